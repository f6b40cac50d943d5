import type ts from "typescript";
import { bySourceOrder } from "../syntax/nodes.js";

/** The calls from one place down to a fault, outermost first. Callers share their callees' tails. */
export interface Chain {
  node: ts.Node;
  next: Chain | undefined;
  length: number;
}

export function link(node: ts.Node, next?: Chain): Chain {
  return { node, next, length: (next?.length ?? 0) + 1 };
}

export function nodesOf(chain: Chain | undefined): ts.Node[] {
  const nodes: ts.Node[] = [];
  for (let at = chain; at; at = at.next) nodes.push(at.node);
  return nodes;
}

/** Shortest first, and then by position, so that the choice of one does not depend on the order of finding them. */
export function byChain(a: Chain | undefined, b: Chain | undefined): number {
  if (a?.length !== b?.length) return (a?.length ?? 0) - (b?.length ?? 0);
  for (; a && b && a !== b; [a, b] = [a.next, b.next]) if (a.node !== b.node) return bySourceOrder(a.node, b.node);
  return 0;
}

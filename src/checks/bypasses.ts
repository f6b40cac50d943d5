// Ways out of a function between two of its nodes. For releasers that the flow has lost sight of, in a field or a list.
import ts from "../typescript.cjs";
import type { Cause } from "../flow/graph.js";
import type { Analysis } from "../summaries/analysis.js";
import { bodyAround, contains, findOwn, isCall, unwrap } from "../syntax/nodes.js";
import { firstOf } from "../syntax/tables.js";

/** Whether a `catch` or `finally` may yet release when this node fails. */
function isProtected(node: ts.Node): boolean {
  const body = bodyAround(node);
  return !!ts.findAncestor(node, (at) => (at === body ? "quit" : ts.isTryStatement(at) && contains(at.tryBlock, node)));
}

/** A rejection or an exception after `from` that skips `to`, and that nothing handles. */
export function bypassOf({ throwing }: Analysis, from: ts.Node, to: ts.Node): Cause | undefined {
  const isBetween = (node: ts.Node): node is ts.Node => node.pos >= from.end && node.end <= to.pos;
  return firstOf(findOwn(bodyAround(from), isBetween), (node): Cause | undefined => {
    if (!(ts.isAwaitExpression(node) || isCall(node)) || isProtected(node)) return undefined;
    if (isCall(node)) return throwing.canThrow(node) ? { how: "throw", node } : undefined;
    return throwing.canReject(node.expression) ? { how: "reject", node: unwrap(node.expression) } : undefined;
  });
}

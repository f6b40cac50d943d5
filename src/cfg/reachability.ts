// What can happen before what, by a function's instructions. The order of the text does not say: an `await` on a branch
// that returns comes before nothing that is written below it, and a loop's last line comes before its first.
import ts from "../typescript.cjs";
import {
  type Body,
  bodyAround,
  callAround,
  holderOf,
  isAssignment,
  isBody,
  isFn,
  unwrap,
  walk,
} from "../syntax/nodes.js";
import { referencesTo, writerOf } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import type { Graph, Instruction } from "./graph.js";
import { graphOf } from "./lower.js";

/** The instructions that can come next if nothing throws, and the one that does if something does. */
export function successorsOf(instruction: Instruction, pc: number): { normal: number[]; thrown: number | undefined } {
  const thrown = "onThrow" in instruction ? instruction.onThrow?.pc : undefined;
  switch (instruction.op) {
    case "test":
      return { normal: [instruction.yes.pc, instruction.no.pc], thrown };
    case "jump":
      return { normal: [instruction.to.pc], thrown };
    case "resume":
      return { normal: instruction.targets.map((label) => label.pc), thrown };
    case "halt":
    case "exit":
      return { normal: [], thrown };
    default:
      return { normal: [pc + 1], thrown };
  }
}

export interface Search {
  /** No path goes on through one of these. */
  avoiding?: readonly ts.Node[];
  /** Paths on which something throws or rejects do not count. */
  isCalm?: boolean;
}

/** The instructions that can run after some. A `finally` block is left by the way that it was entered. */
function reachedFrom(graph: Graph, starts: readonly number[], { avoiding = [], isCalm }: Search): Set<number> {
  const blocked = new Set(avoiding.map((node) => pointOf(graph, node)));
  const reached = new Set<number>();
  // `routes` has a character for each `finally` block that a path is in: the number of its way out.
  const queue = starts.map((pc) => ({ pc, routes: "", isStart: true }));
  const seen = new Set<number | string>();
  const visit = (pc: number, routes: string): void => {
    const key = routes ? `${pc} ${routes}` : pc;
    if (seen.has(key)) return;
    seen.add(key);
    reached.add(pc);
    queue.push({ pc, routes, isStart: false });
  };
  for (const { pc, routes, isStart } of queue) {
    const instruction = graph.code[pc];
    if (!instruction || (!isStart && blocked.has(pc))) continue;
    const { normal, thrown } = successorsOf(instruction, pc);
    const text =
      instruction.op === "assign" && instruction.value.kind === "constant" ? instruction.value.text : undefined;
    const after = text?.startsWith("route:")
      ? routes.slice(-3) + String.fromCharCode(Number(text.slice("route:".length)))
      : instruction.op === "resume"
        ? routes.slice(0, -1)
        : routes;
    const route = instruction.op === "resume" ? normal[routes.charCodeAt(routes.length - 1)] : undefined;
    for (const next of route === undefined ? normal : [route]) visit(next, after);
    if (thrown !== undefined && !isCalm) visit(thrown, after);
  }
  return reached;
}

/** The instruction before which a node takes effect. For one that has none of its own, that of its last part. */
function pointOf({ points, body }: Graph, start: ts.Node): number | undefined {
  const inner = ts.isExpression(start) ? unwrap(start) : start;
  const target = isAssignment(inner) ? inner.left : ts.isDeleteExpression(inner) ? inner.expression : undefined;
  const exact = points.get(target ? unwrap(target) : inner);
  if (exact !== undefined) return exact;
  let last = -1;
  walk(inner, (node) => {
    last = Math.max(last, points.get(node) ?? -1);
    return !isBody(node);
  });
  return last >= 0 ? last : inner === body ? 0 : undefined;
}

/** The node, and then each call that it is in a callback of, outwards. */
export function placesOf(node: ts.Node): ts.Node[] {
  const outer = callAround(bodyAround(node));
  return outer ? [node, ...placesOf(outer)] : [node];
}

/** The node, or the call that it is in a callback of, as code of this function. */
export function placeIn(body: Body, node: ts.Node): ts.Node | undefined {
  return placesOf(node).find((place) => bodyAround(place) === body);
}

/** Where a function can start code that is written inside it. That of a named closure starts where the name is used. */
export function startsIn(body: Body, node: ts.Node): ts.Node[] {
  if (placeIn(body, node)) return [node];
  const closure = ts.findAncestor(node.parent, (at) => isFn(at) && !callAround(at) && !!placeIn(body, at));
  if (!closure || ts.isClassElement(closure)) return [];
  const holder = holderOf(closure);
  const isNamed = ts.isFunctionDeclaration(holder) || ts.isVariableDeclaration(holder);
  return isNamed ? referencesTo(holder).filter((use) => placeIn(body, use)) : [closure];
}

interface Pair {
  graph: Graph;
  from: number;
  to: number;
  /** For two nodes before one instruction. */
  isInOrder: boolean;
}

/** Two nodes as points of the innermost function that has both. A callback runs where its call is. */
function pair(first: ts.Node, second: ts.Node): Pair | undefined {
  for (const from of placesOf(first)) {
    const to = placeIn(bodyAround(from), second);
    if (!to) continue;
    const graph = graphOf(bodyAround(from));
    const [a, b] = [pointOf(graph, from), pointOf(graph, to)];
    const isInOrder = from === to ? from === first && first !== second : from.end <= to.end;
    return a === undefined || b === undefined ? undefined : { graph, from: a, to: b, isInOrder };
  }
  return undefined;
}

const lifted = (graph: Graph, search: Search): Search => ({
  ...search,
  avoiding: search.avoiding?.flatMap((node) => placeIn(graph.body, node) ?? []) ?? [],
});

/** Whether some path runs the first node, and later the second. */
export function canPrecede(first: ts.Node, second: ts.Node, search: Search = {}): boolean {
  const found = pair(first, second);
  if (!found) return false;
  const { graph, from, to, isInOrder } = found;
  return (from === to && isInOrder) || reachedFrom(graph, [from], lifted(graph, search)).has(to);
}

/** Whether a use of a variable can see a change to it. A declaration in a loop makes another variable in each turn. */
export function canReach(change: ts.Node, use: ts.Node, variable: ts.Node): boolean {
  const [from, to] = [startsIn(bodyAround(variable), change), startsIn(bodyAround(variable), use)];
  // Nothing says when other code calls a function.
  if (from.length === 0 || to.length === 0) return true;
  return from.some((a) => to.some((b) => a === b || canPrecede(a, b, { avoiding: [variable] })));
}

/** Whether the first node can come before the second within one turn of each loop. */
export function comesFirst(first: ts.Node, second: ts.Node): boolean {
  const found = pair(first, second);
  return !!found && (found.from < found.to ? canPrecede(first, second) : found.from === found.to && found.isInOrder);
}

/** Whether every path to the second node runs the first. */
export function alwaysPrecedes(first: ts.Node, second: ts.Node): boolean {
  const found = pair(first, second);
  if (!found) return false;
  const { graph, from, to, isInOrder } = found;
  if (from === to || from === 0) return from === 0 && to > 0 ? true : isInOrder;
  return to > 0 && !reachedFrom(graph, [0], lifted(graph, { avoiding: [first] })).has(to);
}

/** Whether a function can return after a node without running one of some others. */
export function canReturnWithout(node: ts.Node, others: readonly ts.Node[]): boolean {
  const graph = graphOf(bodyAround(node));
  const after = reachedFrom(graph, [pointOf(graph, node) ?? 0], lifted(graph, { avoiding: others, isCalm: true }));
  return [...after].some((pc) => graph.code[pc]?.op === "exit" && !graph.code[pc].throws);
}

/** The calls and suspensions on the paths from one node to another, which pass neither of them again, in the order of the code. */
export function between(first: ts.Node, second: ts.Node, search: Search = {}): Instruction[] {
  const found = pair(first, second);
  if (!found || found.from === found.to) return [];
  const { graph, from, to } = found;
  const bounded = lifted(graph, { ...search, avoiding: [first, second, ...(search.avoiding ?? [])] });
  const ends = new Set(bounded.avoiding?.map((node) => pointOf(graph, node)));
  const start = graph.code[from];
  const isOwn = !!start && "node" in start && start.node === placeIn(graph.body, first);
  const inner = [...reachedFrom(graph, [from], bounded)].filter((pc) => !ends.has(pc));
  return [...(isOwn ? [] : [from]), ...inner]
    .sort((a, b) => a - b)
    .flatMap((pc) => {
      const instruction = graph.code[pc];
      const matters = instruction && ["await", "yield", "call"].includes(instruction.op);
      return matters && reachedFrom(graph, [pc], bounded).has(to) ? instruction : [];
    });
}

/** The points at which other tasks can run, on the way from one node to another. */
export function suspensionsBetween(first: ts.Node, second: ts.Node, search: Search = {}): ts.Node[] {
  return between(first, second, search).flatMap((one) => (one.op === "await" || one.op === "yield" ? one.node : []));
}

/** The one branch of a test that leads to a node without coming round to the test again. */
export function branchTo(test: Extract<Instruction, { op: "test" }>, node: ts.Node): "yes" | "no" | undefined {
  const graph = graphOf(bodyAround(node));
  const [to, avoiding] = [pointOf(graph, node) ?? -1, test.node ? [test.node] : []];
  const [only, other] = (["yes", "no"] as const).filter(
    (branch) => test[branch].pc === to || reachedFrom(graph, [test[branch].pc], { avoiding }).has(to),
  );
  return other ? undefined : only;
}

const afterSuspensions = cached(({ code }: Graph): Set<number> => {
  const nextOf = (pc: number): number[] => {
    const { normal = [], thrown } = code[pc] ? successorsOf(code[pc], pc) : {};
    return thrown === undefined ? normal : [...normal, thrown];
  };
  const late = new Set(
    code.flatMap((one, pc) =>
      one.op === "await" || one.op === "yield" || (one.op === "dispose" && one.onThrow) ? nextOf(pc) : [],
    ),
  );
  for (const pc of late) for (const next of nextOf(pc)) late.add(next);
  return late;
});

export function canFollowSuspension(node: ts.Node): boolean {
  const graph = graphOf(bodyAround(node));
  const writer = writerOf(node);
  return afterSuspensions(graph).has(pointOf(graph, writer && isAssignment(writer) ? writer : node) ?? -1);
}

const afterFailures = cached((graph: Graph): Set<number> => {
  const handlers = new Set(graph.code.flatMap((one) => ("onThrow" in one ? (one.onThrow?.pc ?? []) : [])));
  return new Set([...handlers, ...reachedFrom(graph, [...handlers], {})]);
});

/** Whether a node can run after something in its function has thrown. */
export function canFollowFailure(node: ts.Node): boolean {
  const graph = graphOf(bodyAround(node));
  return afterFailures(graph).has(graph.points.get(node) ?? -1);
}

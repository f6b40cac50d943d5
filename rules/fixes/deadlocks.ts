// Whether a new wait, or a new hold, is safe. Locks are compared by class, so a doubt means no.
import ts from "../../src/typescript.cjs";
import { isWithin } from "../../src/checks/section-syntax.js";
import { isHolding } from "../../src/flow/state.js";
import type { Claim } from "../../src/locks/lock-uses.js";
import { isSame, type Path } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { type LockClass, lockClassOf, mayBeOneLock } from "../../src/summaries/lock-classes.js";
import type { Edge } from "../../src/summaries/order.js";
import { isSuspension, waitsOn } from "../../src/summaries/waiting.js";
import { bodyAround, type Call, findAll, findOwn, isCall, rootOf } from "../../src/syntax/nodes.js";
import { append, cached } from "../../src/syntax/tables.js";

const edgesFrom = cached((analysis: Analysis) => {
  const table = new Map<string, Edge[]>();
  for (const edge of analysis.index.files.flatMap(analysis.order.edgesIn)) append(table, edge.from.id, edge);
  return table;
});

/** Whether some code takes `second` while it holds `first`, or may by declaration, also through other locks. */
export function comesBefore(analysis: Analysis, first: LockClass, second: LockClass, except?: ts.Node): boolean {
  const seen = new Map([[first.id, first]]);
  for (const [id, lock] of seen) {
    if (analysis.order.declarationOf(lock, second)) return true;
    for (const { to, call } of edgesFrom(analysis).get(id) ?? []) {
      if (call !== except && mayBeOneLock(to, second)) return true;
      if (call !== except && !seen.has(to.id)) seen.set(to.id, to);
    }
  }
  return false;
}

function canNest(analysis: Analysis, outer: Path, inner: Path): boolean {
  const [from, to] = [outer, inner].map((lock) => lockClassOf(lock));
  return !!from && !!to && !isSame(outer, inner) && !mayBeOneLock(from, to) && !comesBefore(analysis, to, from);
}

/** What is held at a node, by its own function or by any that leads to it. */
function heldAbove(analysis: Analysis, node: ts.Node): Claim[] {
  const { holds, calls } = analysis;
  const held: Claim[] = [];
  const places = new Set([node]);
  for (const place of places) {
    held.push(...holds.around(place));
    for (const { site: call, argument } of calls.edgesTo(rootOf(bodyAround(place)))) {
      if (argument && isCall(call)) held.push(...analysis.summaryAt(call).runs(argument).sections);
      places.add(call);
    }
  }
  return held;
}

export function callsIn(nodes: readonly ts.Node[]): Call[] {
  return nodes.flatMap((node) => findAll(node, isCall));
}

export function locksReachedIn(analysis: Analysis, nodes: readonly ts.Node[]): Path[] {
  return callsIn(nodes).flatMap((call) =>
    analysis
      .summaryAt(call)
      .acquires()
      .map((reached) => reached.lock),
  );
}

function forbidsWaits({ annotations }: Analysis, { lock, blocks }: Pick<Claim, "lock" | "blocks">): boolean {
  return !!blocks || annotations.lockHas(lock, "noAwait");
}

/** Whether the task may be suspended at `node` until it gets these locks. */
export function canWaitFor(analysis: Analysis, node: ts.Node, locks: readonly Path[]): boolean {
  if (analysis.holds.around(node).some((holder) => forbidsWaits(analysis, holder))) return false;
  const held = locks.length > 0 ? heldAbove(analysis, node) : [];
  return held.every((outer) => locks.every((lock) => canNest(analysis, outer.lock, lock)));
}

/** Whether work that runs on by itself may be waited for where it starts. A sleep would only trade one report for another. */
export function canWaitForWork(analysis: Analysis, work: ts.Node): boolean {
  const isSlow = callsIn([work]).some((call) => analysis.slowWaits(true).at(call));
  return !isSlow && canWaitFor(analysis, work, locksReachedIn(analysis, [work]));
}

/** Whether code may run under a lock that it does not hold now. */
export function canRunUnder(analysis: Analysis, nodes: readonly ts.Node[], lock: Path): boolean {
  const suspensions = nodes.flatMap((node) => findOwn(node, isSuspension));
  if (suspensions.some(ts.isYieldExpression)) return false;
  if (suspensions.length > 0 && forbidsWaits(analysis, { lock })) return false;
  const isLetGo = (call: Call): boolean =>
    waitsOn(call).some((wait) => ("node" in wait ? !isWithin(nodes, wait.node) : wait.kind === "dropped")) &&
    analysis.summaryAt(call).returnsPromise();
  const mayIdle = analysis.annotations.lockHas(lock, "allowAwait");
  if (callsIn(nodes).some((call) => isLetGo(call) || (!mayIdle && analysis.slowWaits(true).at(call)))) return false;
  return locksReachedIn(analysis, nodes).every((inner) => canNest(analysis, lock, inner));
}

/** Whether an exception at `node` would leave none of its function's holds behind. */
export function canThrowAt({ holds, flows }: Analysis, node: ts.Node, except?: ts.Node): boolean {
  const events = flows.solved(bodyAround(node))?.flow.events ?? [];
  const isCleanUp = (release: ts.Node): boolean =>
    ts.isVariableDeclaration(release) ||
    !!ts.findAncestor(
      node,
      (at) =>
        ts.isTryStatement(at) &&
        !!at.finallyBlock &&
        isWithin([at.finallyBlock], release) &&
        !isWithin([at.finallyBlock], node),
    );
  return holds
    .statesAt(node)
    .flatMap((state) =>
      state.holds.filter((hold) => isHolding(hold) && hold.status !== "entry" && hold.site !== except),
    )
    .every(({ site }) => events.some((one) => one.kind === "release" && one.hold.site === site && isCleanUp(one.node)));
}

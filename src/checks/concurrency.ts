// How many tasks can be at one place at once, sharing one lock. It is 1 in a script, and has no limit in a handler.
import ts from "../typescript.cjs";
import { MIGRATION_STEPS } from "../models/conventions/migrations.js";
import { UNLISTENERS } from "../models/platform.js";
import type { Path } from "../resolve/access-path.js";
import { sourceOf } from "../resolve/definitions.js";
import type { Analysis } from "../summaries/analysis.js";
import { methodName, namesOf, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  Kind,
  type Body,
  bodyAround,
  type Call,
  callAround,
  isCall,
  isFn,
  wrapped,
} from "../syntax/nodes.js";
import { isChainLink, isNewPromise, loopAround, propertyOf } from "../syntax/uses.js";

const MAX_VISITS = 200;

const isAwaited = (node: ts.Node): boolean => ts.isAwaitExpression(wrapped(node).parent);

/** How often a call can run a function that it is given by name. */
function runsBy(site: ts.Node): number {
  if (!isCall(site)) return Infinity;
  if (UNLISTENERS.has(methodName(site) ?? "")) return 0;
  const isOnce = argumentsOf(site).some((one) => propertyOf(one, "once")?.kind === Kind.TrueKeyword);
  return isOnce || methodName(site) === "once" ? 1 : Infinity;
}

export function tasksAt(analysis: Analysis, start: ts.Node, lock: Path): number {
  const { types, holds, calls } = analysis;
  // Each call of the function that makes the lock has a lock of its own.
  const variable =
    lock.root.kind === "variable" && ts.isVariableDeclaration(lock.root.declaration)
      ? lock.root.declaration
      : undefined;
  const home = variable && bodyAround(variable);
  const open = new Set<Body>();
  let visits = 0;

  function lengthOf(list: ts.Expression | undefined): number {
    const source = list && sourceOf(types, list);
    const isWritten = source && ts.isArrayLiteralExpression(source) && !source.elements.some(ts.isSpreadElement);
    return (isWritten && source.elements.length) || Infinity;
  }

  /** The tightest bound that the other locks around a place put on it. A lock for each key puts none. */
  function gateAt(node: ts.Node): number {
    const gates = holds
      .around(node)
      .filter(
        (one) => one.lock.id !== lock.id && one.mode === "exclusive" && one.lock.steps.every((step) => "name" in step),
      );
    return Math.min(
      ...gates.map(({ traits }) =>
        !traits.counting ? 1 : traits.isAssumed ? Infinity : (traits.capacity ?? Infinity),
      ),
    );
  }

  function atNode(node: ts.Node): number {
    const loop = isAwaited(node) ? undefined : loopAround(node);
    const started = loop ? lengthOf(ts.isForOfStatement(loop) ? loop.expression : undefined) : 1;
    return started * Math.min(gateAt(node), inBody(bodyAround(node)));
  }

  function asCallback(call: Call, callback: Body): number {
    const use = analysis.uses.at(call);
    const [list] = use?.operation.callback === 1 && use.operation.key === undefined ? (call.arguments ?? []) : [];
    if (use?.operation.worker) return Infinity;
    if (list) return lengthOf(list) * atNode(call);
    const isOnce =
      !!use ||
      isChainLink(call) ||
      isNewPromise(call) ||
      wrapped(callback) === call.expression ||
      holds.sectionsOf(callback).length > 0;
    return (isOnce ? 1 : lengthOf(receiverOf(call))) * atNode(call);
  }

  function asFunction(body: Body): number {
    const callers = calls.edgesTo(body);
    if (callers.length === 0) return namesOf(body).some((name) => MIGRATION_STEPS.has(name)) ? 1 : Infinity;
    const counts = callers.map(({ site, argument }) => {
      const runs = argument ? runsBy(site) : 1;
      return { call: site, count: runs === 1 ? atNode(site) : runs };
    });
    // Calls that one function awaits in turn do not overlap.
    const together = counts.filter(({ call }) => !isAwaited(call)).reduce((sum, { count }) => sum + count, 0);
    return Math.max(together, ...counts.map(({ count }) => count));
  }

  function inBody(body: Body): number {
    if (body === home || ts.isSourceFile(body)) return 1;
    if (!isFn(body) || open.has(body) || ++visits > MAX_VISITS) return Infinity;
    open.add(body);
    const call = callAround(body);
    const count = call ? asCallback(call, body) : asFunction(body);
    open.delete(body);
    return count;
  }

  const section = isCall(start) ? analysis.uses.at(start)?.callback : undefined;
  const callback = section && isFn(section) ? section : undefined;
  return callback ? inBody(callback) : atNode(start);
}

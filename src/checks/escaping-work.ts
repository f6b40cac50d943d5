// Finds promises that a section starts and does not wait for. Work that the code shows it means to leave running is
// left to the check of guarded state.
import ts from "../typescript.cjs";
import type { Hold } from "../flow/state.js";
import { sourceOf } from "../resolve/definitions.js";
import { isSame } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Holder } from "../summaries/situations.js";
import { callsUnder } from "../summaries/sections.js";
import { isLooseLoop, suspensionsIn, waitsOn } from "../summaries/waiting.js";
import { calleeName, calleeOf, methodName, staticCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  findAll,
  type Fn,
  isAsync,
  isCall,
  isFn,
  isFunctionLiteral,
  isGenerator,
  ownCalls,
  returnedExpressions,
  unwrap,
} from "../syntax/nodes.js";
import { elementAt } from "../syntax/collections.js";
import { uniqueBy } from "../syntax/tables.js";
import { addsToCollection, isChainLink, isNewPromise, isTimer, linksAfter } from "../syntax/uses.js";
import { ARRAY_METHODS, LISTENERS } from "../models/platform.js";
import { canPrecede } from "../cfg/reachability.js";
import { lendsObject } from "../models/lock-type.js";
import { startsBackgroundWork } from "./background-work.js";
import { touchesGuarded } from "./footprints.js";
import { outlivesHandle } from "./handles.js";
import { localDeclaration } from "../syntax/scopes.js";

export interface EscapingWork {
  kind: "dropped" | "returned" | "awaited late" | "not waited for";
  node: ts.Node;
  holder: Holder;
  /** The `await` that comes too late. */
  wait?: ts.Node;
}

/** An async function that never suspends has done all its work when it returns. */
function finishesAtOnce(analysis: Analysis, fn: Fn): boolean {
  const { types } = analysis;
  const isBuiltIn = (call: Call): boolean => types.declarationsOf(call.expression).some((one) => types.isBuiltIn(one));
  const mayGoOn = (value: ts.Expression): boolean =>
    isCall(value) &&
    (analysis.summaryAt(value).returnsPromise() || (!isBuiltIn(value) && types.isLoose(types.of(value))));
  return suspensionsIn(fn).length === 0 && isAsync(fn) && !returnedExpressions(fn).map(unwrap).some(mayGoOn);
}

/** A function that only puts its `resolve` where other code will find it starts no work: its promise is for a reply. */
function onlyExpects(analysis: Analysis, fn: Fn, depth: number): boolean {
  const [result, other] = returnedExpressions(fn).map(unwrap);
  if (!result || other || suspensionsIn(fn).length > 0) return false;
  if (!isNewPromise(result)) return isCall(result) && depth < 3 && isForReply(analysis, result, depth + 1);
  const keeps = (call: Call): boolean =>
    addsToCollection(call) || LISTENERS.has(calleeName(call) ?? "") || calleeName(call) === "once";
  const calls = argumentsOf(result).map(unwrap).filter(isFunctionLiteral).flatMap(ownCalls);
  const isKept = calls.some(keeps) || calls.length === 0;
  return isKept && calls.every((call) => keeps(call) || isTimer(call) || analysis.throwing.isLog(call));
}

function isForReply(analysis: Analysis, call: Call, depth = 0): boolean {
  const targets = analysis.calls.targetsOf(call);
  return targets.length > 0 && targets.every((fn) => onlyExpects(analysis, fn, depth));
}

/** Whether a hold is there for this code. A transaction is there only for the work that uses its handle. */
function binds(analysis: Analysis, { traits, site }: Pick<Holder, "traits" | "site">, code: ts.Node): boolean {
  return lendsObject(traits)
    ? outlivesHandle(analysis, site, code)
    : !traits.counting && traits.unit !== "advisory lock";
}

function isWork(analysis: Analysis, call: Call, holder: Holder): boolean {
  const { calls, flows } = analysis;
  const events = flows.solved(bodyAround(call))?.flow.events ?? [];
  const isHandOff = events.some(
    (event) =>
      (event.kind === "release" || event.kind === "hand-off") &&
      (event.node === call || argumentsOf(call).includes(event.node as ts.Expression)),
  );
  const use = analysis.uses.at(call);
  // A promise that is taken out of a table was started by whoever put it there.
  const isLookUp =
    !!elementAt(call) &&
    calls.targetsOf(call).length === 0 &&
    analysis.types.declarationsOf(call.expression).some((one) => analysis.types.isBuiltIn(one));
  if (
    isHandOff ||
    isLookUp ||
    (use && use.operation.does !== "section") ||
    analysis.summaryAt(call).effect() ||
    !(calls.targetsOf(call).some((fn) => isAsync(fn) && !isGenerator(fn)) || analysis.summaryAt(call).returnsPromise())
  )
    return false;
  const callee = calleeOf(call);
  const parts = isFn(callee)
    ? [callee]
    : staticCallOn(call, "Promise")
      ? argumentsOf(call).map((list) => sourceOf(analysis.types, list))
      : [];
  const inner = parts.flatMap((part) => findAll(part, isCall));
  if (
    [call, ...inner].some((one) =>
      analysis
        .summaryAt(one)
        .acquires()
        .some((reached) => isSame(reached.lock, holder.lock)),
    )
  )
    return false;
  const targets = calls.targetsOf(call);
  return targets.length === 0 || !targets.every((fn) => finishesAtOnce(analysis, fn));
}

/** In a promise's executor, or any callback but a loop's, work is started for its effect on something else. */
function isSectionCode({ holds, flows }: Analysis, call: Call): boolean {
  for (let body = bodyAround(call); ; body = bodyAround(body)) {
    if (holds.sectionsOf(body).length > 0 || flows.solved(body)) return true;
    const outer = callAround(body);
    if (!outer || !(ARRAY_METHODS.has(methodName(outer) ?? "") || isChainLink(outer))) return false;
  }
}

/** `Promise.all(items.map(work))` has no other call that stands for the work. */
function gathersMap({ types }: Analysis, call: Call): boolean {
  const [list] = /^all/.test(methodName(call) ?? "") ? argumentsOf(call) : [];
  const source = list && sourceOf(types, list);
  const callback = source && isCall(source) && methodName(source) === "map" ? argumentsOf(source)[0] : undefined;
  return !!callback && !(isFn(callback) && isLooseLoop(source as Call));
}

function ofCall(analysis: Analysis, call: Call): EscapingWork | undefined {
  const { holds, flows } = analysis;
  const isCombinator = !!staticCallOn(call, "Promise") && !gathersMap(analysis, call);
  if (
    isCombinator ||
    [ts.isNewExpression, isChainLink, isTimer].some((test) => test(call)) ||
    analysis.throwing.isLog(call)
  )
    return undefined;
  const waits = waitsOn(call);
  if (waits.some((wait) => wait.kind === "meant" || wait.kind === "passed")) return undefined;
  // A lock that other processes share, asked for by a call that nobody waits for, serves as a signal.
  const isExclusive = ({ traits, site }: Holder): boolean =>
    binds(analysis, { traits, site }, call) && !(traits.external && waitsOn(site)[0]?.kind === "dropped");
  if (waits.every(({ kind }) => kind === "dropped")) {
    const holder = isSectionCode(analysis, call) ? holds.around(call).find(isExclusive) : undefined;
    const escapes =
      holder &&
      isWork(analysis, call, holder) &&
      !isForReply(analysis, call) &&
      !startsBackgroundWork(analysis, call) &&
      touchesGuarded(analysis, call, holder);
    return escapes ? { kind: "dropped", node: call, holder } : undefined;
  }
  const flow = flows.solved(bodyAround(call))?.flow;
  const isReleased = ({ ticket }: Hold): boolean =>
    !!flow?.events.some(
      (event) =>
        event.kind === "release" &&
        event.hold.ticket === ticket &&
        (ts.isVariableDeclaration(event.node) || canPrecede(call, event.node)),
    );
  const holder =
    flow &&
    holds
      .statesAt(call)
      .flatMap((state) => state.holds)
      .find(
        (hold) =>
          hold.status === "held" &&
          (!hold.traits.unit || binds(analysis, hold, call)) &&
          isReleased(hold) &&
          !holds.outlasts(flow, hold, call),
      );
  const wait = waits.find((one) => one.kind === "await" || one.kind === "return");
  if (!holder || !wait || !("node" in wait) || !isWork(analysis, call, holder) || isForReply(analysis, call))
    return undefined;
  return wait.kind === "await"
    ? { kind: "awaited late", node: call, holder, wait: wait.node }
    : { kind: "returned", node: call, holder };
}

/** An async callback that is started under a lock by something that does not wait for it. */
function ofCallbacks(analysis: Analysis, call: Call): EscapingWork[] {
  const { holds } = analysis;
  return argumentsOf(call)
    .map(unwrap)
    .filter(isFunctionLiteral)
    .flatMap((callback): EscapingWork[] => {
      const results = returnedExpressions(callback).map(unwrap).filter(isCall);
      if (isGenerator(callback) || (suspensionsIn(callback).length === 0 && results.length === 0)) return [];
      const run = holds.runOf(callback);
      const brief = run?.sections.find(
        ({ lock, blocks, traits }) =>
          !blocks && !traits.unit && !run.sections.some((other) => other.waits && other.lock.id === lock.id),
      );
      const isLoose = isLooseLoop(call);
      const holder =
        brief && run?.starts !== "unknown" && !wrapperAnswers(analysis, call)
          ? brief
          : isLoose
            ? holds.around(call).find((one) => binds(analysis, one, callback))
            : undefined;
      if (!holder) return [];
      const calls = callsUnder(callback);
      const queues = calls.some((one) =>
        analysis
          .summaryAt(one)
          .acquires()
          .some((reached) => isSame(reached.lock, holder.lock)),
      );
      const suspends =
        suspensionsIn(callback).length > 0 ||
        results.some((result) => isWork(analysis, result, holder) && !isChainLink(result));
      return suspends && !queues ? [{ kind: "not waited for", node: call, holder }] : [];
    });
}

/** A wrapper that shows that it lets its callback run on, or is reported for that, answers for all its callers. */
function wrapperAnswers(analysis: Analysis, call: Call): boolean {
  const isMeant = (inner: Call): boolean =>
    ts.isParameter(localDeclaration(calleeOf(inner)) ?? inner) &&
    waitsOn(inner).some(({ kind }) => kind === "meant") &&
    linksAfter(inner).length > 0;
  return analysis.calls
    .targetsOf(call)
    .some((fn) => callsUnder(fn).some((inner) => isMeant(inner) || ofCall(analysis, inner)));
}

export function escapingWorkIn(analysis: Analysis, file: ts.SourceFile): EscapingWork[] {
  const bodies: readonly Body[] = analysis.sections.bodiesIn(file);
  const calls = new Set([...bodies.flatMap(callsUnder), ...analysis.sections.callsIn(file)]);
  return uniqueBy(
    [...calls].flatMap((call) => ofCall(analysis, call) ?? ofCallbacks(analysis, call)),
    ({ node }) => node,
  );
}

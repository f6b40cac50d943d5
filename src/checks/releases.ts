// Finds releases that match no hold on some path. A release that the library ignores is left alone, and so is one
// whose acquire may be in code out of sight.
import ts from "../typescript.cjs";
import { type Ending, type Hold, mayBeSame, type State } from "../flow/state.js";
import { canPrecede, comesFirst } from "../cfg/reachability.js";
import type { Event } from "../flow/environment.js";
import type { Claim } from "../locks/lock-uses.js";
import type { Misuse } from "../models/lock-type.js";
import { homeOf, isBareParameter, isOneOfMany, isSame, isVague, type Path } from "../resolve/access-path.js";
import { constructionOf } from "../resolve/wiring.js";
import type { Analysis } from "../summaries/analysis.js";
import { passesPermits } from "../summaries/other-releasers.js";
import { isOwnRelease } from "../summaries/outcomes.js";
import type { Solved } from "../summaries/flows.js";
import { methodCallOn, methodName } from "../syntax/names.js";
import { argumentsOf, type Body, bodyAround, callAround, contains, isCall, isFn, wrapped } from "../syntax/nodes.js";
import { referencesTo, writerOf } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { canHold } from "../flow/evaluate.js";
import { loopAround } from "../syntax/uses.js";
import { isHeldByCount, returnsPermits } from "../summaries/group-holds.js";

export type Unmatched = { claim: Claim; node: ts.Node; body: Body; harm: Misuse } & (
  | { kind: "never" | "not always" | "in section" }
  | { kind: "twice" | "failed"; ending: Ending }
  | { kind: "wrong lock" | "wrong mode"; held: Hold }
);

type Unheld = Extract<Event, { kind: "unheld" }>;

/** One lock is never released, and another is released without being taken: the two were mixed up. */
export function wrongLockIn({ flow, leaks, opens }: Solved): { hold: Hold; event: Unheld } | undefined {
  const kept = [
    ...leaks.map(({ hold }) => hold),
    ...flow.exits.flatMap(({ state }) => state.holds.filter(({ lock }) => opens.includes(lock))),
  ];
  const hold = kept.find(
    ({ ticket, handled }) =>
      !handled && !flow.events.some((one) => one.kind === "release" && one.hold.ticket === ticket),
  );
  const event = flow.events.find(
    (one): one is Unheld =>
      one.kind === "unheld" &&
      !one.claim.stray &&
      !!hold &&
      !isSame(hold.lock, one.claim.lock) &&
      canPrecede(hold.site, one.node) &&
      !isOwnRelease(flow, one.claim.lock, one.node),
  );
  return hold && event && leaks.some((leak) => leak.hold.ticket === hold.ticket) ? { hold, event } : undefined;
}

/** A loop that asks again for the mutex which it holds gets no further, and so gathers nothing. */
function putsAside(event: Event): boolean {
  return event.kind === "store" || (event.kind === "carried" && (!event.again || !!event.hold.traits.reentrant));
}

/** Whether any function leaves this lock held for another to release. */
function hasOpener({ flows, annotations, calls, pairs }: Analysis, lock: Path): boolean {
  const isIt = (other: Path): boolean =>
    homeOf(other) === homeOf(lock) ||
    ((isBareParameter(other) || (isVague(other) && other.steps.length === 0)) && pairs.mayBePassed(lock));
  const declared = annotations.subjectsWith("acquires").flatMap((subject) => annotations.on(subject, "acquires"));
  const leavesHeld = ({ opens, flow, unawaited }: Solved): boolean =>
    (opens.some(isIt) && calls.mayBeCalledUnseen(flow.graph.body)) ||
    unawaited.some((hold) => isIt(hold.lock)) ||
    flow.events.some((event) => "hold" in event && putsAside(event) && isIt(event.hold.lock));
  return (
    declared.some((one) => isIt(one.lock)) ||
    flows.all().some(leavesHeld) ||
    pairs.usesOf(lock).some(({ call }) => flows.skipped.has(bodyAround(call)))
  );
}

const isFreeIn = ({ holds }: State, lock: Path): boolean =>
  holds.every((hold) => hold.status === "owed" || !mayBeSame(hold.lock, lock));

/** Whether the function that waits for a callback takes the lock itself, and holds it on no path by then. */
function isReleasedBefore({ holds, uses, calls }: Analysis, callback: Body, lock: Path): boolean {
  const call = callAround(callback);
  const outer = call && bodyAround(call);
  if (!outer || callAround(outer) || uses.at(call) || calls.isPrivate(outer) || !holds.runOf(callback)?.joined)
    return false;
  const states = calls.targetsOf(call).length > 0 ? holds.statesAt(call) : [];
  return (
    states.every((state) => isFreeIn(state, lock)) &&
    states.some(({ endings }) => endings.some(({ hold }) => isSame(hold.lock, lock)))
  );
}

function ofCaller(
  analysis: Analysis,
  body: Body,
  solved: Solved,
  { claim }: Unheld,
): "never" | "not always" | "in section" | undefined {
  const { lock, traits } = claim;
  const call = callAround(body);
  // A callback that is waited for has ended before its function goes on, unless a loop brings the hold round to it.
  const isOver = (site: ts.Node): boolean =>
    !!call &&
    comesFirst(call, site) &&
    (!loopAround(call) || analysis.holds.statesAt(call).every((state) => isFreeIn(state, lock))) &&
    !!analysis.holds.runOf(body)?.joined &&
    ts.isAwaitExpression(wrapped(call).parent);
  const outerTakesIt = (): boolean =>
    !ts.isSourceFile(body) &&
    !!analysis.flows
      .solved(bodyAround(body))
      ?.flow.events.some((one) => one.kind === "take" && mayBeSame(one.hold.lock, lock) && !isOver(one.hold.site));
  // A callback that takes the lock back is trusted to get there.
  const takesBack = solved.flow.exits.some(({ state }) =>
    state.holds.some((hold) => hold.borrowed && isSame(hold.lock, lock)),
  );
  const staysFreed = solved.flow.exits.some(
    ({ throws, state }) =>
      !(throws && takesBack) && state.holds.some((hold) => hold.status === "owed" && isSame(hold.lock, lock)),
  );
  if (analysis.holds.sectionsOf(body).some((section) => isSame(section.lock, lock)))
    return staysFreed && !traits.releasesEarly ? "in section" : undefined;
  if (
    traits.counting ||
    isVague(lock) ||
    isOneOfMany(lock) ||
    solved.effect?.outcomes.some(({ lends }) => lends.some((one) => isSame(one.lock, lock)))
  )
    return undefined;
  if (isReleasedBefore(analysis, body, lock)) return "not always";
  const mayBeGiven = call
    ? analysis.pairs.acquiresBefore(call, lock) ||
      analysis.holds.around(call).some((holder) => mayBeSame(holder.lock, lock))
    : analysis.calls.edgesTo(body).length > 0;
  if (mayBeGiven || outerTakesIt()) return undefined;
  return constructionOf(lock) && !hasOpener(analysis, lock) ? "never" : undefined;
}

/** Whether every caller of a private helper that can get here holds the lock. */
function isCallersHold({ apply, calls, needs }: Analysis, body: Body, { claim, when }: Unheld): boolean {
  const callers = calls.isPrivate(body) && isFn(body) ? calls.edgesTo(body) : [];
  return (
    callers.length > 0 &&
    callers.every(({ site: call, argument, binding }) => {
      const lock = apply.path(claim.lock, binding);
      return (
        !argument &&
        isCall(call) &&
        (!canHold(when, argumentsOf(call)) || needs.unmet(call, { locks: [lock], mode: "shared" }).length === 0)
      );
    })
  );
}

function ofUnheld(analysis: Analysis, body: Body, solved: Solved, event: Unheld): Unmatched | undefined {
  const { claim, node, ending, other } = event;
  const { flow } = solved;
  const base = { claim, node, body, harm: claim.traits.releaseUnheld ?? "frees" };
  if (base.harm === "ignored" || solved.unawaited.some(({ lock }) => isSame(lock, claim.lock))) return undefined;
  if (analysis.fields.isKnownHeld(node, claim.lock) || isHeldByCount(flow, claim) || returnsPermits(flow, claim, node))
    return undefined;
  if (claim.stray)
    return ofCaller(analysis, body, solved, event) === "in section" ? { ...base, kind: "in section" } : undefined;
  if (isCallersHold(analysis, body, event) && (isOwnRelease(flow, claim.lock, node) || !ending)) return undefined;
  if (other) return { ...base, kind: "wrong mode", held: other };
  const mixUp = wrongLockIn(solved);
  if (mixUp?.event.node === node) return { ...base, kind: "wrong lock", held: mixUp.hold };
  const isOwn = isOwnRelease(flow, claim.lock, node);
  if (ending && (isOwn || (!claim.traits.counting && !isVague(claim.lock))))
    return { ...base, kind: ending.how === "failed" ? "failed" : "twice", ending };
  if (!isOwn) {
    const kind = ofCaller(analysis, body, solved, event);
    // The callback of a section answers for its own releases, but does not know of the sections further out.
    const isAnswered = isCall(node) && analysis.uses.at(node)?.operation.does === "section" && kind !== "in section";
    return kind && !isAnswered ? { ...base, kind } : undefined;
  }
  const isUsual = flow.events.some((one) => one.kind === "release" && one.node === node);
  return (isUsual && !passesPermits(flow, claim)) || !claim.traits.counting
    ? { ...base, kind: "not always" }
    : undefined;
}

/** `tx.rollback().catch(…)`, or a `try` around the release alone, shows that it is known to fail at times. */
function expectsFailure(release: ts.Node): boolean {
  const link = methodCallOn(release);
  if (link && methodName(link) === "catch") return true;
  const block = ts.findAncestor(release, ts.isBlock);
  const attempt = block?.statements.length === 1 ? block.parent : undefined;
  return !!attempt && ts.isTryStatement(attempt) && attempt.tryBlock === block && !!attempt.catchClause;
}

function ofEvent(analysis: Analysis, body: Body, solved: Solved, event: Event): Unmatched | undefined {
  if (event.kind === "unheld") return ofUnheld(analysis, body, solved, event);
  if (event.kind === "again") {
    const { claim, node, ending } = event;
    // A releaser does not know that its hold was ended through the lock.
    const harm =
      ending?.how === "lock" && !claim.traits.releasesEarly ? "adds" : (claim.traits.releaseAgain ?? "ignored");
    const base = { claim, node, body, harm };
    return harm === "ignored" || (harm === "throws" && expectsFailure(node))
      ? undefined
      : ending
        ? { ...base, kind: ending.how === "failed" ? "failed" : "twice", ending }
        : { ...base, kind: "not always" };
  }
  if (event.kind !== "empty") return undefined;
  const { node, declaration, ending } = event;
  const writers = [declaration, ...referencesTo(declaration).flatMap((reference) => writerOf(reference) ?? [])];
  const taken = solved.flow.events.find(
    (one) => one.kind === "take" && one.hold.handled && writers.some((writer) => contains(writer, one.hold.site)),
  );
  if (taken?.kind !== "take") return undefined;
  const base = { claim: taken.hold, node, body, harm: "throws" as const };
  return ending?.hold.ticket === taken.hold.ticket
    ? { ...base, kind: "failed", ending }
    : { ...base, kind: "not always" };
}

export function unmatchedIn(analysis: Analysis, file: ts.SourceFile): Unmatched[] {
  const all = analysis.sections.bodiesIn(file).flatMap((body) => {
    const solved = analysis.flows.solved(body);
    return solved?.flow.events.flatMap((event) => ofEvent(analysis, body, solved, event) ?? []) ?? [];
  });
  return uniqueBy(all, ({ node }) => node);
}

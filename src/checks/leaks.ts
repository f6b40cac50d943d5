// Finds holds that are not released on some way out, or by the new owner of their releaser.
// Misses a leak by an owner that cannot be seen, and an exception from code that does not say it throws.
import ts from "../typescript.cjs";
import type { Cause } from "../cfg/graph.js";
import type { Hold } from "../flow/state.js";
import { canPrecede } from "../cfg/reachability.js";
import { partsOf } from "../flow/values.js";
import type { Event, Flow } from "../flow/environment.js";

import type { Claim } from "../locks/lock-uses.js";
import { lendsObject } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Leak as Kept } from "../summaries/balance.js";
import {
  type Body,
  bodyAround,
  callAround,
  contains,
  isAsync,
  isFn,
  parametersOf,
  returnedExpressions,
  unwrap,
} from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { isTested, isVoided } from "../syntax/uses.js";
import { bypassOf } from "./bypasses.js";
import { isClosedByMaker } from "./closed-pools.js";
import { onlyValueOf } from "../resolve/definitions.js";
import { isSelfContained, madeBy } from "./fresh-locks.js";
import { isUnshared } from "./sharing.js";
import { endsByHand } from "./handles.js";
import { wrongLockIn } from "./releases.js";
import { lossOf } from "./stored-releasers.js";

export type Leak = { claim: Claim; site: ts.Node; body: Body } & (
  | { kind: "exit"; cause: Cause | undefined }
  | { kind: "never" }
  | { kind: "next turn"; cause: Cause | undefined }
  | { kind: "race"; race: ts.Node }
  | { kind: "owner"; owner: ts.Node; cause: Cause | undefined }
  | { kind: "unread" | "cleared" | "overwritten" | "replaced"; store: ts.Node; name: string }
  | { kind: "no promise" }
);

function eventsOf({ events }: Flow, { ticket }: Hold): Event[] {
  return events.filter((event) => "hold" in event && event.hold.ticket === ticket);
}

/** A `break` or `continue` is the cause only if it leaves the code around the acquire. */
function causeOf({ cause, hold }: Pick<Kept, "cause" | "hold">): Cause | undefined {
  if (!cause || !ts.isBreakOrContinueStatement(cause.node)) return cause;
  const left = ts.findAncestor(
    cause.node,
    (at) => ts.isIterationStatement(at, false) || (cause.how === "break" && ts.isSwitchStatement(at)),
  );
  return cause.node.label || (left && contains(left, hold.site)) ? cause : undefined;
}

function atExits(analysis: Analysis, body: Body, flow: Flow, kept: readonly Kept[]): Leak[] {
  const call = callAround(body);
  const use = call && analysis.uses.at(call);
  const rank = ({ throws, cause }: Kept): number => (throws ? 1e9 : 0) + (cause?.node.pos ?? 1e8);
  return [...kept]
    .sort((a, b) => rank(a) - rank(b))
    .flatMap(({ hold, throws, cause }): Leak[] => {
      // A lock that takes `done` from a callback catches what that callback throws at once.
      if (throws && use?.operation.does === "section" && hold.site === call && !isAsync(body)) return [];
      if (
        ts.isSourceFile(body) &&
        hold.handled &&
        flow.graph.slots.some(
          ({ declaration }) => declaration && contains(declaration, hold.site) && isUsedLater(declaration),
        )
      )
        return [];
      const base = { claim: hold, site: hold.site, body };
      const given = throws ? undefined : eventsOf(flow, hold).find((event) => event.kind === "kept");
      if (given && (!cause || contains(cause.node, given.node) || canPrecede(given.node, cause.node)))
        return [{ ...base, kind: "owner", ...given.flaw }];
      const isReleased = eventsOf(flow, hold).some(({ kind }) => kind === "release" || kind === "hand-off");
      const isOpened = flow.exits.some(({ value }) =>
        partsOf(value).some(({ handle }) => handle?.ticket === hold.ticket),
      );
      return [
        !isReleased && !isOpened && !throws
          ? { ...base, kind: "never" }
          : { ...base, kind: "exit", cause: causeOf({ hold, cause }) },
      ];
    });
}

/** A module's releaser that is exported, or that one of its functions uses. */
function isUsedLater(declaration: ts.Node): boolean {
  const isExported = ts.getCombinedModifierFlags(declaration as ts.Declaration) & ts.ModifierFlags.Export;
  return (
    isExported !== 0 ||
    referencesTo(declaration).some(
      (reference) => !ts.isSourceFile(bodyAround(reference)) || ts.isExportSpecifier(reference.parent),
    )
  );
}

function atEvent(analysis: Analysis, body: Body, flow: Flow, event: Event): Leak | undefined {
  if (!("hold" in event)) return undefined;
  const { hold } = event;
  const base = { claim: hold, site: hold.site, body };
  if (event.kind === "raced") return { ...base, kind: "race", race: event.node };
  if (event.kind === "carried") {
    const isReleasedInLoop = eventsOf(flow, hold).some(
      (one) => one.kind === "release" && contains(event.loop, one.node),
    );
    if (isReleasedInLoop) return { ...base, kind: "next turn", cause: causeOf(event) };
    const [release] = eventsOf(flow, hold)
      .flatMap((one) => (one.kind === "release" ? one.node : []))
      .sort((a, b) => a.pos - b.pos);
    const cause = release && bypassOf(analysis, (event.loop as ts.IterationStatement).statement, release);
    return cause && { ...base, kind: "exit", cause };
  }
  if (event.kind === "store") {
    const isOnlyOwner = eventsOf(flow, hold).every(
      (one) =>
        one.kind === "take" ||
        one.kind === "store" ||
        (one.kind === "release" && one.hold.status === "lent") ||
        (one.kind === "hand-off" && contains(one.node, event.target)) ||
        (one.kind === "hand-off" && !contains(body, event.target)),
    );
    const loss = isOnlyOwner ? lossOf(analysis, event.target, hold) : undefined;
    return loss && { ...base, ...loss };
  }
  if (event.kind !== "hand-off" || !event.flaw) return undefined;
  // Another owner, or a later release here, may cover the path that this owner misses.
  const isCovered = eventsOf(flow, hold).some(
    (one) =>
      (one.kind === "release" && one.hold.status === "lent") ||
      (one.kind === "hand-off" &&
        one.node !== event.node &&
        (one.hold.status === "lent" || event.hold.status === "lent")),
  );
  const isPair =
    !hold.handled &&
    event.flaw.owner === event.node &&
    !event.flaw.cause &&
    analysis.pairs.hasCloser(body, hold.lock, false);
  return isCovered || isPair ? undefined : { ...base, kind: "owner", ...event.flaw };
}

/** A section of a library that releases only when its callback returns a promise. */
function needingPromise(analysis: Analysis, file: ts.SourceFile): Leak[] {
  return analysis.sections.callsIn(file).flatMap((call): Leak[] => {
    const use = analysis.uses.at(call);
    const [claim, callback] = [use?.claims[0], use?.callback && unwrap(use.callback)];
    if (!use?.operation.needsPromise || !claim || !callback || !isFn(callback) || isAsync(callback)) return [];
    if (endsByHand(analysis, call)) return [];
    const { types, throwing } = analysis;
    const results = returnedExpressions(callback).map((value) => types.of(value));
    const isPlain = results.length === 0 || results.some((type) => !types.isLoose(type) && !types.isPromise(type));
    return isPlain || (use.operation.gives !== "handle" && throwing.throwsAtOnce(callback))
      ? [{ kind: "no promise", claim, site: call, body: callback }]
      : [];
  });
}

/** A function that is given by name gets a releaser as its parameter, though it may have meant that for something else. */
function droppedByName(analysis: Analysis, file: ts.SourceFile): Leak[] {
  return analysis.sections.callsIn(file).flatMap((site): Leak[] => {
    const use = analysis.uses.at(site);
    const [claim, callback] = [use?.claims[0], use?.manual ? use.callback : undefined];
    const [body] = callback && !isFn(unwrap(callback)) ? analysis.pointsTo.functionsOf(callback) : [];
    const parameter = body && parametersOf(body)[use?.operation.parameter ?? 0];
    const isDropped =
      parameter &&
      (referencesTo(parameter).every(isTested) ||
        (use?.operation.gives !== "guard" && !analysis.types.mayBeFunction(parameter)));
    return claim && body && isDropped ? [{ kind: "owner", claim, site, body, owner: body, cause: undefined }] : [];
  });
}

/** A private half of a pair may fail holding the lock, if each caller releases it in a `catch` or `finally`. */
function isReleasedByCallers({ calls, flows }: Analysis, body: Body, { hold, throws }: Kept): boolean {
  const callers = throws && !hold.handled && calls.isPrivate(body) ? calls.edgesTo(body) : [];
  return (
    callers.length > 0 &&
    callers.every(({ site: call, argument }) => {
      const flow = argument ? undefined : flows.solved(bodyAround(call))?.flow;
      const isIt = (one: Hold): boolean => one.site === call && one.status === "leaked";
      const isOvertaken = (event: Event): boolean =>
        (event.kind === "carried" || event.kind === "hand-off") && event.hold.site === call;
      return (
        !!flow?.events.some((event) => event.kind === "release" && isIt(event.hold)) &&
        !flow.events.some(isOvertaken) &&
        !flow.exits.some(({ state }) => state.holds.some(isIt))
      );
    })
  );
}

/** A lock that its function makes, and that it closes or no other task can ask for, is gone when the function is. */
function diesWithIt(analysis: Analysis, { claim: { lock, traits }, kind, site }: Leak): boolean {
  if (lendsObject(traits) && isClosedByMaker(analysis, lock, site)) return true;
  const variable =
    lock.root.kind === "variable" && kind !== "next turn" && !traits.external ? lock.root.declaration : undefined;
  const made =
    variable && ts.isVariableDeclaration(variable) && isFn(bodyAround(variable))
      ? madeBy(analysis, onlyValueOf(variable))
      : undefined;
  return (
    !!variable && !!made && isSelfContained(made, analysis) && isUnshared(analysis, variable, bodyAround(variable))
  );
}

export function leaksIn(analysis: Analysis, file: ts.SourceFile): Leak[] {
  const leaks = analysis.sections.bodiesIn(file).flatMap((body) => {
    const solved = analysis.flows.solved(body);
    if (!solved) return [];
    const { flow, leaks: kept, unawaited } = solved;
    const mistaken = analysis.calls.isPrivate(body) ? undefined : wrongLockIn(solved);
    // A release of the wrong lock is the cause, on the paths that go through it.
    const isMixedUp = ({ hold, state }: Kept): boolean =>
      hold.ticket === mistaken?.hold.ticket && state.holds.some(({ site }) => site === mistaken.event.node);
    const all = [
      ...flow.events.flatMap((event) => atEvent(analysis, body, flow, event) ?? []),
      ...atExits(
        analysis,
        body,
        flow,
        kept.filter((leak) => !isMixedUp(leak) && !isReleasedByCallers(analysis, body, leak)),
      ),
    ];
    return all.filter(
      ({ site }) => !unawaited.some((hold) => hold.site === site && (!isVoided(site) || !hold.handled)),
    );
  });
  return uniqueBy(
    [
      ...leaks.filter((leak) => !diesWithIt(analysis, leak)),
      ...needingPromise(analysis, file),
      ...droppedByName(analysis, file),
    ],
    ({ site }) => site,
  );
}

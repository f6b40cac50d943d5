// What a solved function leaves behind: the holds it passes to its caller, the caller's holds that it ends, and leaks.
import ts from "../typescript.cjs";
import { conditionsIn } from "../flow/evaluate.js";
import type { Cause } from "../flow/graph.js";
import { isFlagGuarded } from "../flow/hand-offs.js";
import { NO_CHANGE } from "../flow/operations.js";
import { isNeverAwaited } from "../flow/results.js";
import type { Hold, State } from "../flow/state.js";
import { keyOfValue, mapTickets, overlaps, partsOf } from "../flow/values.js";
import type { Condition, Effect, Event, Exit, Flow, Outcome, Take } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import { acquires } from "../models/conventions/code.js";
import { canPrecede } from "../flow/reachability.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame, isVague, type Path, startsWith } from "../resolve/access-path.js";
import { isAccess, namesOf, receiverOf } from "../syntax/names.js";
import {
  callAround,
  contains,
  isAssignment,
  isAsync,
  isCall,
  isFn,
  isGenerator,
  returnedExpressions,
  unwrap,
  wrapped,
  wrappedAwait,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { firstOf, uniqueBy } from "../syntax/tables.js";
import { addsToCollection, isDiscarded } from "../syntax/uses.js";
import type { Parts } from "./flows.js";
import { areAlternatives, areCases, dependsOnState, type Pairs } from "./pairs.js";
import { isHeldByCount, returnsPermits } from "./group-holds.js";

export interface Leak {
  hold: Hold;
  throws: boolean;
  cause: Cause | undefined;
  state: State;
}

export interface Balance {
  effect: Effect | undefined;
  leaks: Leak[];
  /** Asked for, and never awaited. */
  unawaited: Hold[];
  /** The locks that it is the first half of a pair for. */
  opens: Path[];
}

const MAX_OUTCOMES = 24;

export function keyOfConditions(when: readonly Condition[]): string {
  return when
    .map(({ input, value }) => `${input.index}.${input.path.join(".")}=${keyOfValue(value)}`)
    .sort()
    .join(";");
}

export function keyOfOutcome({ throws, when, takes, frees, lends, borrows, value }: Outcome): string {
  const ids = (claims: readonly Claim[]): string =>
    claims
      .map(({ lock, mode }) => `${lock.id} ${mode}`)
      .sort()
      .join();
  return [
    throws,
    keyOfConditions(when),
    ids(takes),
    takes.map(({ status }) => status),
    ids(frees),
    ids(lends),
    ids(borrows),
    keyOfValue(value),
  ].join("|");
}

/** Whether the function itself takes the lock on the way to this release, so that it cannot be releasing its caller's. */
export function isOwnRelease({ events }: Flow, lock: Path, node: ts.Node): boolean {
  return events.some(
    (event) =>
      event.kind === "take" &&
      isSame(event.hold.lock, lock) &&
      !areAlternatives(event.hold.site, node) &&
      (isFn(event.hold.site) || canPrecede(event.hold.site, node)),
  );
}

function isReturned(exit: Exit, hold: Hold): boolean {
  return !exit.throws && partsOf(exit.value).some(({ handle }) => handle?.ticket === hold.ticket);
}

/** The ways to return, with the lock and without it. */
function normalExits({ exits }: Flow, { lock }: Hold): { held: Exit[]; free: Exit[] } {
  const normal = exits.filter(({ throws }) => !throws);
  const holds = ({ state }: Exit): boolean =>
    state.holds.some((one) => one.status === "held" && isSame(one.lock, lock));
  return { held: normal.filter(holds), free: normal.filter((exit) => !holds(exit)) };
}

/** Whether a caller can tell, from its arguments or the result, if the function returned holding. */
function isPredictable(flow: Flow, hold: Hold): boolean {
  const { held, free } = normalExits(flow, hold);
  const releases = flow.events.some((event) => event.kind === "release" && event.hold.lock.id === hold.lock.id);
  const differ = (a: Exit, b: Exit): boolean =>
    (!overlaps(a.value, b.value) &&
      (!releases || (a.value.mask & b.value.mask) === 0) &&
      (a.value.mask & 17) !== 0 &&
      (b.value.mask & 17) === 0) ||
    (!releases && [...a.state.values].some(([slot, value]) => !overlaps(value, b.state.values.get(slot) ?? value)));
  return held.length > 0 && held.every((a) => free.every((b) => differ(a, b)));
}

/** Whether it returns holding on every normal path, or with a result that says whether it does. */
function showsHold(flow: Flow, hold: Hold): boolean {
  const { held, free } = normalExits(flow, hold);
  return held.every((a) => free.every((b) => !overlaps(a.value, b.value)));
}

function isOpener(flow: Flow, hold: Hold, locks: Locks, pairs: Pairs): boolean {
  const { body } = flow.graph;
  if (locks.annotations.on(body, "acquires").some(({ lock }) => startsWith(hold.lock, lock))) return true;
  if (!contains(body, hold.site) || hold.site === body || !isPredictable(flow, hold)) return false;
  // A lock's own `tryAcquire` may be written in terms of its `acquire`.
  const isOwnMethod = hold.lock.id === "this" && namesOf(body).some((name) => acquires(name));
  const hasCallers = !!callAround(body) || locks.index.callsMentioning(body).length > 0;
  return (
    (!hold.handled && (isOwnMethod || (!!callAround(body) && isVague(hold.lock)))) ||
    pairs.hasCloser(
      body,
      hold.lock,
      (hold.handled && !isDiscarded(wrappedAwait(hold.site))) || !(hasCallers || showsHold(flow, hold)),
    )
  );
}

/** One call of the function keeps a permit, and another gives one back that it did not take. */
export function passesPermits({ events, exits }: Flow, { lock, traits }: Claim): boolean {
  const keeps = exits.some(
    ({ throws, state }) => !throws && state.holds.some((hold) => hold.status === "held" && isSame(hold.lock, lock)),
  );
  return (
    !!traits.counting &&
    keeps &&
    events.some((event) => event.kind === "unheld" && !event.ending && isSame(event.claim.lock, lock))
  );
}

/** Permits that one task takes and another gives back belong to no one function. */
function isPassedPermit(flow: Flow, hold: Hold, pairs: Pairs): boolean {
  const isPaidInTurns = (event: Event): boolean =>
    (event.kind === "release" || event.kind === "hand-off") &&
    isSame(event.hold.lock, hold.lock) &&
    returnsPermits(flow, hold, event.node);
  const isWeighted = flow.events.some(
    (event) => event.kind === "take" && event.hold.site === hold.site && (event.hold.traits.permits ?? 1) !== 1,
  );
  if (passesPermits(flow, hold) || isHeldByCount(flow, hold) || (isWeighted && flow.events.some(isPaidInTurns)))
    return true;
  if (
    !hold.traits.counting ||
    hold.handled ||
    flow.events.some((event) => event.kind === "release" && event.hold.ticket === hold.ticket)
  )
    return false;
  return (
    pairs.closersOf(hold.lock).length > 0 ||
    flow.events.some((event) => event.kind === "unheld" && isSame(event.claim.lock, hold.lock))
  );
}

/** A function that ends with a permit, and gives it back only where it bails out, takes it for the code that returns it. */
function releasesOnlyToUndo(flow: Flow, hold: Hold, pairs: Pairs): boolean {
  const { held, free } = normalExits(flow, hold);
  const isEarly = ({ state }: Exit): boolean => state.cause?.how === "return";
  return (
    !!hold.traits.counting &&
    (!hold.handled || isDiscarded(wrappedAwait(hold.site))) &&
    free.length > 0 &&
    free.every(isEarly) &&
    !held.some(isEarly) &&
    pairs.closersOf(hold.lock).length > 0
  );
}

/** A hold that other code ends: it is taken or not by some state, or the lock itself is put away or returned. */
function isLeftToOthers(flow: Flow, hold: Hold, { identity }: Locks, pairs: Pairs): boolean {
  if (releasesOnlyToUndo(flow, hold, pairs)) return true;
  const {
    events,
    graph: { body },
  } = flow;
  const isReleased = events.some((event) => event.kind === "release" && event.hold.ticket === hold.ticket);
  if (isReleased || !isCall(hold.site) || (hold.handled && !isDiscarded(wrappedAwait(hold.site)))) return false;
  const variable = localDeclaration(unwrap(receiverOf(hold.site) ?? hold.site));
  const isPutAway = (use: ts.Node): boolean => {
    const { parent } = wrapped(use);
    return isAssignment(parent)
      ? parent.right === use && isAccess(parent.left)
      : isCall(parent) && addsToCollection(parent);
  };
  const isKept =
    !!variable &&
    contains(body, variable) &&
    referencesTo(variable).some((use) => isPutAway(use) && canPrecede(hold.site, use));
  const isHandedBack =
    isFn(body) &&
    hold.lock.id !== "this" &&
    returnedExpressions(body).some((value) => isSame(identity.of(value), hold.lock));
  return (
    isKept ||
    isHandedBack ||
    (dependsOnState(hold.site) && pairs.closersOf(hold.lock).length > 0) ||
    pairs.mayBeReleasedOtherwise(hold.lock)
  );
}

type Passed = Hold & Pick<Take, "keptIn">;

function outcomeOf(flow: Flow, exit: Exit, passed: Passed[], isUnsure: boolean): Outcome {
  const tickets = [...new Set(passed.map(({ ticket }) => ticket))];
  const takes = passed.map((hold): Take => {
    const { lock, mode, traits, blocks, ticket, status, keptIn } = hold;
    return {
      lock,
      mode,
      traits,
      blocks,
      keptIn,
      ticket: String(tickets.indexOf(ticket)),
      handled: isReturned(exit, hold),
      status: status === "lent" || status === "leaked" ? status : undefined,
    };
  });
  const owed = exit.state.holds.filter(({ status }) => status === "owed");
  const frees = owed.map((debt) => (isOwnRelease(flow, debt.lock, debt.site) ? { ...debt, stray: true } : debt));
  const value = mapTickets(exit.value, (handle) =>
    tickets.includes(handle.ticket) ? { ...handle, ticket: String(tickets.indexOf(handle.ticket)) } : undefined,
  );
  return {
    throws: exit.throws,
    when: conditionsIn(exit.state),
    takes,
    frees: isUnsure ? [] : frees,
    lends: isUnsure ? owed : [],
    borrows: isUnsure ? [] : exit.state.holds.filter(({ status, borrowed }) => status === "entry" && borrowed),
    value,
  };
}

function effectFrom(flow: Flow, all: Outcome[]): Effect | undefined {
  const { body } = flow.graph;
  if (
    !isFn(body) ||
    isGenerator(body) ||
    all.every(({ takes, frees, lends, borrows }) => [...takes, ...frees, ...lends, ...borrows].length === 0)
  )
    return undefined;
  const lends = uniqueBy(
    all.flatMap((outcome) => outcome.lends),
    ({ lock }) => lock.id,
  );
  let outcomes = uniqueBy(
    all.map((outcome) => ({ ...outcome, lends })),
    keyOfOutcome,
  );
  if (outcomes.length > MAX_OUTCOMES)
    outcomes = uniqueBy(
      outcomes.map((outcome) => ({ ...outcome, when: [] })),
      keyOfOutcome,
    );
  return {
    outcomes: outcomes.length > 0 ? outcomes : [NO_CHANGE],
    async: isAsync(body) || flow.exits.some(({ promised }) => promised),
  };
}

export function balanceOf(
  flow: Flow,
  locks: Locks,
  { pairs, fields }: Pick<Parts, "pairs" | "fields">,
  isHelper: boolean,
): Balance {
  const { body } = flow.graph;
  const unawaited = [
    ...flow.events.flatMap((event) =>
      event.kind === "unawaited" ||
      (event.kind === "take" && event.hold.status === "requested" && isNeverAwaited(event.hold.site))
        ? event.hold
        : [],
    ),
    ...flow.exits.flatMap(({ throws, state }) =>
      throws ? [] : state.holds.filter(({ status }) => status === "requested"),
    ),
  ];
  const verdicts = new Map<string, "opens" | "passes" | "leaks">();
  const verdictOn = (hold: Hold): string => {
    const verdict =
      verdicts.get(hold.ticket) ??
      (isOpener(flow, hold, locks, pairs) ? "opens" : isPassedPermit(flow, hold, pairs) ? "passes" : "leaks");
    verdicts.set(hold.ticket, verdict);
    return verdict;
  };
  const storeOf = ({ ticket }: Hold): ts.Node | undefined =>
    firstOf(flow.events, (event) =>
      event.kind === "store" && event.hold.ticket === ticket ? event.target : undefined,
    );
  const isOneCase = ({ lock, site }: Hold): boolean =>
    flow.events.some(
      (event) => event.kind === "unheld" && isSame(event.claim.lock, lock) && areCases(site, event.node),
    );
  const isUnsure = flow.events.some(
    (event) =>
      event.kind === "unheld" &&
      (isFlagGuarded(body) ||
        flow.events.some((one) => one.kind === "take" && areCases(one.hold.site, event.node)) ||
        fields.looksFirst(event.node, event.claim.lock) ||
        (dependsOnState(event.node) && !isOwnRelease(flow, event.claim.lock, event.node))),
  );
  const [leaks, opens]: [Leak[], Path[]] = [[], []];
  const outcomes = flow.exits.map((exit) => {
    const passed = exit.state.holds.flatMap((hold): Passed | [] => {
      if (hold.status === "lent") {
        const store = exit.throws ? undefined : storeOf(hold);
        return store ? { ...hold, keptIn: hold.handled ? fields.fieldOf(store) : undefined } : [];
      }
      if (hold.status === "leaked") return isHelper && !exit.throws ? hold : [];
      if (hold.status === "owed" || hold.status === "entry" || unawaited.some(({ ticket }) => ticket === hold.ticket))
        return [];
      if (isReturned(exit, hold)) return hold;
      // One message takes the lock for another to free. Only a failure on the way is its own to clean up after.
      const hasFailed = exit.throws || !!ts.findAncestor(exit.state.cause?.node, ts.isCatchClause);
      const verdict = isOneCase(hold) ? (hasFailed ? "leaks" : "left") : verdictOn(hold);
      if (verdict === "passes") return [];
      if (verdict === "left" || (verdict === "leaks" && !exit.throws && isLeftToOthers(flow, hold, locks, pairs))) {
        opens.push(hold.lock);
        return { ...hold, status: "lent" };
      }
      if (verdict === "opens" && !exit.throws) {
        opens.push(hold.lock);
        return hold;
      }
      leaks.push({ hold, throws: exit.throws, cause: exit.state.cause, state: exit.state });
      // Its callers may count on the hold, and are not to blame for it.
      return isHelper && (!exit.throws || !hold.handled) ? { ...hold, status: "leaked" } : [];
    });
    return outcomeOf(flow, exit, passed, isUnsure);
  });
  return { effect: effectFrom(flow, outcomes), leaks, unawaited: uniqueBy(unawaited, ({ ticket }) => ticket), opens };
}

// A function that returns with a lock has leaked it, unless other code is there to end the hold:
//
//   async begin() { await this.mutex.acquire(); }   // the first half of a pair
//   commit() { this.mutex.release(); }
import ts from "../typescript.cjs";
import type { Cause } from "../cfg/graph.js";
import type { Hold } from "../flow/state.js";
import { overlaps } from "../flow/values.js";
import type { Event, Exit, Flow } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import { isGuardRelease } from "../models/lock-type.js";
import { acquires } from "../models/conventions/code.js";
import { canPrecede } from "../cfg/reachability.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame, isVague, startsWith } from "../resolve/access-path.js";
import { calleeName, isAccess, methodName, namesOf, receiverOf } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  findAll,
  isAssignment,
  isBody,
  isCall,
  isFn,
  isSameCode,
  Kind,
  ownCalls,
  returnedExpressions,
  some,
  unwrap,
  wrapped,
  wrappedAwait,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import {
  addsToCollection,
  isDiscarded,
  isLogical,
  isNewPromise,
  isTested,
  testsBefore,
  variableFor,
} from "../syntax/uses.js";
import { dependsOnState, type Pairs } from "./pairs.js";
import { isHeldByCount, returnsPermits } from "./group-holds.js";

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

export function isOpener(flow: Flow, hold: Hold, locks: Locks, pairs: Pairs): boolean {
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
export function isPassedPermit(flow: Flow, hold: Hold, pairs: Pairs): boolean {
  const isPaidInTurns = (event: Event): boolean =>
    (event.kind === "release" || event.kind === "hand-off") &&
    isSame(event.hold.lock, hold.lock) &&
    returnsPermits(flow, hold, event.node);
  const isWeighted = flow.events.some(
    (event) => event.kind === "take" && event.hold.site === hold.site && (event.hold.traits.permits ?? 1) !== 1,
  );
  if (isKeptWhileFull(flow, hold, pairs)) return true;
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

/** The fields of `this` that some tests read. */
const fieldsIn = (tests: readonly ts.Node[]): string[] =>
  tests
    .flatMap((test) => findAll(test, ts.isPropertyAccessExpression))
    .flatMap((read) => (read.expression.kind === Kind.ThisKeyword ? read.name.text : []));

/**
 * One field decides whether a helper takes a connection, and whether the `finally` gives it back:
 *
 *   get() { return this.shared ?? pool.connect(); }
 *   put(client) { if (!this.shared) client.release(); }
 */
export function isPairedByField({ events }: Flow, hold: Hold, { calls, uses }: Locks): boolean {
  const decidersOf = (node: ts.Node, isIt: (call: Call) => boolean): string[] => {
    const inner = isCall(node) && !uses.at(node) ? calls.targetsOf(node).flatMap(ownCalls).filter(isIt) : [];
    return fieldsIn([node, ...inner].flatMap(testsBefore));
  };
  const isCleanUp = (at: ts.Node): boolean | "quit" =>
    isBody(at) ? "quit" : ts.isTryStatement(at.parent) && at.parent.finallyBlock === at;
  const releases = events.flatMap((event) =>
    event.kind === "release" && event.hold.ticket === hold.ticket && ts.findAncestor(event.node, isCleanUp)
      ? event.node
      : [],
  );
  if (releases.length === 0 || !isCall(hold.site) || uses.at(hold.site)) return false;
  const deciders = decidersOf(hold.site, (call) => uses.at(call)?.operation.does === "acquire");
  const isRelease = (call: Call): boolean =>
    isGuardRelease(calleeName(call) ?? "") || uses.at(call)?.operation.does === "release";
  return releases.some((node) => decidersOf(node, isRelease).some((field) => deciders.includes(field)));
}

/**
 * A lock that serves as a gate stays shut for as long as some field says so, and whoever changes that field opens it:
 *
 *   async enter() { await gate.acquire(); if (++this.guests < MAX) gate.release(); }
 *   leave() { if (this.guests-- === MAX) gate.release(); }
 */
function isKeptWhileFull({ events }: Flow, hold: Hold, pairs: Pairs): boolean {
  if (hold.handled && !isDiscarded(wrappedAwait(hold.site))) return false;
  const outer = testsBefore(hold.site);
  const own = events.flatMap((event) =>
    event.kind === "release" && event.hold.ticket === hold.ticket
      ? [fieldsIn(testsBefore(event.node).filter((test) => !outer.includes(test)))]
      : [],
  );
  if (own.length === 0 || own.some((fields) => fields.length === 0)) return false;
  const closers = pairs.closersOf(hold.lock);
  const releases = pairs
    .usesOf(hold.lock)
    .filter(({ call, operation }) => operation.does === "release" && closers.includes(bodyAround(call)));
  const others = fieldsIn(releases.flatMap(({ call }) => testsBefore(call)));
  return own.every((fields) => fields.some((field) => others.includes(field)));
}

/** Whether a value goes into a field, a collection or a record, maybe through one of the function's variables. */
function isPutAway(use: ts.Node, isWanted: (store: ts.Node) => boolean, hops = 0): boolean {
  const node = wrapped(use);
  const { parent } = node;
  if (isLogical(parent) && !isTested(node)) return isPutAway(parent, isWanted, hops);
  const variable = hops === 0 ? variableFor(node) : undefined;
  if (variable) return referencesTo(variable).some((next) => isPutAway(next, isWanted, hops + 1));
  const isStore = isAssignment(parent)
    ? parent.right === node && isAccess(parent.left)
    : isCall(parent)
      ? addsToCollection(parent)
      : ts.isObjectLiteralElement(parent) && isPutAway(parent.parent, () => true);
  return isStore && isWanted(use);
}

/** The function has the lock, or the object with it, in a variable, and puts the lock away once it has acquired it. */
function isKeptWithHold(body: Body, acquire: Call): boolean {
  const lock = unwrap(receiverOf(acquire) ?? acquire);
  const variable = localDeclaration(isAccess(lock) ? unwrap(lock.expression) : lock);
  return (
    !!variable &&
    contains(body, variable) &&
    referencesTo(variable)
      .map((use) => (isAccess(lock) ? wrapped(use).parent : use))
      .some((use) => isSameCode(use, lock) && isPutAway(use, (store) => canPrecede(acquire, store)))
  );
}

/** A promise that rejects from its own callbacks, which release a lock that was put away, may have released this one. */
export function mayBeReleasedByFailure({ graph }: Flow, { site }: Hold, cause: Cause | undefined): boolean {
  const isRelease = (node: ts.Node): boolean => isCall(node) && isGuardRelease(methodName(node) ?? "");
  return (
    !!cause &&
    isNewPromise(cause.node) &&
    some(cause.node, isRelease) &&
    isCall(site) &&
    isKeptWithHold(graph.body, site)
  );
}

/** A hold that other code ends: it is taken or not by some state, or the lock itself is put away or returned. */
export function isLeftToOthers(flow: Flow, hold: Hold, { identity }: Locks, pairs: Pairs): boolean {
  if (releasesOnlyToUndo(flow, hold, pairs)) return true;
  const {
    events,
    graph: { body },
  } = flow;
  const isReleased = events.some((event) => event.kind === "release" && event.hold.ticket === hold.ticket);
  if (isReleased || !isCall(hold.site) || (hold.handled && !isDiscarded(wrappedAwait(hold.site)))) return false;
  const isHandedBack =
    isFn(body) &&
    hold.lock.id !== "this" &&
    returnedExpressions(body).some((value) => isSame(identity.of(value), hold.lock));
  return (
    isKeptWithHold(body, hold.site) ||
    isHandedBack ||
    (dependsOnState(hold.site) && pairs.closersOf(hold.lock).length > 0) ||
    pairs.mayBeReleasedOtherwise(hold.lock)
  );
}

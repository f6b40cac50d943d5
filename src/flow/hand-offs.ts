// What a call does with the releasers among its arguments: it is followed, or they are lent to it.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import { isGuardRelease, lendsObject } from "../models/lock-type.js";
import { LISTENERS } from "../models/platform.js";
import { calleeName, declaredName, methodName } from "../syntax/names.js";
import { argumentsOf, findOwn, type Fn, isAsync, parametersOf, some, wrapped, wrappedAwait } from "../syntax/nodes.js";
import { addsToCollection, ignoresArgument, isDiscarded, isNewPromise, isTimer } from "../syntax/uses.js";
import { store, ticketsIn } from "./carriers.js";
import { canHold, conditionsIn } from "./evaluate.js";
import {
  capturedValues,
  flawIn,
  type Followed,
  followInto,
  holdsInReach,
  isFlagGuarded,
  isOwned,
  keeps,
  ticketsOfParts,
  touches,
} from "./following.js";
import { endsHold } from "./guard-state.js";
import { lend, releaseHandle } from "./holding.js";
import { type Hold, type State, withStatus } from "./state.js";
import type { CallStep } from "./call-step.js";
import { handleValue, isPlain, isVital, mapTickets, type Value } from "./values.js";

function runsOnce(fn: Fn, { call, env }: CallStep): boolean {
  if (isTimer(call)) return calleeName(call) !== "setInterval";
  if (isNewPromise(call) || calleeName(call) === "once") return true;
  return !LISTENERS.has(calleeName(call) ?? "") && env.isErrorFirst(fn);
}

/** Gives each callback the holds that it can end. A callback that runs once must end them on every path. */
function passCallbacks(before: State, step: CallStep): State {
  return step.args.reduce((state, { closure }, at) => {
    if (closure && ignoresArgument(step.env.targetsOf(step.call), at)) return state;
    // A section's effect says what it does to the holds that have no releaser.
    const isSummarised = !!step.env.useAt(step.call) && !!step.env.effectAt(step.call);
    const holds = closure ? holdsInReach(closure, state, step).filter(({ handled }) => handled || !isSummarised) : [];
    if (!closure || holds.length === 0) return state;
    const flow = followInto(closure, state, holds, [], step)?.flow;
    return holds.reduce((current, hold) => {
      if (flow && !touches(flow, hold)) return current;
      const flaw = flow && flawIn(flow, hold);
      return lend(current, [hold.ticket], closure, step.note, flaw && runsOnce(closure, step) ? flaw : undefined);
    }, state);
  }, before);
}

/** `new Lease(release)` is a guard if its class has a method that releases. */
function asGuard(state: State, step: CallStep, maker: Fn | undefined, holds: Hold[]): Value | undefined {
  const [first] = holds;
  const owner = maker?.parent;
  if (
    !ts.isNewExpression(step.call) ||
    !owner ||
    !ts.isClassLike(owner) ||
    !first ||
    holds.some(({ ticket }) => ticket !== first.ticket)
  )
    return undefined;
  const releases = [...owner.members, ...parametersOf(maker)].some((member) =>
    isGuardRelease(declaredName(member) ?? ""),
  );
  const isOwn = state.holds.includes(first) && first.status === "held";
  return releases && isOwn
    ? handleValue({
        ticket: first.ticket,
        claims: holds.map((hold) => ({ ...hold, traits: { ...hold.traits, releaseAgain: "ignored" } })),
      })
    : undefined;
}

/** Runs a visible callee on the releasers that it gets, and goes on from each of its exits. */
function enter(state: State, { flow, holds }: Followed, step: CallStep): void {
  const fn = flow.graph.body;
  const { call, note } = step;
  const isLater =
    isAsync(fn) && findOwn(fn, ts.isAwaitExpression).length > 0 && !ts.isAwaitExpression(wrapped(call).parent);
  const used = holds.filter((hold) => touches(flow, hold));
  if (isLater || isFlagGuarded(fn) || used.length === 0) {
    // `await settle(lock.acquire())` has waited. Whether it got the lock is in a result that is not followed.
    const isAwaited = ({ ticket, status }: Hold): boolean =>
      status === "requested" &&
      flow.exits.some((exit) => exit.state.holds.some((hold) => hold.ticket === ticket && hold.status === "held"));
    const granted = isLater ? [] : holds.filter(isAwaited).map(({ ticket }) => ticket);
    const given = used.reduce(
      (current, hold) => lend(current, [hold.ticket], call, note, flawIn(flow, hold)),
      lend(state, used.length === 0 ? granted : [], call, note),
    );
    step.mayFail(given);
    step.next(given);
    return;
  }
  for (const exit of flow.exits.filter((one) => canHold(conditionsIn(one.state), argumentsOf(call), step.args))) {
    // The callee may have awaited an acquire that it was given.
    const isGranted = ({ ticket, status }: Hold): boolean =>
      status === "requested" &&
      used.some((hold) => hold.ticket === ticket) &&
      ![...exit.state.holds, ...flow.events.flatMap((event) => (event.kind === "unawaited" ? event.hold : []))].some(
        (hold) => hold.ticket === ticket && hold.status === "requested",
      );
    const after = used.reduce(
      (current, hold) => {
        if (keeps(exit, hold)) {
          if (!exit.throws) note({ kind: "kept", hold, node: call, flaw: { owner: fn, cause: exit.state.cause } });
          return current;
        }
        const isLent = exit.state.holds.some(({ ticket }) => ticket === hold.ticket);
        const flaw = isLent ? flawIn({ ...flow, exits: [] }, hold) : undefined;
        return isLent
          ? lend(current, [hold.ticket], call, note, flaw)
          : releaseHandle(current, { ticket: hold.ticket, claims: [hold] }, call, note, true);
      },
      withStatus(state, isGranted, "held"),
    );
    const value = mapTickets(exit.value, (handle) =>
      holds.some(({ ticket }) => ticket === handle.ticket) ? handle : undefined,
    );
    if (isAsync(fn))
      step.next(after, { mask: Mask.thing, pending: { site: call, throws: exit.throws, value, tickets: [] } });
    else if (exit.throws) step.fail(after);
    else step.next(after, value);
  }
}

/**
 * `const result = await settle(lock.acquire())`, on the path where the acquire fails. The failure comes back as a value
 * that is not followed, so the path where it succeeds stands for both.
 */
function turnsFailureIntoValue(state: State, step: CallStep): boolean {
  const { call, args, env } = step;
  const hasFailed = ({ pending }: Value): boolean =>
    !!pending && state.endings.some(({ how, hold }) => how === "failed" && hold.site === pending.site);
  const result = wrappedAwait(call);
  if (!args.some(hasFailed) || result === wrapped(call) || isDiscarded(result)) return false;
  const [target, other] = env.targetsOf(call);
  if (!target || other || !isAsync(target) || !some(target, ts.isCatchClause)) return false;
  return !!followInto(target, state, [], args, step)?.flow.exits.every(({ throws }) => !throws);
}

/** Hands on the releasers among a call's arguments. Gives the state to go on with, or nothing if it has gone on itself. */
export function passArguments(state: State, step: CallStep): State | undefined {
  const { call, args, callee, receiver, env, note } = step;
  if (isPlain(callee) && isPlain(receiver) && args.every(isPlain)) return state;
  if (turnsFailureIntoValue(state, step)) return undefined;
  if (state.holds.length === 0) return state;
  const direct = ticketsOfParts([
    ...args,
    ...(callee.closure ? capturedValues(callee.closure, state, step.graph).values() : []),
  ]);
  const tickets = [...direct, ...args.flatMap((value) => ticketsIn(value, state, step))];
  const holds = state.holds.filter((hold) => isOwned(hold) && tickets.includes(hold.ticket));
  // A method of a guard, or of an object that has a releaser in it, may be its way to release.
  const isOther = callee.mask === Mask.thing && !isVital(callee) && !!receiver.fields?.has(methodName(call) ?? "");
  const isComputed = methodName(call) === undefined;
  const inReceiver =
    callee.closure || isOther || (isComputed && !receiver.handle) ? [] : ticketsIn(receiver, state, step);
  // A client's own methods, such as `query`, are what it was borrowed for. One that only listens is kept on purpose.
  const listens = LISTENERS.has(methodName(call) ?? "");
  // A `commit()` gets here only if its transaction has no type. Then it is trusted to end the hold, as is `tx[how]()`.
  const mayEnd = isComputed || (!!receiver.handle && endsHold(receiver.handle, methodName(call)));
  const isUse =
    !mayEnd && !!receiver.handle?.claims.some(({ traits }) => lendsObject(traits) && (traits.isLentOnly ?? !listens));
  const rest = isUse ? state : lend(state, inReceiver, call, note);
  if (holds.length === 0) return rest;
  if (ts.isCallExpression(call) && addsToCollection(call) && env.targetsOf(call).length === 0) {
    return args.reduce((current, value) => store(current, value, call, step), rest);
  }
  const [target, other] = callee.closure ? [callee.closure] : env.targetsOf(call);
  const guard = asGuard(rest, step, target, holds);
  const followed =
    target && !other && !guard && direct.length > 0 && !env.effectAt(call)
      ? followInto(target, rest, holds, args, step, true)
      : undefined;
  if (guard) step.next(rest, guard);
  else if (followed) enter(rest, followed, step);
  else {
    const inRecords = args.filter(({ closure }) => !closure).flatMap((value) => ticketsIn(value, rest, step));
    const loans = isDiscarded(call) ? [] : holds.filter(({ traits }) => traits.isLentOnly).map(({ ticket }) => ticket);
    const given = [...direct, ...inRecords].filter((ticket) => !loans.includes(ticket));
    return lend(passCallbacks(rest, step), given, call, note);
  }
  return undefined;
}

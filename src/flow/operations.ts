// Calls that acquire and release: a library's operations, and functions that have an effect on locks.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import type { Claim, LockUse } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { argumentsOf, idOf, wrapped } from "../syntax/nodes.js";
import { canHold, inputValue } from "./evaluate.js";
import { lend, releaseHandle, releaseLock, releasePermits, take } from "./holding.js";
import { isIgnored } from "./results.js";
import { type Hold, isHolding, mayBeSame, type State, without, withValue } from "./state.js";
import type { CallStep } from "./call-step.js";
import {
  ANYTHING,
  booleanValue,
  type Handle,
  handleValue,
  mapTickets,
  NOTHING,
  overlaps,
  recordValue,
  type Value,
} from "./values.js";
import type { Effect, Outcome } from "./environment.js";

export const NO_CHANGE: Outcome = {
  throws: false,
  when: [],
  takes: [],
  frees: [],
  lends: [],
  borrows: [],
  value: NOTHING,
};

export function effectOfAcquire({ operation, claims, fails }: LockUse): Effect {
  const { gives = "nothing", at } = operation;
  const handled = gives === "releaser" || gives === "guard";
  const handle = handleValue({ ticket: "0", claims });
  const plain = { boolean: booleanValue(true), token: { mask: Mask.thing } }[gives as string] ?? ANYTHING;
  const value = !handled ? plain : at === undefined ? handle : recordValue([[at, handle]]);
  const outcomes: Outcome[] = [
    { ...NO_CHANGE, takes: claims.map((claim) => ({ ...claim, ticket: "0", handled })), value },
  ];
  if (fails === "rejects") outcomes.push({ ...NO_CHANGE, throws: true });
  if (fails === "empty")
    outcomes.push({
      ...NO_CHANGE,
      value: { mask: gives === "boolean" ? Mask.false : handled ? Mask.nullish : Mask.undefined },
    });
  return { outcomes, async: !operation.sync };
}

/** Whether only its result tells if the call took the lock. */
function isTry(outcomes: readonly Outcome[]): boolean {
  const normal = outcomes.filter(({ throws }) => !throws);
  const won = normal.filter(({ takes }) => takes.some(({ status }) => !status));
  const isLost = (lost: Outcome): boolean =>
    lost.takes.length === 0 &&
    won.some(
      (one) =>
        !overlaps(one.value, lost.value) &&
        JSON.stringify(one.when.map(({ value }) => value)) === JSON.stringify(lost.when.map(({ value }) => value)),
    );
  return normal.some(isLost);
}

/** A caller's own variable is what the outcome says that the argument was. */
function assume(state: State, { when }: Outcome, { instruction, call, args }: CallStep): State {
  return when.reduce((current, { input, value }) => {
    const operand = instruction.args[input.index];
    const known = args[input.index];
    if (
      input.path.length > 0 ||
      operand?.kind !== "slot" ||
      !known ||
      inputValue(input, argumentsOf(call), () => known) !== known
    )
      return current;
    return withValue(current, operand.slot, { ...known, mask: known.mask & value.mask });
  }, state);
}

export function applyEffect(before: State, effect: Effect, step: CallStep, own?: Handle): void {
  const { call, note } = step;
  const possible = effect.outcomes.filter(({ when }) => canHold(when, argumentsOf(call), step.args));
  const isUnchecked = isTry(possible) && isIgnored(call);
  const isAwaited = ts.isAwaitExpression(wrapped(call).parent);
  const rename = (ticket: string): string => own?.ticket ?? `${idOf(call)}:${ticket}`;
  const holdOf = (one: Outcome["takes"][number]): Hold => {
    const status = one.status ?? (effect.async && !isAwaited ? "requested" : "held");
    return { ...one, ticket: rename(one.ticket), status, site: call, handled: one.handled || !!own };
  };
  const attempted = possible.flatMap(({ takes }) => takes.map(holdOf));
  if (effect.open) step.mayFail(before);
  for (const outcome of possible) {
    if (isUnchecked && !outcome.throws && outcome.takes.length === 0) continue;
    let state = assume(before, outcome, step);
    for (const claim of outcome.frees) state = releaseLock(state, claim, false, call, note);
    for (const claim of outcome.borrows.filter(
      (one) => !before.holds.some(({ lock, status }) => status !== "owed" && mayBeSame(lock, one.lock)),
    )) {
      state = take(
        releaseLock(state, claim, false, call, note),
        holdOf({ ...claim, ticket: "back", handled: false }),
        note,
      );
    }
    for (const claim of outcome.lends) state = lend(state, ticketsOf(state, claim), call, note);
    const holds = outcome.takes.map(holdOf);
    for (const hold of holds) state = take(state, hold, note);
    for (const hold of isUnchecked ? holds : []) note({ kind: "unchecked", hold });
    if (holds.length === 0 && attempted[0]) state = without(state, [attempted[0]], call, "failed");
    const value = mapTickets(outcome.value, (handle) => ({ ...handle, ticket: rename(handle.ticket) }));
    const pending = { site: call, throws: outcome.throws, value, tickets: holds.map(({ ticket }) => ticket) };
    if (effect.async) step.next(state, { mask: Mask.thing, pending });
    else if (outcome.throws) step.fail(state);
    else step.next(state, value);
  }
  if (possible.length === 0) step.next(before);
}

function ticketsOf(state: State, { lock }: Claim): string[] {
  return state.holds.filter((hold) => mayBeSame(hold.lock, lock)).map(({ ticket }) => ticket);
}

/** A guard that takes its hold at its first use. If that use fails, it has taken the hold all the same. */
function applyFirstUse(state: State, use: LockUse, step: CallStep, handle: Handle | undefined): boolean {
  if (!handle) return false;
  const { call: site, note, next } = step;
  const missing = state.holds.some(({ ticket }) => ticket === handle.ticket) ? [] : handle.claims;
  const holds = missing.map((claim): Hold => ({
    ...claim,
    ticket: handle.ticket,
    status: "held",
    site,
    handled: true,
  }));
  const taken = holds.reduce((one, hold) => take(one, hold, note), state);
  for (const throws of use.fails ? [false, true] : [false])
    next(taken, { mask: Mask.thing, pending: { site, throws, value: ANYTHING, tickets: [] } });
  return true;
}

/** Returns false for the operations that change nothing here, which are then treated as any other call. */
export function applyUse(state: State, use: LockUse, step: CallStep): boolean {
  const { operation, claims } = use;
  const { call, note, next } = step;
  const subject = typeof operation.lock === "number" ? step.args[operation.lock] : step.receiver;
  // A lock that SQL text names is not the connection that sends the text.
  const handle = claims.some(({ traits }) => traits.unit === "advisory lock") ? undefined : subject?.handle;
  const isStrayGuard =
    !handle &&
    (claims.some(({ traits }) => traits.guard && operation.lock === undefined) ||
      (operation.does === "release" && operation.lock !== undefined));
  if (isStrayGuard || claims.some(({ traits }) => traits.signal)) {
    if (operation.does === "section" || operation.once) return false;
    next(state);
    return true;
  }
  switch (operation.does) {
    case "acquire":
      if (use.manual) return false;
      if (operation.once) return applyFirstUse(state, use, step, handle);
      applyEffect(state, effectOfAcquire(handle ? { ...use, claims: [...handle.claims] } : use), step, handle);
      return true;
    case "release": {
      const releaseOne = (one: State, claim: Claim): State =>
        claim.traits.counting
          ? releasePermits(one, claim, call, note)
          : releaseLock(one, claim, operation.mode !== undefined, call, note);
      next(handle ? releaseHandle(state, handle, call, note) : claims.reduce(releaseOne, state), SETTLED);
      return true;
    }
    case "wrap": {
      const own = { ticket: `${idOf(call)}:0`, claims };
      const holds = claims.map((claim): Hold => ({
        ...claim,
        ticket: own.ticket,
        status: "held",
        site: call,
        handled: true,
      }));
      if (use.waits === "never")
        next(
          holds.reduce((one, hold) => take(one, hold, note), state),
          handleValue(own),
        );
      const isUnchecked = use.waits === "never" && isIgnored(call);
      for (const hold of isUnchecked ? holds : []) note({ kind: "unchecked", hold });
      if (!isUnchecked) next(state, handleValue(own));
      return true;
    }
    case "renew": {
      const value = handle ? handleValue(handle) : ANYTHING;
      if (operation.sync) next(state, value);
      else
        for (const throws of [false, true])
          next(state, { mask: Mask.thing, pending: { site: call, throws, value, tickets: [] } });
      return true;
    }
    case "transfer": {
      const handles = [step.receiver, ...step.args].flatMap((value) => value.handle ?? []);
      const given = lend(
        state,
        handles.map(({ ticket }) => ticket),
        call,
        note,
      );
      // The guards no longer stand for the holds that they did.
      const { receiver, args } = step.instruction;
      next(
        [receiver, ...args].reduce(
          (one, operand) => (operand.kind === "slot" ? withValue(one, operand.slot, ANYTHING) : one),
          given,
        ),
      );
      return true;
    }
    case "assert": {
      const missing = claims.filter(
        ({ lock }) => !state.holds.some((hold) => isHolding(hold) && isSame(hold.lock, lock)),
      );
      const trusted = missing.map((claim): Hold => ({
        ...claim,
        ticket: `assert ${claim.lock.id}`,
        status: "entry",
        site: call,
        handled: false,
      }));
      next({ ...state, holds: [...state.holds, ...trusted] });
      return true;
    }
    case "status":
      next(
        state,
        state.holds.some(
          (hold) => isHolding(hold) && !hold.traits.counting && claims.some(({ lock }) => isSame(lock, hold.lock)),
        )
          ? booleanValue(true)
          : ANYTHING,
      );
      return true;
    case "wait":
      if (handle && !state.holds.some(({ ticket }) => ticket === handle.ticket))
        releaseHandle(state, handle, call, note);
      next(state);
      return true;
    case "view":
    case "cancel":
      next(state);
      return true;
    // These go on as any other call does: they may be given a callback that releases.
    default:
      return false;
  }
}

/** The result of a release: nothing, or a promise that is taken not to reject. */
export const SETTLED: Value = { mask: Mask.undefined | Mask.thing, text: "settled:" };

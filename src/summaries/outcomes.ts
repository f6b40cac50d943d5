// The exits of a solved function as an effect: the form in which a library's acquire or release is described too.
import ts from "../typescript.cjs";
import { conditionsIn } from "../flow/evaluate.js";
import { NO_CHANGE } from "../flow/operations.js";
import type { Hold } from "../flow/state.js";
import { keyOfValue, mapTickets, partsOf } from "../flow/values.js";
import type { Condition, Effect, Exit, Flow, Outcome, Take } from "../flow/environment.js";
import { canPrecede } from "../cfg/reachability.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame, type Path } from "../resolve/access-path.js";
import { isAsync, isFn, isGenerator } from "../syntax/nodes.js";
import { cached, uniqueBy } from "../syntax/tables.js";
import { areAlternatives } from "./pairs.js";

const MAX_OUTCOMES = 24;

export const keyOfCondition = cached(
  ({ input, value }: Condition): string => `${input.index}.${input.path.join(".")}=${keyOfValue(value)}`,
);

export function keyOfConditions(when: readonly Condition[]): string {
  return when.map(keyOfCondition).sort().join(";");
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

export function isReturned(exit: Exit, hold: Hold): boolean {
  return !exit.throws && partsOf(exit.value).some(({ handle }) => handle?.ticket === hold.ticket);
}

/** A hold that outlives the function, and that its caller gets to know of. */
export type Passed = Hold & Pick<Take, "keptIn">;

/** `isUnsure` says that its releases of locks that it did not take may not happen. */
export function outcomeOf(flow: Flow, exit: Exit, passed: Passed[], isUnsure: boolean): Outcome {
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

export function effectFrom(flow: Flow, all: Outcome[]): Effect | undefined {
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

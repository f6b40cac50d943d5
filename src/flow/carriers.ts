// The holds that go with a value when it is stored or returned: those of its releasers, and those that its closures end.
import type ts from "typescript";
import { type Fn, Kind, sharesThis, some } from "../syntax/nodes.js";
import { followInto, holdsInReach, isFlagGuarded, isOwned, type Place, ticketsOfParts, touches } from "./following.js";
import { lend } from "./holding.js";
import type { State } from "./state.js";
import { ANYTHING, handleValue, isPlain, partsOf, type Value } from "./values.js";

const usesThis = (fn: Fn): boolean => !sharesThis(fn) && some(fn, ({ kind }) => kind === Kind.ThisKeyword);

/** The holds that go wherever a value goes. */
export function ticketsIn(value: Value, state: State, place: Place): string[] {
  if (isPlain(value)) return [];
  const closures = partsOf(value).flatMap(({ closure }) => closure ?? []);
  const captured = closures.flatMap((fn) => {
    const holds = holdsInReach(fn, state, place);
    const followed = holds.length > 0 ? followInto(fn, state, holds, [], place) : undefined;
    return holds.filter((hold) => !followed || touches(followed.flow, hold));
  });
  return [...ticketsOfParts([value]), ...captured.map(({ ticket }) => ticket)];
}

export function store(state: State, value: Value, target: ts.Node, place: Place): State {
  const tickets = ticketsIn(value, state, place);
  for (const hold of state.holds)
    if (tickets.includes(hold.ticket) && isOwned(hold)) place.note({ kind: "store", hold, target });
  return lend(state, tickets, target, place.note);
}

/** A closure that is returned is its hold's releaser. */
export function asResult(value: Value, state: State, place: Place): Value {
  if (value.fields)
    return {
      ...value,
      // A method that uses `this` may release through another, so nothing is known of it.
      fields: new Map(
        [...value.fields].map(([name, field]) => [
          name,
          field.closure && usesThis(field.closure) && holdsInReach(field.closure, state, place).length === 0
            ? ANYTHING
            : asResult(field, state, place),
        ]),
      ),
    };
  if (!value.closure) return value;
  const tickets = new Set(ticketsIn(value, state, place));
  const holds = state.holds.filter(({ ticket }) => tickets.has(ticket));
  const [first] = holds;
  if (!first) return { mask: value.mask };
  const traits = isFlagGuarded(value.closure)
    ? { ...first.traits, releaseAgain: "ignored" as const }
    : first.handled
      ? first.traits
      : { ...first.traits, releaseAgain: first.traits.releaseUnheld ?? "frees" };
  const handles = [...tickets].map((ticket) =>
    handleValue({
      ticket,
      claims: holds.filter((hold) => hold.ticket === ticket).map((hold) => ({ ...hold, traits })),
    }),
  );
  const [only, second] = handles;
  return only && !second
    ? only
    : { mask: value.mask, fields: new Map(handles.map((handle, at) => [`[${at}]`, handle])) };
}

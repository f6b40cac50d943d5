// What a lock showed, in the terms in which libraries are described.
import {
  type Behaviour,
  isGuardRelease,
  type Operation,
  type OptionPath,
  type TriedOperation,
  type Variant,
} from "../../models/lock-type.js";
import type { Fn } from "../../syntax/nodes.js";
import type { Entrance } from "./exclusion.js";
import type { Habits } from "./habits.js";
import { Future } from "./interpreter/values.js";
import type { Slot } from "./slots.js";

function givenBy({ first: { grant }, releases }: Entrance): Pick<Operation, "gives" | "at"> {
  const handle = releases.find((release) => release.by === "handle");
  if (!handle) return { gives: grant === true ? "boolean" : grant ? "token" : "nothing" };
  if (typeof handle.member !== "string") return { gives: "releaser" };
  return isGuardRelease(handle.member) ? { gives: "guard" } : { gives: "releaser", at: handle.member };
}

function endingsOf({ refusal }: Entrance, { exits }: Habits): Behaviour & Pick<Operation, "when"> {
  if (refusal === "empty" || refusal === "rejects") return { waits: "never", fails: refusal };
  const told = exits.flatMap(({ by, slot, refusal: fails }) =>
    fails === "empty" || fails === "rejects"
      ? [{ slot, behaviour: { fails, ...(by === "time" && { waits: "bounded" as const }) } }]
      : [],
  );
  const when = told.flatMap(({ slot, behaviour }): Variant[] =>
    slot ? [{ argument: slot.argument, ...(slot.option !== undefined && { option: slot.option }), ...behaviour }] : [],
  );
  const always = told
    .filter(({ slot }) => !slot)
    .reduce<Behaviour>((all, { behaviour }) => ({ ...all, ...behaviour }), {});
  return { ...always, ...(when.length > 0 && { when }) };
}

export const pathOf = ({ argument, option }: Slot): OptionPath =>
  option === undefined ? `${argument}` : `${argument}.${option}`;

const keysOf = ({ keys, likelyKeys }: Habits): Slot[] => [...keys, ...likelyKeys];

/** `places` has where each of the lock's keys is among the arguments of one function. */
function keysAt(places: OptionPath[], { isKeyJoined }: Habits): Pick<TriedOperation, "key" | "keys"> {
  const [first, second] = places;
  if (first === undefined) return {};
  return second !== undefined || first.includes(".") || isKeyJoined ? { keys: places } : { key: Number(first) };
}

/** `undefined` if the terms have no word for what it does, such as an answer of no that is an object. */
export function operationOf(entrance: Entrance, habits: Habits): TriedOperation | undefined {
  const { way, first, refusal } = entrance;
  const { bypasses, weight, exits } = habits;
  const keys = keysOf(habits);
  const isOdd = refusal === "other" || exits.some((exit) => exit.refusal === "other");
  if (isOdd || keys.some(({ isRest }) => isRest)) return undefined;
  const shared = {
    ...keysAt(keys.map(pathOf), habits),
    // In which order it takes a list of keys was not tried.
    ...(keys.length > 0 && { atomic: true }),
    ...(bypasses.length > 0 && { bypasses: bypasses.map(({ slot, ...value }) => ({ at: pathOf(slot), ...value })) }),
    ...(weight && { weight: weight.argument }),
    ...endingsOf(entrance, habits),
  };
  const { callback } = way;
  if (callback === undefined)
    return {
      does: "acquire",
      ...givenBy(entrance),
      ...shared,
      ...(refusal && !(first.result instanceof Future) && { sync: true }),
    };
  const isOption = callback.option !== undefined;
  if (way.release?.by !== "return")
    return isOption ? undefined : { does: "acquire", callback: callback.argument, ...givenBy(entrance), ...shared };
  // Nobody can wait for a job on a queue that gives nothing back.
  return first.result instanceof Future && first.result.state === "pending"
    ? { does: "section", ...(isOption ? { job: pathOf(callback) } : { callback: callback.argument }), ...shared }
    : undefined;
}

/** The release functions of an entrance, each with the arguments that get the keys. */
export function releaseOperationsOf({ releases }: Entrance, habits: Habits): [Fn, Operation][] {
  return releases.flatMap((release): [Fn, Operation][] => {
    if (release.by !== "method") return [];
    const placeOf = (slot: Slot | undefined): number =>
      release.sources.findIndex((source) => typeof source === "object" && source.argument === slot?.argument);
    const places = keysOf(habits).flatMap((key) =>
      placeOf(key) < 0 ? [] : pathOf({ ...key, argument: placeOf(key) }),
    );
    const [weight, callback] = [placeOf(habits.weight), release.sources.indexOf("callback")];
    const rest = { ...keysAt(places, habits), ...(weight >= 0 && { weight }), ...(callback >= 0 && { callback }) };
    return [[release.fn, { does: "release", ...rest }]];
  });
}

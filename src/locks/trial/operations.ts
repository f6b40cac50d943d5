// What a lock showed, in the terms in which libraries are described.
import { type Behaviour, isGuardRelease, type Operation, type Variant } from "../../models/lock-type.js";
import type { Fn } from "../../syntax/nodes.js";
import type { Entrance } from "./exclusion.js";
import type { Habits } from "./habits.js";
import { Future } from "./interpreter/values.js";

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

/** `undefined` if the terms have no word for what it does, such as two arguments that together are the key. */
export function operationOf(entrance: Entrance, habits: Habits): Operation | undefined {
  const { way, first, refusal } = entrance;
  const { keys, weight, exits } = habits;
  const isOdd = refusal === "other" || exits.some((exit) => exit.refusal === "other");
  if (isOdd || keys.length > 1 || way.callback?.option !== undefined) return undefined;
  const shared = {
    ...(keys[0] && { key: keys[0].argument }),
    ...(weight && { weight: weight.argument }),
    ...endingsOf(entrance, habits),
  };
  const callback = way.callback?.argument;
  if (callback === undefined)
    return {
      does: "acquire",
      ...givenBy(entrance),
      ...shared,
      ...(refusal && !(first.result instanceof Future) && { sync: true }),
    };
  if (way.release?.by !== "return") return { does: "acquire", callback, ...givenBy(entrance), ...shared };
  // Nobody can wait for a job on a queue that gives nothing back.
  return first.result instanceof Future && first.result.state === "pending"
    ? { does: "section", callback, ...shared }
    : undefined;
}

/** The release functions of an entrance, each with the argument that gets the key. */
export function releaseOperationsOf({ releases }: Entrance, { keys, weight }: Habits): [Fn, Operation][] {
  return releases.flatMap((release): [Fn, Operation][] => {
    if (release.by !== "method") return [];
    const [key, count] = [keys[0], weight].map((slot) => (slot ? release.sources.indexOf(slot) : -1)) as [
      number,
      number,
    ];
    const callback = release.sources.indexOf("callback");
    return [
      [
        release.fn,
        {
          does: "release",
          ...(key >= 0 && { key }),
          ...(count >= 0 && { weight: count }),
          ...(callback >= 0 && { callback }),
        },
      ],
    ];
  });
}

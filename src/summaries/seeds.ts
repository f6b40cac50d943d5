// What a function holds when it starts: by annotation, by decorator, or as the callback of an acquire.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import { effectOfAcquire } from "../flow/operations.js";
import type { Hold, Status } from "../flow/state.js";
import { handleValue, mapTickets } from "../flow/values.js";
import type { Effect, Seed } from "../flow/environment.js";
import type { Annotation } from "../locks/annotations.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { startsWith } from "../resolve/access-path.js";
import { methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  type Call,
  callAround,
  idOf,
  isCall,
  isFn,
  parametersOf,
  unwrap,
} from "../syntax/nodes.js";
import type { Pairs } from "./pairs.js";

/** The lock that an annotation names, as the program's operations see it. */
export function claimOf({ lock, mode }: Pick<Annotation, "lock" | "mode">, pairs: Pairs): Claim {
  const known = pairs
    .usesOf(lock)
    .flatMap(({ claims }) => claims)
    .find((claim) => startsWith(claim.lock, lock) || !lock.steps.length);
  return { lock, mode, traits: known?.traits ?? {} };
}

/** The acquire that a function is the `.then` callback of. */
export function acquireBefore(body: Body): Call | undefined {
  const call = callAround(body);
  const receiver =
    call &&
    methodName(call) === "then" &&
    argumentsOf(call)[0] &&
    unwrap(argumentsOf(call)[0] as ts.Expression) === body
      ? receiverOf(call)
      : undefined;
  const source = receiver && unwrap(receiver);
  return source && isCall(source) ? source : undefined;
}

export function seedOf(body: Body, locks: Locks, pairs: Pairs, effectAt: (call: Call) => Effect | undefined): Seed {
  const seed: Seed = { holds: [], values: new Map() };
  const add = (claim: Claim, status: Status, site: ts.Node, ticket: string, handled = false): void =>
    void seed.holds.push({ ...claim, status, site, ticket, handled } satisfies Hold);
  if (!isFn(body)) return seed;
  const released = locks.annotations.on(body, "releases");
  for (const one of released) add(claimOf(one, pairs), "held", body, `releases ${one.lock.id}`);
  for (const one of locks.annotations.on(body, "requiresLock")) {
    if (!released.some(({ lock }) => lock.id === one.lock.id))
      add(claimOf(one, pairs), "entry", body, `requires ${one.lock.id}`);
  }
  const [parameter] = parametersOf(body);
  const call = callAround(body);
  const use = call && locks.uses.at(call);
  if (use?.manual && use.callback && unwrap(use.callback) === body) {
    const ticket = `${idOf(use.call)}:0`;
    for (const claim of use.claims) add(claim, "held", use.call, ticket, true);
    const given = parametersOf(body).slice(use.operation.parameter ?? 0);
    for (const one of given) seed.values.set(one, handleValue({ ticket, claims: use.claims }));
    // With the error first, the hold is there on the path with no error, and that is the path to check.
    if (parameter && use.operation.does === "acquire" && given[0] !== parameter)
      seed.values.set(parameter, { mask: Mask.nullish });
  }
  const acquire = acquireBefore(body);
  const direct = acquire && locks.uses.at(acquire);
  const effect = acquire && (direct?.operation.does === "acquire" ? effectOfAcquire(direct) : effectAt(acquire));
  const granted = effect?.async ? effect.outcomes.find(({ takes }) => takes.length > 0) : undefined;
  if (!acquire || !granted) return seed;
  const rename = (ticket: string): string => `${idOf(acquire)}:${ticket}`;
  // With no releaser, any later link of the chain may be the one to release.
  for (const take of granted.takes)
    add(take, take.handled ? "held" : "entry", acquire, rename(take.ticket), take.handled);
  if (parameter)
    seed.values.set(
      parameter,
      mapTickets(granted.value, (handle) => ({ ...handle, ticket: rename(handle.ticket) })),
    );
  return seed;
}

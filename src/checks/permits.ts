// How many tasks it takes to hang a lock that admits several, when each holds some permits and waits for more.
// With 10 connections, a request that holds one and waits for a second is fine alone, and 10 of them hang.
import type ts from "typescript";
import { type ClaimTraits, lendsObject } from "../models/lock-type.js";
import { isSame } from "../resolve/access-path.js";
import { functionsOf, sourceOf } from "../resolve/definitions.js";
import type { Analysis } from "../summaries/analysis.js";
import { nodesOf } from "../summaries/chains.js";
import type { Nesting } from "../summaries/nestings.js";
import { isAccess, methodName } from "../syntax/names.js";
import { isCall, some } from "../syntax/nodes.js";
import { isReference } from "../syntax/scopes.js";
import { testsBefore } from "../syntax/uses.js";

export interface Exhaustion {
  /** Those of the claim that knows more of the lock. A helper that is given a pool does not see how it was made. */
  traits: ClaimTraits;
  /** Missing when the capacity or a weight cannot be read. */
  callers: number | undefined;
}

/** There is none for a lock with no bound. */
export function exhaustionOf({ holder, reached, held }: Nesting): Exhaustion | undefined {
  const traits = holder.traits.isAssumed ? reached.traits : holder.traits;
  const wanted = reached.traits.permits ?? 1;
  if (wanted === Infinity || !traits.counting) return { traits, callers: 1 };
  const { capacity = NaN, isAssumed } = traits;
  if (capacity === Infinity) return undefined;
  const own = held.filter(({ lock }) => isSame(lock, holder.lock));
  const taken = own.reduce((sum, one) => sum + (one.traits.permits ?? 1), 0) || (holder.traits.permits ?? 1);
  const callers = Math.max(1, Math.floor((capacity - wanted) / taken) + 1);
  return { traits, callers: Number.isNaN(callers) || (isAssumed && callers === 1) ? undefined : callers };
}

const MAX_HOPS = 3;

function readsTaskContext(analysis: Analysis, code: ts.Node, hops: number): boolean {
  const { types } = analysis;
  return some(code, (node) => {
    if (isCall(node) && methodName(node) === "getStore" && functionsOf(types, node.expression).length === 0)
      return true;
    if (hops === MAX_HOPS || !(isReference(node) || isAccess(node))) return false;
    const source = sourceOf(types, node);
    const bodies = isCall(node.parent) && node.parent.expression === node ? functionsOf(types, node) : [];
    const getters = types.declarationsOf(node).filter((one) => "body" in one && isAccess(node));
    const further = [...(source === node ? [] : [source]), ...bodies, ...getters];
    return further.some((one) => readsTaskContext(analysis, one, hops + 1));
  });
}

/** The way to the pool is taken only if an `AsyncLocalStorage` has no transaction, and within one it has. */
export function joinsRunningTransaction(analysis: Analysis, { holder, reached }: Nesting): boolean {
  return (
    lendsObject(holder.traits) &&
    nodesOf(reached.chain)
      .flatMap(testsBefore)
      .some((test) => readsTaskContext(analysis, test, 0))
  );
}

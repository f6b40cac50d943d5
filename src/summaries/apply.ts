// The one place where a callee's summary is put in its caller's terms. Each entry is about a lock, and may hold only
// for some arguments or some objects: the lock is renamed along the call edge, and what the call rules out is dropped.
import ts from "../typescript.cjs";
import { canHold } from "../flow/evaluate.js";
import type { Condition, Effect } from "../flow/environment.js";
import { mapTickets, Mask, type Value } from "../flow/values.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { type Assumption, keyOfAssumptions, settle } from "../resolve/assumptions.js";
import type { CallEdge } from "../resolve/call-graph.js";
import type { Binding } from "../resolve/identity.js";
import { argumentsOf, type Call, idOf, thisContainer } from "../syntax/nodes.js";

/** The objects for which an entry of a summary holds. */
export interface Assuming {
  assumes?: readonly Assumption[] | undefined;
}

/** A chain that has to guess at more objects than this is no evidence. */
const MAX_ASSUMPTIONS = 4;

export class Apply {
  readonly #locks: Locks;
  readonly #settled = new Map<string, Assumption[] | undefined>();

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  claim<T extends Claim>(claim: T, binding: Binding): T {
    const lock = this.#locks.identity.rebase(claim.lock, binding);
    return { ...claim, lock, mode: lock.view?.mode ?? claim.mode };
  }

  /** `undefined` if no objects at this place meet them all. */
  together(assumptions: readonly Assumption[], at: ts.Node): Assumption[] | undefined {
    if (assumptions.length === 0) return [];
    const key = `${idOf(thisContainer(at))} ${keyOfAssumptions(assumptions)}`;
    if (!this.#settled.has(key)) this.#settled.set(key, settle(this.#locks, assumptions, at));
    const settled = this.#settled.get(key);
    return settled && settled.length <= MAX_ASSUMPTIONS ? settled : undefined;
  }

  /** What an entry assumes in the caller, or `undefined` if the call cannot get there. */
  assumptions({ assumes = [] }: Assuming, edge: CallEdge): Assumption[] | undefined {
    const moved = assumes.map((one) => ({ ...one, subject: this.#locks.identity.rebase(one.subject, edge.binding) }));
    return this.together(edge.assumes ? [...moved, edge.assumes()] : moved, edge.site);
  }

  /** One entry for each lock that it turns out to be about, since an argument may stand for several. */
  entry<T extends Claim & Assuming>(entry: T, edge: CallEdge): T[] {
    const assumes = this.assumptions(entry, edge);
    if (!assumes) return [];
    const moved = this.claim(entry, edge.binding);
    const all = moved.lock.view?.all;
    return all
      ? all.map((lock) => ({ ...moved, assumes, lock, mode: lock.view?.mode ?? entry.mode }))
      : [{ ...moved, assumes }];
  }

  effect(effect: Effect, { binding }: CallEdge): Effect {
    const move = <T extends Claim>(claim: T): T => this.claim(claim, binding);
    const outcomes = effect.outcomes.map((outcome) => ({
      ...outcome,
      takes: outcome.takes.map(move),
      frees: outcome.frees.map(move),
      lends: outcome.lends.map(move),
      borrows: outcome.borrows.map(move),
      value: mapTickets(outcome.value, (handle) => ({ ...handle, claims: handle.claims.map(move) })),
    }));
    return { ...effect, outcomes };
  }

  /** Whether a call's arguments can meet some conditions. One whose type is an object, and cannot be missing, is there. */
  canMeet(when: readonly Condition[], call: Call, known: readonly Value[] = []): boolean {
    const values = argumentsOf(call).map((argument, at): Value | undefined => {
      const isAsked = when.some(({ input, value }) => input.index === at && !(value.mask & Mask.thing));
      const isOpen = isAsked && !ts.isSpreadElement(argument) && (known[at]?.mask ?? Mask.any) === Mask.any;
      return isOpen && this.#locks.types.checker.getTypeAtLocation(argument).flags & ts.TypeFlags.Object
        ? { mask: Mask.thing }
        : known[at];
    });
    return canHold(when, argumentsOf(call), values);
  }
}

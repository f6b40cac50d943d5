// The one place where a callee's summary is put in its caller's terms. Each entry is about a lock, and may hold only
// for some arguments or some objects: the lock is renamed along the call edge, and what the call rules out is dropped.
import ts from "../typescript.cjs";
import { constantOf, Mask } from "../cfg/constants.js";
import { canHold, type Knowledge } from "../flow/evaluate.js";
import type { Part } from "../flow/inputs.js";
import type { Condition, Effect } from "../flow/environment.js";
import { mapTickets } from "../flow/values.js";
import { type Annotation, signatureOf } from "../locks/annotations.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import type { Path } from "../resolve/access-path.js";
import { type Assumption, keyOfAssumptions, settle } from "../resolve/assumptions.js";
import type { CallEdge } from "../resolve/call-graph.js";
import { type Binding, bindingAt, rebase } from "../resolve/rebase.js";
import { argumentsOf, bodyAround, type Call, callAround, idOf, isFn, thisContainer } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { memo } from "../syntax/tables.js";

/** The objects for which an entry of a summary holds. */
export interface Assuming {
  assumes?: readonly Assumption[] | undefined;
}

/** A chain that has to guess at more objects than this is no evidence. */
const MAX_ASSUMPTIONS = 4;

function isObjectType(type: ts.Type): boolean {
  return type.isUnionOrIntersection()
    ? type.types.every(isObjectType)
    : !!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.NonPrimitive));
}

export class Apply {
  readonly #locks: Locks;
  readonly #settled = new Map<string, Assumption[] | undefined>();

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  /** The entries of one summary are mostly about the same few locks and objects. */
  readonly #rebased = memo((binding: Binding) => memo((path: Path) => rebase(this.#locks.identity, path, binding)));

  path(path: Path, binding: Binding): Path {
    return this.#rebased(binding)(path);
  }

  /** The lock that an annotation of a call's callee names. A tag is the summary of a function that may have no body. */
  declared({ lock, subject }: Annotation, call: Call): Path {
    return this.path(lock, bindingAt(this.#locks.identity, call, signatureOf(subject) ?? subject));
  }

  claim<T extends Claim>(claim: T, binding: Binding): T {
    const lock = this.path(claim.lock, binding);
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
    const moved = assumes.map((one) => ({ ...one, subject: this.path(one.subject, edge.binding) }));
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

  /** Whether the types say that a part of an argument is an object, which cannot be missing. */
  #isObject({ node, path }: Part): boolean {
    const { types } = this.#locks;
    if (path.length === 0 && constantOf(node)) return false;
    if (path.length === 0 && (ts.isObjectLiteralExpression(node) || isFn(node))) return true;
    const type = path.reduce<ts.Type | undefined>((owner, name) => {
      const member = owner && isObjectType(owner) ? types.member(owner, name) : undefined;
      return member && !(member.flags & ts.SymbolFlags.Optional) ? types.checker.getTypeOfSymbol(member) : undefined;
    }, types.checker.getTypeAtLocation(node));
    if (!type || !types.isLoose(type))
      return !!type && isObjectType(types.checker.getBaseConstraintOfType(type) ?? type);
    // With no type to go by, a callback gets what it asks for.
    const variable = path.length === 0 ? localDeclaration(node) : undefined;
    return !!variable && ts.isParameter(variable) && !variable.questionToken && !!callAround(bodyAround(variable));
  }

  /** Whether a call's arguments can meet some conditions. */
  canMeet(when: readonly Condition[], call: Call, know?: Knowledge): boolean {
    return when.every((condition) =>
      canHold([condition], argumentsOf(call), (part, index) => {
        const known = know?.(part, index);
        const isOpen = !(condition.value.mask & Mask.thing) && (known?.mask ?? Mask.any) === Mask.any;
        return isOpen && this.#isObject(part) ? { mask: Mask.thing } : known;
      }),
    );
  }
}

// Wrappers of one interface can be stacked in any order, and only the code that stacks them says which:
//
//   const cached = (inner: Store): Store => ({ get: () => a.runExclusive(() => inner.get()) });
//   const logged = (inner: Store): Store => ({ get: () => b.runExclusive(() => inner.get()) });
//
// By type alone each is inside the other, which would be a cycle of `a` and `b` that no program has.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import { calleeName, namesOf, receiverOf } from "../syntax/names.js";
import { type Fn, findAll, isCall, isFn } from "../syntax/nodes.js";
import { memo } from "../syntax/tables.js";

export class Layers {
  readonly #locks: Locks;

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  #isByType(node: ts.Node): boolean {
    const { calls, pointsTo } = this.#locks;
    if (!isCall(node) || !calls.edgesAt(node).some(({ assumes }) => assumes)) return false;
    const receiver = receiverOf(node);
    return !!receiver && !pointsTo.of(receiver).isComplete;
  }

  /** A method that passes its call on to an object which, for all that is known, may be of its own kind. */
  readonly #isLayer = memo((fn: Fn): boolean => {
    const names = namesOf(fn);
    return findAll(fn, isCall).some(
      (call) =>
        names.includes(calleeName(call) ?? "") &&
        this.#locks.calls.targetsOf(call).includes(fn) &&
        this.#isByType(call),
    );
  });

  #isInLayer(node: ts.Node | undefined): boolean {
    return !!node && ((isFn(node) && this.#isLayer(node)) || this.#isInLayer(node.parent));
  }

  /** Whether a chain of calls goes from one wrapper into another on the strength of a type. */
  areGuessed(chain: readonly ts.Node[]): boolean {
    return chain.some(
      (node, at) =>
        this.#isByType(node) &&
        this.#isInLayer(chain[at + 1]) &&
        chain.slice(0, at + 1).some((earlier) => this.#isInLayer(earlier)),
    );
  }
}

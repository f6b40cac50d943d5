// Whether one call can return or fail, given its arguments. The callee is solved for this, so it is asked only
// after the cheaper test by syntax has said that the callee can fail at all.
import ts from "../typescript.cjs";
import { canHold, conditionsIn } from "../flow/evaluate.js";
import type { Value } from "../flow/values.js";
import type { Flow } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import {
  argumentsOf,
  type Call,
  type Fn,
  isAsync,
  isFunctionLiteral,
  isGenerator,
  ownCalls,
  some,
  unwrap,
} from "../syntax/nodes.js";
import { localCallee } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { hasThrowsTag } from "../syntax/throws-tags.js";

/** A function that must fail does so within a few calls, and a long chain is not walked from each of its links. */
const MAX_REACHED = 32;

const hasThrow = cached((fn: Fn): boolean => some(fn, ts.isThrowStatement));

const reachesThrow = cached((start: Fn): boolean => {
  const reached = new Set([start]);
  for (const fn of reached) {
    if (hasThrow(fn)) return true;
    if (reached.size > MAX_REACHED) break;
    for (const callee of ownCalls(fn).map(localCallee)) if (callee) reached.add(callee);
  }
  return false;
});

type FlowOf = (fn: Fn) => Flow | undefined;

export class Endings {
  readonly #locks: Locks;

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  /** The one function that a call runs, or the section that a lock is given. */
  #calleeOf(call: Call): Fn | undefined {
    const use = this.#locks.uses.at(call);
    const section = use?.callback && !use.fails && !use.manual ? unwrap(use.callback) : undefined;
    const fn =
      section && isFunctionLiteral(section)
        ? section
        : use || ts.isNewExpression(call)
          ? undefined
          : this.#locks.calls.soleTargetOf(call);
    return fn && !isGenerator(fn) ? fn : undefined;
  }

  #can(throws: boolean, fn: Fn, call: Call, args: readonly Value[], flowOf: FlowOf): boolean {
    const exits = flowOf(fn)?.exits;
    const isOwn = !this.#locks.uses.at(call);
    return (
      !exits ||
      exits.some(
        (exit) => exit.throws === throws && (!isOwn || canHold(conditionsIn(exit.state), argumentsOf(call), args)),
      )
    );
  }

  canFail(how: "throws" | "rejects", call: Call, args: readonly Value[], flowOf: FlowOf): boolean {
    const fn = this.#calleeOf(call);
    const mayReturnPromise =
      fn &&
      how === "rejects" &&
      !isAsync(fn) &&
      some(fn, (node) => (ts.isReturnStatement(node) && !!node.expression) || (node === fn.body && !ts.isBlock(node)));
    return !fn || !!mayReturnPromise || hasThrowsTag(fn) || this.#can(true, fn, call, args, flowOf);
  }

  /** How a call that cannot return fails. */
  certainFailure(call: Call, args: readonly Value[], flowOf: FlowOf): "throws" | "rejects" | undefined {
    const use = this.#locks.uses.at(call);
    // A method that always throws is there to be overridden.
    const fn = use || localCallee(call) ? this.#calleeOf(call) : undefined;
    if (!fn || !reachesThrow(fn) || this.#can(false, fn, call, args, flowOf)) return undefined;
    return (use ? !use.operation.sync : isAsync(fn)) ? "rejects" : "throws";
  }
}

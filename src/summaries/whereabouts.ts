// Where in the program each class of lock can be held. It errs towards too many places, and solves few functions.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { argumentsOf, type Body, type Call, isFunctionLiteral, outermostAround, unwrap } from "../syntax/nodes.js";
import { append, memo, once } from "../syntax/tables.js";
import type { Callbacks } from "./callbacks.js";
import type { Decorators } from "./decorators.js";
import { isEnclosed } from "./enclosed.js";
import type { Flows } from "./flows.js";
import type { Leads } from "./leads.js";
import { lockClassOf } from "./lock-classes.js";

const filesOf = (nodes: readonly ts.Node[]): ts.SourceFile[] => [...new Set(nodes.map((node) => node.getSourceFile()))];

export class Whereabouts {
  readonly #locks: Locks;
  readonly #leads: Leads;
  readonly #flows: Flows;
  readonly #callbacks: Callbacks;
  readonly #decorators: Decorators;

  constructor(locks: Locks, leads: Leads, flows: Flows, callbacks: Callbacks, decorators: Decorators) {
    this.#locks = locks;
    this.#leads = leads;
    this.#flows = flows;
    this.#callbacks = callbacks;
    this.#decorators = decorators;
  }

  #byClass(calls: readonly Call[], claimsOf: (call: Call) => readonly Claim[]): Map<string | undefined, Call[]> {
    const table = new Map<string | undefined, Call[]>();
    for (const call of calls)
      for (const { lock } of claimsOf(call)) append(table, lockClassOf(lock, this.#locks.identity)?.id, call);
    return table;
  }

  readonly #claimsAt = (call: Call): readonly Claim[] => this.#locks.uses.at(call)?.claims ?? [];

  readonly #direct = once(() =>
    this.#byClass(
      this.#locks.uses.all().map(({ call }) => call),
      this.#claimsAt,
    ),
  );

  /** The classes whose holds can go to a caller. A lock that was made elsewhere may have any class there. */
  readonly #passedOn = once(() => {
    const { identity } = this.#locks;
    const claims = this.#leads.passedOn().flatMap(this.#claimsAt);
    return new Set(claims.map(({ lock }) => identity.constructionOf(lock) && lockClassOf(lock, identity)?.id));
  });

  readonly #received = once(() =>
    this.#byClass(this.#leads.receivers(), (call) => [
      ...(this.#flows.effectAt(call)?.outcomes.flatMap(({ takes, borrows }) => [...takes, ...borrows]) ?? []),
      ...argumentsOf(call).flatMap((argument) => this.#callbacks.runOf(call, unwrap(argument)).sections),
    ]),
  );

  /** The outermost functions in which a lock of one class may be held. */
  readonly topsHolding = memo((id: string): Body[] => {
    const isPassedOn = this.#passedOn().has(id) || this.#passedOn().has(undefined);
    const takers = [...(this.#direct().get(id) ?? []), ...((isPassedOn ? this.#received().get(id) : []) ?? [])];
    // A helper that leaks leaves its callers holding the lock.
    const given = filesOf(takers.filter((call) => !isEnclosed(call))).flatMap((file) => this.#leads.leaksIn(file));
    // At a module's top level, a section's callback is an outermost function itself.
    const callbacks = takers.flatMap(argumentsOf).map(unwrap).filter(isFunctionLiteral);
    return [...new Set([...takers, ...callbacks, ...given].map(outermostAround))];
  });

  /** The calls in which a lock of any class may be held, because their callee is given it. */
  suppliers(): Call[] {
    return this.#leads.suppliers();
  }

  /** The files in which any lock at all may be held. */
  readonly wildcards = once(() => filesOf([...this.#leads.wildcards(), ...this.#decorators.methods()]));
}

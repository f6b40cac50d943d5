// Where in the program a lock is held at all. The checks start from these functions, so other code costs nothing.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import { calleeOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  isFn,
  isFunctionLiteral,
  outermostAround,
  ownCalls,
  unwrap,
} from "../syntax/nodes.js";
import { cached, groupBy, memo } from "../syntax/tables.js";
import type { Decorators } from "./decorators.js";
import type { Flows } from "./flows.js";
import type { Holds } from "./holds.js";
import type { Leads } from "./leads.js";

/** The calls of a function and of the callbacks written in them. */
export const callsUnder = cached((body: Body): readonly Call[] => {
  const calls = [...ownCalls(body)];
  for (const call of calls) {
    for (const part of [calleeOf(call), ...argumentsOf(call)].map(unwrap))
      if (isFn(part) && callAround(part)) calls.push(...ownCalls(part));
  }
  return calls;
});

export class SectionIndex {
  readonly #locks: Locks;
  readonly #leads: Leads;
  readonly #flows: Flows;
  readonly #holds: Holds;
  readonly #decorators: Decorators;

  constructor(locks: Locks, leads: Leads, flows: Flows, holds: Holds, decorators: Decorators) {
    this.#locks = locks;
    this.#leads = leads;
    this.#flows = flows;
    this.#holds = holds;
    this.#decorators = decorators;
  }

  /** The calls that run a callback under a lock. */
  readonly callsIn = memo((file: ts.SourceFile): Call[] => {
    const direct = this.#leads
      .operationsIn(file)
      .filter((call) => this.#locks.uses.at(call)?.operation.does === "section");
    return [...new Set([...direct, ...this.#leads.wrappersIn(file)])]
      .filter((call) => !this.#flows.isInternal(bodyAround(call)))
      .sort(bySourceOrder);
  });

  /** The functions that acquire, or that run under a lock that their caller or decorator takes. */
  readonly bodiesIn = memo((file: ts.SourceFile): Body[] =>
    this.#candidatesIn(file).filter((body) => this.#holdsLock(body)),
  );

  /** The same within one function, without solving the others of its file. */
  bodiesUnder(top: Body): Body[] {
    return (this.#byTop(top.getSourceFile()).get(top) ?? []).filter((body) => this.#holdsLock(body));
  }

  readonly #byTop = memo((file: ts.SourceFile) => groupBy(this.#candidatesIn(file), outermostAround));

  #candidatesIn(file: ts.SourceFile): Body[] {
    const callbacks = this.callsIn(file).flatMap((call) => argumentsOf(call).map(unwrap).filter(isFunctionLiteral));
    const bodies = new Set([...this.#flows.candidatesIn(file), ...this.#decorators.methodsIn(file), ...callbacks]);
    return [...bodies].filter((body) => !this.#flows.isInternal(body)).sort(bySourceOrder);
  }

  #holdsLock(body: Body): boolean {
    return !!this.#flows.solved(body) || this.#holds.sectionsOf(body).length > 0;
  }
}

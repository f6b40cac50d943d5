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
  ownCalls,
  unwrap,
} from "../syntax/nodes.js";
import { cached } from "../syntax/tables.js";
import type { Decorators } from "./decorators.js";
import type { Flows } from "./flows.js";
import type { Holds } from "./holds.js";
import type { Leads } from "./leads.js";

/** The calls of a function and of the callbacks written in them. */
export function callsUnder(body: Body): Call[] {
  const calls = [...ownCalls(body)];
  for (const call of calls) {
    for (const part of [calleeOf(call), ...argumentsOf(call)].map(unwrap))
      if (isFn(part) && callAround(part)) calls.push(...ownCalls(part));
  }
  return calls;
}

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
  readonly callsIn = cached((file: ts.SourceFile): Call[] => {
    const direct = this.#leads
      .operationsIn(file)
      .filter((call) => this.#locks.uses.at(call)?.operation.does === "section");
    return [...new Set([...direct, ...this.#leads.wrappersIn(file)])]
      .filter((call) => !this.#flows.isInternal(bodyAround(call)))
      .sort(bySourceOrder);
  });

  /** The functions that acquire, or that run under a lock that their caller or decorator takes. */
  readonly bodiesIn = cached((file: ts.SourceFile): Body[] => {
    const callbacks = this.callsIn(file).flatMap((call) => argumentsOf(call).map(unwrap).filter(isFunctionLiteral));
    const bodies = new Set<Body>([
      ...this.#flows.in(file).map(({ flow }) => flow.graph.body),
      ...this.#decorators.methodsIn(file),
      ...callbacks.filter((callback) => this.#holds.sectionsOf(callback).length > 0),
    ]);
    return [...bodies].filter((body) => !this.#flows.isInternal(body)).sort(bySourceOrder);
  });
}

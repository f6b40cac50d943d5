// Where in the program a lock is held at all. The checks start from these functions, so other code costs nothing.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  findOwn,
  isCall,
  isFn,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { append, cached, once } from "../syntax/tables.js";
import type { CallGraph } from "./call-graph.js";
import type { Decorators } from "./decorators.js";
import type { Flows } from "./flows.js";
import type { Holds } from "./holds.js";

export const ownCalls = cached((body: Body): Call[] => findOwn(body, isCall));

/** The calls of a function and of the callbacks written in them. */
export function callsUnder(body: Body): Call[] {
  const calls = [...ownCalls(body)];
  for (const call of calls) {
    for (const part of [call.expression, ...argumentsOf(call)].map(unwrap))
      if (isFn(part) && callAround(part)) calls.push(...ownCalls(part));
  }
  return calls;
}

export interface Sections {
  /** Functions that acquire, or that run under a lock that their caller or decorator takes. */
  bodies: Body[];
  /** Calls that run a callback under a lock. */
  calls: Call[];
}

export class SectionIndex {
  readonly all: () => Sections;
  readonly #byFile: () => Map<ts.SourceFile, Body[]>;
  readonly #callsByFile: () => Map<ts.SourceFile, Call[]>;

  constructor(locks: Locks, graph: CallGraph, flows: Flows, holds: Holds, decorators: Decorators) {
    this.all = once(() => {
      const bodies = new Set<Body>([...flows.all().keys(), ...decorators.methods()]);
      const calls = new Set(
        locks.uses
          .all()
          .filter(({ operation }) => operation.does === "section")
          .map(({ call }) => call),
      );
      const owners = new Set([...bodies, ...[...calls].map(bodyAround)].map(rootOf));
      for (const owner of owners) {
        // A closure may run a parameter of the function around it.
        if (isFn(bodyAround(owner))) owners.add(rootOf(bodyAround(owner)));
        if (!isFn(owner) || flows.isInternal(owner) || !holds.callbacks.isWrapper(owner)) continue;
        for (const { call, argument } of graph.callersOf(owner)) {
          if (argument) continue;
          calls.add(call);
          owners.add(rootOf(bodyAround(call)));
        }
      }
      for (const call of calls) {
        for (const callback of argumentsOf(call).map(unwrap))
          if (isFn(callback) && holds.sectionsOf(callback).length > 0) bodies.add(callback);
      }
      return {
        bodies: [...bodies].filter((body) => !flows.isInternal(body)).sort(bySourceOrder),
        calls: [...calls].filter((call) => !flows.isInternal(bodyAround(call))).sort(bySourceOrder),
      };
    });
    const byFile = <T extends ts.Node>(nodes: T[]): Map<ts.SourceFile, T[]> => {
      const table = new Map<ts.SourceFile, T[]>();
      for (const node of nodes) append(table, node.getSourceFile(), node);
      return table;
    };
    this.#byFile = once(() => byFile(this.all().bodies));
    this.#callsByFile = once(() => byFile(this.all().calls));
  }

  bodiesIn(file: ts.SourceFile): readonly Body[] {
    return this.#byFile().get(file) ?? [];
  }

  callsIn(file: ts.SourceFile): readonly Call[] {
    return this.#callsByFile().get(file) ?? [];
  }
}

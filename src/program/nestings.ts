// Every place where code waits for one lock while it holds another.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isBareParameter } from "../locks/paths.js";
import { bodyAround, type Call, rootOf } from "../syntax/nodes.js";
import { cached, once } from "../syntax/tables.js";
import type { CallGraph } from "./call-graph.js";
import { nodesOf } from "./chains.js";
import type { Holder } from "./holds.js";
import type { Reach, Reached } from "./reach.js";
import { callsUnder, type SectionIndex } from "./sections.js";

export interface Nesting {
  /** The section's own acquire or call that leads to the wait. */
  call: Call;
  holder: Holder;
  reached: Reached;
  /** Everything that is held during the wait, `holder` included. */
  held: Claim[];
}

export class Nestings {
  readonly #locks: Locks;
  readonly #calls: CallGraph;
  readonly #sections: SectionIndex;
  readonly #reach: Reach;

  constructor(locks: Locks, calls: CallGraph, sections: SectionIndex, reach: Reach) {
    this.#locks = locks;
    this.#calls = calls;
    this.#sections = sections;
    this.#reach = reach;
  }

  /** The calls of helpers that nest locks which they are given. Only their callers know which locks those are. */
  readonly #suppliers = once((): Call[] => {
    const owners = this.#locks.uses
      .all()
      .filter(({ claims }) => claims.some(({ lock }) => isBareParameter(lock)))
      .map(({ call }) => rootOf(bodyAround(call)));
    return [...new Set(owners)].flatMap((owner) => this.#calls.callersOf(owner).map(({ call }) => call));
  });

  readonly in = cached((file: ts.SourceFile): Nesting[] => {
    const suppliers = this.#suppliers().filter((call) => call.getSourceFile() === file);
    const calls = new Set([
      ...this.#sections.bodiesIn(file).flatMap(callsUnder),
      ...this.#sections.callsIn(file),
      ...suppliers,
    ]);
    return [...calls]
      .sort((a, b) => a.pos - b.pos || a.end - b.end)
      .flatMap((call) =>
        this.#reach.stepsAt(call).flatMap(({ reached, holders }) => {
          const held = [...holders, ...reached.under];
          const given =
            suppliers.includes(call) && this.#takesArgument(reached)
              ? reached.under.map((claim) => ({ ...claim, site: call }))
              : [];
          return [...holders, ...given].map((holder) => ({ call, holder, reached, held }));
        }),
      );
  });

  /** Whether a callee nests with a lock that it knows only as a parameter. */
  #takesArgument({ chain, under }: Reached): boolean {
    const inner = nodesOf(chain.next).at(-1);
    const owner = inner && rootOf(bodyAround(inner));
    const uses = owner ? callsUnder(owner).flatMap((call) => this.#locks.uses.at(call) ?? []) : [];
    return under.length > 0 && uses.some(({ claims }) => claims.some(({ lock }) => isBareParameter(lock)));
  }
}

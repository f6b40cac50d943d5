// Every place where code waits for one lock while it holds another.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isBareParameter } from "../resolve/access-path.js";
import { type Body, bodyAround, bySourceOrder, type Call, outermostAround, rootOf } from "../syntax/nodes.js";
import { groupBy, memo, once } from "../syntax/tables.js";
import { nodesOf } from "./chains.js";
import type { Holder } from "./holds.js";
import type { Leads } from "./leads.js";
import type { Outline } from "./outline.js";
import type { Reach, Reached } from "./reach.js";
import { callsUnder, type SectionIndex } from "./sections.js";
import type { Whereabouts } from "./whereabouts.js";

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
  readonly #leads: Leads;
  readonly #whereabouts: Whereabouts;
  readonly #outline: Outline;
  readonly #sections: SectionIndex;
  readonly #reach: Reach;
  readonly #rulesOut: (reached: Reached) => boolean;

  constructor(
    locks: Locks,
    leads: Leads,
    whereabouts: Whereabouts,
    outline: Outline,
    sections: SectionIndex,
    reach: Reach,
    rulesOut: (reached: Reached) => boolean,
  ) {
    this.#rulesOut = rulesOut;
    this.#leads = leads;
    this.#locks = locks;
    this.#whereabouts = whereabouts;
    this.#outline = outline;
    this.#sections = sections;
    this.#reach = reach;
  }

  readonly #isGivenLock = memo((owner: Body): boolean =>
    callsUnder(owner).some((call) => this.#locks.uses.at(call)?.claims.some(({ lock }) => isBareParameter(lock))),
  );

  readonly #wildcards = once(() => [
    ...this.#whereabouts.wildcards().flatMap(this.callsIn),
    ...this.#whereabouts.suppliers(),
  ]);

  /** Lists of the calls that may run under a lock of one class. Classes share some of the lists. */
  callsHolding(id: string): (readonly Call[])[] {
    return [...this.#whereabouts.topsHolding(id).map(this.#callsUnder), this.#wildcards()];
  }

  readonly #callsUnder = memo((top: Body): Call[] => [
    ...this.#sections.bodiesUnder(top).flatMap(callsUnder),
    ...(this.#giversByTop(top.getSourceFile()).get(top) ?? []),
  ]);

  /** The calls that give a callback or a lock to a function that locks. */
  #giversIn(file: ts.SourceFile): Call[] {
    return [...this.#sections.callsIn(file), ...this.#suppliersIn(file)];
  }

  readonly #suppliersIn = memo((file: ts.SourceFile) => new Set(this.#leads.suppliersIn(file)));
  readonly #giversByTop = memo((file: ts.SourceFile) => groupBy(this.#giversIn(file), outermostAround));

  /** The calls of a file that may run under any lock. */
  readonly callsIn = memo((file: ts.SourceFile): Call[] =>
    [...new Set([...this.#sections.bodiesIn(file).flatMap(callsUnder), ...this.#giversIn(file)])].sort(bySourceOrder),
  );

  readonly at = memo((call: Call): Nesting[] =>
    this.#reach.stepsAt(call).flatMap(({ reached, holders }) => {
      const held = [...holders, ...reached.under];
      if (held.length > 0 && this.#rulesOut(reached)) return [];
      const isSupplied = this.#suppliersIn(call.getSourceFile()).has(call) && this.#takesArgument(reached);
      const given = isSupplied ? reached.under.map((claim) => ({ ...claim, site: call })) : [];
      return [...holders, ...given].map((holder) => ({ call, holder, reached, held }));
    }),
  );

  /** The calls of a file that may re-enter a lock, or be part of a cycle. */
  readonly suspectsIn = memo((file: ts.SourceFile): Call[] =>
    this.callsIn(file).filter((call) => this.#suppliersIn(file).has(call) || this.#outline.mayClash(call)),
  );

  /** Whether a callee nests with a lock that it knows only as a parameter. */
  #takesArgument({ chain, under }: Reached): boolean {
    const inner = nodesOf(chain.next).at(-1);
    return under.length > 0 && !!inner && this.#isGivenLock(rootOf(bodyAround(inner)));
  }
}

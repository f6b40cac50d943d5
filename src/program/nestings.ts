// Every place where code waits for one lock while it holds another.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isBareParameter } from "../locks/paths.js";
import { type Body, bodyAround, bySourceOrder, type Call, outermostAround, rootOf } from "../syntax/nodes.js";
import { append, groupBy, memo, once } from "../syntax/tables.js";
import { nodesOf } from "./chains.js";
import type { Decorators } from "./decorators.js";
import type { Holder } from "./holds.js";
import type { Leads } from "./leads.js";
import { lockClassOf } from "./lock-classes.js";
import type { Reach, Reached } from "./reach.js";
import { callsUnder, type SectionIndex } from "./sections.js";
import type { KnownState } from "./known-state.js";

export interface Nesting {
  /** The section's own acquire or call that leads to the wait. */
  call: Call;
  holder: Holder;
  reached: Reached;
  /** Everything that is held during the wait, `holder` included. */
  held: Claim[];
}

const filesOf = (nodes: readonly ts.Node[]): ts.SourceFile[] => [...new Set(nodes.map((node) => node.getSourceFile()))];

export class Nestings {
  readonly #locks: Locks;
  readonly #leads: Leads;
  readonly #decorators: Decorators;
  readonly #sections: SectionIndex;
  readonly #reach: Reach;
  readonly #known: KnownState;

  constructor(
    locks: Locks,
    leads: Leads,
    decorators: Decorators,
    sections: SectionIndex,
    reach: Reach,
    known: KnownState,
  ) {
    this.#known = known;
    this.#leads = leads;
    this.#locks = locks;
    this.#decorators = decorators;
    this.#sections = sections;
    this.#reach = reach;
  }

  readonly #isGivenLock = memo((owner: Body): boolean =>
    callsUnder(owner).some((call) => this.#locks.uses.at(call)?.claims.some(({ lock }) => isBareParameter(lock))),
  );

  /** Calls by the class of the lock that they take. A lock that was made elsewhere may have another class there. */
  #byClass(calls: readonly Call[], mustBeOwn: boolean): Map<string | undefined, Call[]> {
    const { uses, identity } = this.#locks;
    const table = new Map<string | undefined, Call[]>();
    for (const call of calls) {
      for (const { lock } of uses.at(call)?.claims ?? []) {
        const isOwn = !mustBeOwn || identity.constructionOf(lock);
        append(table, isOwn ? lockClassOf(lock, identity)?.id : undefined, call);
      }
    }
    return table;
  }

  readonly #direct = once(() =>
    this.#byClass(
      this.#locks.uses.all().map(({ call }) => call),
      false,
    ),
  );
  readonly #passedOn = once(() => this.#byClass(this.#leads.passedOn(), true));
  readonly #inFilesOf = (nodes: readonly ts.Node[]): Call[] => filesOf(nodes).flatMap(this.callsIn);
  readonly #wildcards = once(() => this.#inFilesOf([...this.#leads.wildcards(), ...this.#decorators.methods()]));
  readonly #receivers = once(() => this.#inFilesOf(this.#leads.receivers()));

  /** Lists of the calls that may run under a lock of one class. Classes share some of the lists. */
  callsHolding(id: string): (readonly Call[])[] {
    const isPassedOn = this.#passedOn().has(id) || this.#passedOn().has(undefined);
    const direct = this.#direct().get(id) ?? [];
    // A helper that leaks leaves its callers holding the lock.
    const given = filesOf(direct).flatMap((file) => this.#leads.leaksIn(file));
    const tops = new Set([...direct, ...given].map(outermostAround));
    return [...[...tops].map(this.#callsUnder), this.#wildcards(), isPassedOn ? this.#receivers() : []];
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
      if (held.length > 0 && this.#known.rulesOut(reached.chain, reached.through)) return [];
      const isSupplied = this.#suppliersIn(call.getSourceFile()).has(call) && this.#takesArgument(reached);
      const given = isSupplied ? reached.under.map((claim) => ({ ...claim, site: call })) : [];
      return [...holders, ...given].map((holder) => ({ call, holder, reached, held }));
    }),
  );

  readonly in = memo((file: ts.SourceFile): Nesting[] => this.callsIn(file).flatMap(this.at));

  /** Whether a callee nests with a lock that it knows only as a parameter. */
  #takesArgument({ chain, under }: Reached): boolean {
    const inner = nodesOf(chain.next).at(-1);
    return under.length > 0 && !!inner && this.#isGivenLock(rootOf(bodyAround(inner)));
  }
}

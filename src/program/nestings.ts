// Every place where code waits for one lock while it holds another.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isBareParameter } from "../locks/paths.js";
import { type Body, bodyAround, type Call, rootOf } from "../syntax/nodes.js";
import { append, cached, once } from "../syntax/tables.js";
import { nodesOf } from "./chains.js";
import type { Decorators } from "./decorators.js";
import type { Holder } from "./holds.js";
import type { Leads } from "./leads.js";
import { lockClassOf } from "./lock-classes.js";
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

const filesOf = (nodes: readonly ts.Node[]): ts.SourceFile[] => [...new Set(nodes.map((node) => node.getSourceFile()))];

export class Nestings {
  readonly #locks: Locks;
  readonly #leads: Leads;
  readonly #decorators: Decorators;
  readonly #sections: SectionIndex;
  readonly #reach: Reach;

  constructor(locks: Locks, leads: Leads, decorators: Decorators, sections: SectionIndex, reach: Reach) {
    this.#leads = leads;
    this.#locks = locks;
    this.#decorators = decorators;
    this.#sections = sections;
    this.#reach = reach;
  }

  readonly #isGivenLock = cached((owner: Body): boolean =>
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
  readonly #wildcards = once(() => filesOf([...this.#leads.wildcards(), ...this.#decorators.methods()]));
  readonly #receivers = once(() => filesOf(this.#leads.receivers()));

  /** Lists of the files that may hold a lock of one class. Classes share some of the lists. */
  filesHolding(id: string): ts.SourceFile[][] {
    const isPassedOn = this.#passedOn().has(id) || this.#passedOn().has(undefined);
    return [filesOf(this.#direct().get(id) ?? []), this.#wildcards(), isPassedOn ? this.#receivers() : []];
  }

  readonly in = cached((file: ts.SourceFile): Nesting[] => {
    const suppliers = this.#leads.suppliersIn(file);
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
    return under.length > 0 && !!inner && this.#isGivenLock(rootOf(bodyAround(inner)));
  }
}

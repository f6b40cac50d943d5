// The program's lock order, and the cycles in it that can deadlock.
import type ts from "typescript";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { type Body, bodyAround, bySourceOrder, idOf, isCall, rootOf } from "../syntax/nodes.js";
import { cached, groupBy, memo, once } from "../syntax/tables.js";
import { componentsOf } from "./components.js";
import type { Holds } from "./holds.js";
import { type LockClass, lockClassOf, mayBeOneLock } from "./lock-classes.js";
import { keysCanMeet } from "./lock-keys.js";
import type { Nesting, Nestings } from "./nestings.js";
import { isOfNewObject } from "./new-objects.js";

export interface Edge extends Nesting {
  from: LockClass;
  to: LockClass;
}

/** An annotation that puts one class of locks before another. */
export interface Declared {
  first: LockClass;
  second: LockClass;
  subject: ts.Node;
  pos: number;
}

/** A cycle, and the position in it of the edge that was asked about. */
export interface Cycle {
  edges: readonly Edge[];
  at: number;
}

const SHARED = "shared ";

/** Whether two sections with these gates never run at once. */
function exclude(a: readonly string[], b: readonly string[]): boolean {
  return a.some((gate) =>
    gate.startsWith(SHARED) ? b.includes(gate.slice(SHARED.length)) : b.includes(gate) || b.includes(SHARED + gate),
  );
}

/** None for a nesting that has no say in the order. */
const edgeOf = cached((nesting: Nesting): Edge[] => {
  const { holder, reached, held } = nesting;
  if (reached.kind !== "acquire" || reached.waits !== "forever" || holder.traits.counting || reached.traits.counting)
    return [];
  // Waiting for a lock that is held already is a re-entry, or no wait at all.
  if (held.some(({ lock }) => isSame(lock, reached.lock))) return [];
  const [from, to] = [holder, reached].map(({ lock }) => lockClassOf(lock));
  return from && to ? [{ ...nesting, from, to }] : [];
});

const componentsBy = (edges: readonly Edge[]): ReturnType<typeof componentsOf> =>
  componentsOf(edges.map(({ from, to }) => [from.id, to.id]));

export class Order {
  readonly #locks: Locks;
  readonly #holds: Holds;
  readonly #nestings: Nestings;

  constructor(locks: Locks, holds: Holds, nestings: Nestings) {
    this.#locks = locks;
    this.#holds = holds;
    this.#nestings = nestings;
  }

  readonly edgesIn = memo((file: ts.SourceFile): Edge[] => this.feasible(this.possibleIn(file)));

  /** Of some edges, one for each way in which a call can really nest two locks. */
  feasible(edges: readonly Edge[]): Edge[] {
    const groups = groupBy(edges, ({ call, holder, reached, held }) =>
      [idOf(call), holder.lock.id, holder.mode, reached.lock.id, reached.mode, held.map(({ lock }) => lock.id)].join(),
    );
    return [...groups.values()].flatMap((group) => group.find((edge) => this.#nestings.isFeasible(edge)) ?? []);
  }

  possibleIn(file: ts.SourceFile): Edge[] {
    return this.#edgesOf(this.#nestings.possibleIn(file));
  }

  #edgesOf(nestings: readonly Nesting[]): Edge[] {
    return nestings.flatMap(edgeOf).filter(({ reached }) => !isOfNewObject(this.#locks, reached.lock, reached.chain));
  }

  readonly #roughComponents = once(() =>
    componentsBy(this.#locks.index.files.flatMap((file) => this.#nestings.roughIn(file)).flatMap(edgeOf)),
  );

  /** The edges that may be wrong: within one class, against a declared order, or between classes that lead to each other. */
  readonly suspectsIn = memo((file: ts.SourceFile): Edge[] => {
    const isSuspect = ({ from, to }: Edge): boolean =>
      mayBeOneLock(from, to) ||
      !!this.declarationOf(to, from) ||
      this.#locks.relevance.isOff ||
      this.#roughComponents().get(from.id) === this.#roughComponents().get(to.id);
    return this.#edgesOf(this.#nestings.possibleIn(file, (nesting) => edgeOf(nesting).some(isSuspect)));
  });

  readonly declared = once((): Declared[] => {
    const { annotations } = this.#locks;
    return annotations.subjectsWith("acquiredAfter", "acquiredBefore").flatMap((subject) => {
      const own = lockClassOf(annotations.pathOf(subject));
      return annotations.own(subject).flatMap(({ tag, lock }) => {
        const other = lockClassOf(lock);
        if (!own || !other || (tag.name !== "acquiredAfter" && tag.name !== "acquiredBefore")) return [];
        return {
          subject,
          pos: tag.pos,
          ...(tag.name === "acquiredAfter" ? { first: other, second: own } : { first: own, second: other }),
        };
      });
    });
  });

  /** The annotation by which, directly or through others, `first` comes before `second`. */
  declarationOf(first: LockClass, second: LockClass): Declared | undefined {
    const names = (a: LockClass, b: LockClass): boolean => a.declaration === b.declaration || a.declaration === b.maker;
    const found = new Set(this.declared().filter((one) => names(one.first, first)));
    for (const one of found) {
      if (names(one.second, second)) return one;
      for (const next of this.declared()) if (next.first.id === one.second.id) found.add(next);
    }
    return undefined;
  }

  /** The edges that can be part of a cycle, by the class that they start from. */
  readonly #candidates = once((): Map<string, Edge[]> => {
    const inCycles = (edges: readonly Edge[]): Edge[] => {
      const components = componentsBy(edges);
      return edges.filter(({ from, to }) => components.get(from.id) === components.get(to.id));
    };
    const all = this.#locks.index.files
      .flatMap(this.suspectsIn)
      .filter(({ from, to }) => !mayBeOneLock(from, to) && !this.declarationOf(to, from));
    return groupBy(inCycles(this.feasible(inCycles(all))), ({ from }) => from.id);
  });

  readonly #cycles = once((): Map<Edge, Cycle> => {
    const cycles = new Map<Edge, Cycle>();
    for (const edge of [...this.#candidates().values()].flat().sort((a, b) => bySourceOrder(a.call, b.call))) {
      const cycle = cycles.has(edge) ? undefined : this.#search(edge);
      cycle?.forEach((one, at) => cycles.has(one) || cycles.set(one, { edges: cycle, at }));
    }
    return cycles;
  });

  #gateIds(claims: readonly Claim[]): string[] {
    return claims.flatMap(({ lock, mode, traits }) => {
      const gate = traits.counting ? undefined : lockClassOf(lock);
      return gate && !gate.keyed
        ? `${mode === "shared" ? SHARED : ""}${gate.id}${gate.maker ? idOf(gate.maker) : ""}`
        : [];
    });
  }

  /** What every caller of a private helper holds. */
  #callersGates(body: Body, depth = 0): string[] {
    const callers = this.#locks.calls.isPrivate(body) && depth < 6 ? this.#locks.calls.edgesTo(body) : [];
    const each = callers.flatMap(({ site: call, argument }) => {
      const inside = argument && isCall(call) ? this.#holds.runAt(call, argument).sections : [];
      const outer = once(() => this.#callersGates(rootOf(bodyAround(call)), depth + 1));
      return this.#holds
        .situationsOf(call)
        .map(({ holders, reachesRoot }) => [
          ...this.#gateIds([...holders, ...inside]),
          ...(reachesRoot ? outer() : []),
        ]);
    });
    return each[0]?.filter((gate) => each.every((gates) => gates.includes(gate))) ?? [];
  }

  /** The locks that are held around an edge. */
  readonly #gatesOf = memo((edge: Edge): string[] => [
    ...new Set([...this.#gateIds(edge.held), ...this.#callersGates(rootOf(bodyAround(edge.call)))]),
  ]);

  #search(start: Edge): Edge[] | undefined {
    const blocks = (waiter: Edge, owner: Edge): boolean =>
      mayBeOneLock(waiter.to, owner.from) &&
      (waiter.reached.mode === "exclusive" || owner.holder.mode === "exclusive") &&
      keysCanMeet(this.#locks.types, waiter.reached.lock, owner.holder.lock);
    const gates = this.#gatesOf(start);
    const before = new Map<Edge, Edge | undefined>([[start, undefined]]);
    for (const edge of before.keys()) {
      if (edge !== start && blocks(edge, start)) {
        const cycle: Edge[] = [];
        for (let at: Edge | undefined = edge; at; at = before.get(at)) cycle.push(at);
        const all = cycle.flatMap(this.#gatesOf).filter((gate) => !gate.startsWith(SHARED));
        if (new Set(all).size === all.length) return cycle.reverse();
      }
      for (const next of this.#candidates().get(edge.to.id) ?? []) {
        const isApart = (own: readonly string[]): boolean => !exclude(this.#gatesOf(next), own);
        if (!before.has(next) && blocks(edge, next) && isApart(gates) && isApart(this.#gatesOf(edge)))
          before.set(next, edge);
      }
    }
    return undefined;
  }

  cycleThrough(edge: Edge): Cycle | undefined {
    return this.#cycles().get(edge);
  }
}

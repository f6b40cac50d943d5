import { inspect } from "node:util";
import { MemberWait } from "../all-of.js";
import { LockError } from "../errors.js";
import type { WaitOptions } from "../lockable.js";
import { type Hold, hooks, type Source } from "../source.js";
import { addEdge, type LockNode } from "./order-graph.js";
import { currentHolds, trackTasks } from "./tasks.js";

/** What was measured on one lock. A `KeyedMutex` is one lock here, and so are the two modes of an `RwLock`. */
export interface LockStatistics {
  /** The lock's name, or `lock #n` in order of first use. */
  name: string;
  /** How often it was taken. */
  acquisitions: number;
  /** How many acquires had to wait, those that gave up included. */
  contentions: number;
  /** The sum of the finished waits, in milliseconds. */
  totalWaitMs: number;
  /** The longest finished wait. */
  maxWaitMs: number;
  /** The sum of the finished holds, in milliseconds. */
  totalHoldMs: number;
  /** The longest finished hold. */
  maxHoldMs: number;
}

/** Diagnostics that are switched on. Disposing them switches them off. */
export interface Diagnostics extends Disposable {
  /** A copy of the figures of every lock used so far. */
  statistics(): LockStatistics[];
  /** Stops checking and measuring. */
  disable(): void;
}

interface LockRecord {
  readonly statistics: LockStatistics;
  readonly nodes: Map<unknown, LockNode>;
}

const stacks = new WeakMap<Hold, () => string>();

/** Formatting a stack costs more than capturing it, and few are ever read. */
function captureStack(): () => string {
  const limit = Error.stackTraceLimit;
  // The library's own frames come first, and must not crowd out the caller's.
  Error.stackTraceLimit = limit + 8;
  const site = new Error();
  Error.stackTraceLimit = limit;
  return () => site.stack?.replace(/^.*\n/, "") ?? "";
}

class Inspector {
  readonly records = new Map<object, LockRecord>();

  inspect(source: Source, ms: number, options?: WaitOptions): Source {
    const stack = captureStack();
    // A wait that ends by itself cannot deadlock.
    if (ms === Infinity && !(options instanceof MemberWait)) {
      for (const member of source.members ?? [source]) this.#check(member, stack);
    }
    // A set takes its members through their own methods, which are measured.
    return source.members ? source : measured(source, this.#record(source).statistics, stack);
  }

  #check(source: Source, stack: () => string): void {
    const holds = currentHolds().filter((held) => held.source.kind !== "counting");
    if (source.kind === "counting" || holds.length === 0) return;
    const to = this.#node(source);
    const same = holds.find((held) => this.#node(held.source) === to);
    if (same && source.kind === "reentrant") return;
    if (same) {
      throw new LockError(
        "ERR_LOCK_REENTRY",
        `This task waits for ${to.label} while it holds it, so it can wait for ever.\n` +
          `First taken:\n${stacks.get(same.hold)?.() ?? "    before diagnostics were enabled"}\nTaken again:\n${stack()}`,
      );
    }
    // A reentrant lock is no gate: it does not keep its owner and the owner's children apart.
    const gates = holds.filter((held) => !held.source.kind).map((held) => this.#node(held.source));
    for (const held of holds) {
      const edge = { from: this.#node(held.source), to, gates, stack };
      const cycle = addEdge(edge);
      if (!cycle) continue;
      const steps = [edge, ...cycle].map(
        (step) => `${step.to.label} taken while holding ${step.from.label}:\n${step.stack()}`,
      );
      throw new LockError(
        "ERR_LOCK_ORDER",
        `${edge.from.label} and ${to.label} are taken in both orders, so tasks can wait for each other for ever.\n${steps.join("\n")}`,
      );
    }
  }

  #record(source: Source): LockRecord {
    const scope = source.scope ?? source;
    let record = this.records.get(scope);
    if (!record) {
      const name = source.name ?? `lock #${String(this.records.size + 1)}`;
      const times = { totalWaitMs: 0, maxWaitMs: 0, totalHoldMs: 0, maxHoldMs: 0 };
      record = { statistics: { name, acquisitions: 0, contentions: 0, ...times }, nodes: new Map() };
      this.records.set(scope, record);
    }
    return record;
  }

  #node(source: Source): LockNode {
    const { nodes, statistics } = this.#record(source);
    let node = nodes.get(source.key);
    if (!node) {
      const key = source.key === undefined ? "" : `[${inspect(source.key, { depth: -1 })}]`;
      node = { label: statistics.name + key, later: new Map() };
      nodes.set(source.key, node);
    }
    return node;
  }
}

/** The same lock as `source`, adding its waits and holds to `statistics`. */
function measured(source: Source, statistics: LockStatistics, stack: () => string): Source {
  function timed(hold: Hold): Hold {
    const start = performance.now();
    statistics.acquisitions++;
    const result: Hold = {
      nested: hold.nested,
      release() {
        const ms = performance.now() - start;
        statistics.totalHoldMs += ms;
        statistics.maxHoldMs = Math.max(statistics.maxHoldMs, ms);
        hold.release();
      },
    };
    stacks.set(result, stack);
    return result;
  }

  return {
    name: source.name,
    scope: source.scope ?? source,
    key: source.key,
    kind: source.kind,
    take() {
      const hold = source.take();
      return hold && timed(hold);
    },
    enqueue(grant, fail) {
      const start = performance.now();
      statistics.contentions++;
      const endWait = () => {
        const ms = performance.now() - start;
        statistics.totalWaitMs += ms;
        statistics.maxWaitMs = Math.max(statistics.maxWaitMs, ms);
      };
      const waiter = source.enqueue((hold) => {
        endWait();
        grant(timed(hold));
      }, fail);
      return {
        cancel() {
          endWait();
          waiter.cancel();
        },
      };
    },
  };
}

/**
 * Checks and measures every lock in this thread, for tests and development. An untimed acquire then rejects with
 * `ERR_LOCK_REENTRY` or `ERR_LOCK_ORDER` as soon as it could deadlock, even if this time it would not.
 */
export function enableDiagnostics(): Diagnostics {
  if (hooks.inspect) throw new LockError("ERR_LOCK_UNSUPPORTED", "Diagnostics are enabled already");
  trackTasks();
  const inspector = new Inspector();
  const hook = (hooks.inspect = inspector.inspect.bind(inspector));
  const disable = () => {
    if (hooks.inspect === hook) hooks.inspect = undefined;
  };
  return {
    statistics: () => [...inspector.records.values()].map(({ statistics }) => ({ ...statistics })),
    disable,
    [Symbol.dispose]: disable,
  };
}

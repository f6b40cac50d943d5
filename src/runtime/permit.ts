import { HoldGuard } from "./guard.js";
import type { Guard } from "./lockable.js";
import { Queue } from "./queue.js";
import type { Cancellable, Hold, Source } from "./source.js";

/**
 * Neighbours in the queue that cannot give up, and so need no node of their own. The cost of a long queue is the
 * collector's: a node and a closure for each waiter make a cycle twice as slow at 20,000 waiters.
 */
type Batch = ((guard: Guard) => void)[];

/** One permit, served in order. A release hands it straight to the first waiter, so nobody overtakes. */
export class Permit implements Source, Hold {
  free = true;
  declare readonly name: string | undefined;
  readonly #waiters = new Queue<Batch | ((hold: Hold) => void)>();
  /** How many of the first batch have been served. */
  #served = 0;

  constructor(name?: string) {
    this.name = name;
  }

  take(): Hold | undefined {
    if (!this.free) return;
    this.free = false;
    return this;
  }

  enqueue(grant: (hold: Hold) => void): Cancellable {
    return this.#waiters.push(grant);
  }

  /** The common acquire, with no timeout, signal or diagnostics, at the least cost. */
  lock(): Promise<Guard> {
    return this.take() ? Promise.resolve(new HoldGuard(this, this)) : new Promise(this.#join);
  }

  // A field, so that a wait allocates no closure.
  readonly #join = (resolve: (guard: Guard) => void): void => {
    const last = this.#waiters.prev.item;
    // Bounded, because a batch keeps its served waiters alive until the last is served.
    if (typeof last === "object" && last.length < 256) last.push(resolve);
    else this.#waiters.push([resolve]);
  };

  release(): void {
    const first = this.#waiters.next.item;
    if (typeof first === "object") {
      first[this.#served++]?.(new HoldGuard(this, this));
      if (this.#served < first.length) return;
      this.#served = 0;
      this.#waiters.shift();
    } else if (first) {
      this.#waiters.shift();
      first(this);
    } else {
      this.free = true;
    }
  }
}

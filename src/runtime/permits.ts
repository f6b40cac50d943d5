import { Queue } from "./queue.js";
import type { Cancellable, Hold, Source } from "./source.js";

/** A count of permits, served in order. A release hands its permit straight to the first waiter, so nobody overtakes. */
export class Permits implements Source, Hold {
  declare free: number;
  declare readonly name: string | undefined;
  declare readonly kind: Source["kind"];
  readonly #waiters = new Queue<(hold: Hold) => void>();

  constructor(count: number, name?: string, kind?: Source["kind"]) {
    this.free = count;
    this.name = name;
    this.kind = kind;
  }

  take(): Hold | undefined {
    if (!this.free) return;
    this.free--;
    return this;
  }

  enqueue(grant: (hold: Hold) => void): Cancellable {
    return this.#waiters.push(grant);
  }

  release(): void {
    const grant = this.#waiters.shift();
    if (grant) grant(this);
    else this.free++;
  }
}

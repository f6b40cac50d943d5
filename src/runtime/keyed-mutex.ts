import { nameOf } from "./arguments.js";
import { BaseLock } from "./base-lock.js";
import { invalid } from "./errors.js";
import type { Lockable, LockOptions } from "./lockable.js";
import { Queue } from "./queue.js";
import type { Cancellable, Hold, Source } from "./source.js";

/** The waiters of each key that is held. A free key has no entry. */
export type KeyTable = Map<unknown, Queue<(hold: Hold) => void>>;

/** Looks its key up on every use, so it stays valid while entries come and go. */
export class KeySource implements Source, Hold {
  constructor(
    readonly scope: KeyTable,
    readonly key: unknown,
    readonly name?: string,
  ) {}

  take(): Hold | undefined {
    if (this.scope.has(this.key)) return;
    this.scope.set(this.key, new Queue());
    return this;
  }

  enqueue(grant: (hold: Hold) => void): Cancellable {
    // `take` has just failed, so the entry exists.
    return (this.scope.get(this.key) as Queue<typeof grant>).push(grant);
  }

  release(): void {
    const grant = this.scope.get(this.key)?.shift();
    if (grant) grant(this);
    else this.scope.delete(this.key);
  }
}

/**
 * A mutex for each key. Keys compare as in a `Map`, and only a key that is held takes memory.
 * @lockType releaseAgain=throws
 */
export class KeyedMutex<K = unknown> {
  readonly #table: KeyTable = new Map();
  readonly #name: string | undefined;

  /** Makes an empty table. */
  constructor(options?: LockOptions) {
    this.#name = nameOf(options);
  }

  /**
   * The lock of `key`. It may be kept and used again.
   * @lockMethod view key=0
   */
  for(key: K): Lockable {
    // A missing id would otherwise put unrelated tasks behind one lock, in silence.
    if (key === undefined || key === null) throw invalid("key", "neither null nor undefined");
    return new BaseLock(new KeySource(this.#table, key, this.#name));
  }

  /** How many keys are held. */
  get size(): number {
    return this.#table.size;
  }
}

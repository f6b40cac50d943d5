import { LockError } from "./errors.js";
import { Queue } from "./queue.js";
import type { Cancellable, Hold, Source } from "./source.js";

const FREE = 0;
/** The lowest bit says that the holder must notify when it releases. The others are the holder's mark. */
const CONTENDED = 1;

/**
 * What this thread writes into a lock that it takes. A buffer that comes in two messages is two objects, so only the
 * shared word can say that the holder is this thread. Browsers have no thread ids, so the mark is 31 random bits.
 */
let mark = FREE;

interface AsyncAtomics {
  waitAsync?(state: Int32Array, index: number, value: number): { value: unknown };
}

/** This thread's side of a lock that lives in one shared 32-bit word. */
export class Futex implements Source, Hold {
  readonly #state: Int32Array;
  readonly #waiters = new Queue<(hold: Hold) => void>();
  #serving = false;
  #mayBlock = false;
  #keepAlive: ReturnType<typeof setInterval> | undefined;

  constructor(
    buffer: SharedArrayBuffer,
    readonly name: string | undefined,
  ) {
    this.#state = new Int32Array(buffer, 0, 1);
    while (mark === FREE) mark = (crypto.getRandomValues(new Int32Array(1))[0] ?? FREE) & ~CONTENDED;
  }

  take(): Hold | undefined {
    return this.#waiters.next.item ? undefined : this.#takeIfFree();
  }

  enqueue(grant: (hold: Hold) => void): Cancellable {
    const waiter = this.#waiters.push(grant);
    // Node does not count `Atomics.waitAsync` as pending work, and would exit in the middle of the wait.
    this.#keepAlive ??= setInterval(() => undefined, 2 ** 30);
    if (!this.#serving) void this.#serve();
    return {
      cancel: () => {
        waiter.cancel();
        this.#restIfIdle();
      },
    };
  }

  release(): void {
    // Wakes all: a single wake-up could go to an async waiter that has given up, or whose thread is busy.
    if (Atomics.exchange(this.#state, 0, FREE) & CONTENDED) Atomics.notify(this.#state, 0);
  }

  /** Blocks the thread. It passes this thread's async waiters, which cannot run meanwhile. */
  takeBlocking(ms: number): Hold | undefined {
    if (ms > 0) this.#checkMayBlock();
    const hold = this.#takeIfFree();
    if (hold || ms <= 0) return hold;
    if ((Atomics.load(this.#state, 0) & ~CONTENDED) === mark) {
      if (ms < Infinity) return;
      throw new LockError(
        "ERR_LOCK_REENTRY",
        `This thread holds ${this.name ?? "the lock"}, so it would block for ever`,
      );
    }
    const end = performance.now() + ms;
    for (let held; (held = this.#takeOrAnnounce()) !== FREE;) {
      const left = end - performance.now();
      if (left <= 0) return;
      Atomics.wait(this.#state, 0, held, left);
    }
    return this;
  }

  #takeIfFree(): Hold | undefined {
    return Atomics.compareExchange(this.#state, 0, FREE, mark) === FREE ? this : undefined;
  }

  /** Gives `FREE` if it took the lock, or else the value to wait on. If that is stale, the wait ends at once. */
  #takeOrAnnounce(): number {
    const seen = Atomics.compareExchange(this.#state, 0, FREE, mark);
    if (seen === FREE) return FREE;
    Atomics.compareExchange(this.#state, 0, seen, seen | CONTENDED);
    return seen | CONTENDED;
  }

  /** Asked before the lock is tried, so that a page's main thread fails every time and not only under contention. */
  #checkMayBlock(): void {
    if (this.#mayBlock) return;
    try {
      Atomics.wait(this.#state, 0, CONTENDED, 0);
    } catch (cause) {
      throw new LockError("ERR_LOCK_UNSUPPORTED", "This thread may not block: use lock()", { cause });
    }
    this.#mayBlock = true;
  }

  /** One loop waits on behalf of all this thread's tasks, because `waitAsync` cannot be cancelled. */
  async #serve(): Promise<void> {
    this.#serving = true;
    await Promise.resolve();
    while (this.#waiters.next.item) {
      const held = this.#takeOrAnnounce();
      if (held === FREE) {
        this.#waiters.shift()?.(this);
      } else {
        const woken = (Atomics as AsyncAtomics).waitAsync?.(this.#state, 0, held).value;
        if (woken) await (woken as Promise<unknown> | string);
        else await new Promise((resolve) => setTimeout(resolve, 1));
      }
    }
    this.#serving = false;
    this.#restIfIdle();
  }

  #restIfIdle(): void {
    if (this.#waiters.next.item) return;
    clearInterval(this.#keepAlive);
    this.#keepAlive = undefined;
  }
}

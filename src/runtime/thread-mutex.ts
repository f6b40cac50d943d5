import { checkFunction, checkMs, hasMethod, msUntil, nameOf } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { invalid, LockError } from "./errors.js";
import { Futex } from "./futex.js";
import type { Guard, LockOptions } from "./lockable.js";

// Two mutexes on one buffer are one lock, with one queue for this thread's tasks.
const futexes = /* @__PURE__ */ new WeakMap<SharedArrayBuffer, Futex>();

/**
 * A mutex between threads, on shared memory. It is not reentrant, and not fair between threads.
 * If a thread dies while it holds the lock, the lock stays held: only timed and aborted waits return.
 * @lockType releaseAgain=throws
 */
export class ThreadMutex extends BaseLock {
  /** The mechanism. Not part of the public interface. */
  declare readonly [SOURCE]: Futex;

  /** Send this to another thread, and construct a `ThreadMutex` from it there. */
  readonly buffer: SharedArrayBuffer;

  /** Makes a free mutex, or joins the one in the first four bytes of `buffer`, which must start as zeros. */
  constructor(buffer?: SharedArrayBuffer, options?: LockOptions) {
    if (buffer === undefined) {
      if (typeof SharedArrayBuffer === "undefined") {
        throw new LockError("ERR_LOCK_UNSUPPORTED", "SharedArrayBuffer needs a cross-origin isolated page");
      }
      buffer = new SharedArrayBuffer(4);
    }
    if (Object.prototype.toString.call(buffer) !== "[object SharedArrayBuffer]" || buffer.byteLength < 4) {
      throw invalid("buffer", "a SharedArrayBuffer of at least 4 bytes");
    }
    const name = nameOf(options);
    const futex = futexes.get(buffer) ?? new Futex(buffer, name);
    futexes.set(buffer, futex);
    super(futex);
    this.buffer = buffer;
  }

  /**
   * Blocks the thread until it has the lock. Throws `ERR_LOCK_REENTRY` if this thread holds it.
   * @lockMethod acquire gives=guard sync blocks
   */
  lockSync(): Guard {
    return this.tryLockForSync(Infinity) as Guard;
  }

  /**
   * Blocks the thread for at most `ms` milliseconds.
   * @lockMethod acquire gives=guard sync blocks waits=bounded fails=empty
   */
  tryLockForSync(ms: number): Guard | undefined {
    checkMs(ms);
    const futex = this[SOURCE];
    const hold = futex.takeBlocking(ms);
    return hold && this.guard(futex, hold);
  }

  /**
   * Blocks the thread until `deadline` at the latest.
   * @lockMethod acquire gives=guard sync blocks waits=bounded fails=empty
   */
  tryLockUntilSync(deadline: Date): Guard | undefined {
    return this.tryLockForSync(msUntil(deadline));
  }

  /**
   * Blocks the thread until it has the lock, runs the synchronous `section`, and releases.
   * @lockMethod section callback=0 sync blocks
   */
  withLockSync<R>(section: () => R): R {
    checkFunction(section, "section");
    const guard = this.lockSync();
    try {
      const result = section();
      if (hasMethod(result, "then")) throw invalid("section", "synchronous: use withLock()");
      return result;
    } finally {
      guard.unlock();
    }
  }
}

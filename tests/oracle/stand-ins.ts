/** Locks that behave as their libraries do towards one task, and tell the current trace what happens. */
import { FAILURE } from "./trace.js";
import type { Hold, Trace } from "./trace.js";

export function lockStandIns(current: () => Trace) {
  function take(lock: string): Hold {
    current().wait(lock);
    return current().grant(lock);
  }

  async function runSection(lock: string, section: () => unknown): Promise<unknown> {
    const hold = take(lock);
    try {
      return await section();
    } finally {
      current().release(hold);
    }
  }

  /** async-mutex: a releaser belongs to one hold, and its second call does nothing. */
  class Mutex {
    constructor(readonly name: string) {}

    acquire(): Promise<() => void> {
      const hold = take(this.name);
      return Promise.resolve(() => {
        current().release(hold);
      });
    }

    runExclusive(section: () => unknown): Promise<unknown> {
      return runSection(this.name, section);
    }
  }

  /** await-lock: `release` ends whichever hold there is, and throws when there is none. */
  class AwaitLock {
    constructor(readonly name: string) {}

    acquireAsync(options?: { timeout: number }): Promise<void> {
      current().wait(this.name, options !== undefined);
      if (options && current().choose()) return Promise.reject(FAILURE);
      current().grant(this.name);
      return Promise.resolve();
    }

    tryAcquire(): boolean {
      return current().attempt(this.name) !== undefined;
    }

    release(): void {
      const hold = current().holdOf(this.name);
      if (hold) current().release(hold);
      else current().releaseUnheld(this.name);
    }
  }

  /** The runtime library: a second `unlock` throws, and disposal after `unlock` does nothing. */
  class Guard {
    #ownsLock = true;

    constructor(readonly hold: Hold) {}

    unlock(): void {
      if (this.#ownsLock) this[Symbol.dispose]();
      else current().releaseUnheld(this.hold.lock);
    }

    [Symbol.dispose](): void {
      this.#ownsLock = false;
      current().release(this.hold);
    }
  }

  class GuardMutex {
    constructor(readonly name: string) {}

    lock(): Promise<Guard> {
      return Promise.resolve(new Guard(take(this.name)));
    }

    tryLock(): Guard | undefined {
      const hold = current().attempt(this.name);
      return hold && new Guard(hold);
    }

    withLock(section: () => unknown): Promise<unknown> {
      return runSection(this.name, section);
    }
  }

  return { Mutex, AwaitLock, GuardMutex };
}

import { checkFunction, checkMs, msUntil, signalOf } from "./arguments.js";
import { HoldGuard } from "./guard.js";
import type { Guard, Lockable, WaitOptions } from "./lockable.js";
import { type Hold, hooks, type Source } from "./source.js";
import { wait } from "./wait.js";

export const SOURCE: unique symbol = Symbol();

/**
 * The five ways to acquire, shared by every lock in this library.
 * @lockType releaseAgain=throws
 */
export class BaseLock<G extends Guard = Guard> implements Lockable<G> {
  /** The mechanism. Not part of the public interface. */
  declare readonly [SOURCE]: Source;

  /** Wraps a mechanism. Not part of the public interface. */
  constructor(source: Source) {
    this[SOURCE] = source;
  }

  /**
   * Waits for the lock.
   * @lockMethod acquire gives=guard
   * @lockWhen option=signal fails=rejects
   */
  lock(options?: WaitOptions): Promise<G> {
    return this.#acquire(Infinity, options) as Promise<G>;
  }

  /**
   * Takes the lock if that needs no wait.
   * @lockMethod acquire gives=guard sync waits=never fails=empty
   */
  tryLock(): G | undefined {
    const source = this.open(0);
    const hold = source.take();
    return hold && this.guard(source, hold);
  }

  /**
   * Waits at most `ms` milliseconds. Zero or less is a `tryLock`, and `Infinity` waits for ever.
   * @lockMethod acquire gives=guard waits=bounded fails=empty
   * @lockWhen option=signal fails=rejects
   */
  tryLockFor(ms: number, options?: WaitOptions): Promise<G | undefined> {
    return this.#acquire(ms, options);
  }

  /**
   * Waits until `deadline` at the latest.
   * @lockMethod acquire gives=guard waits=bounded fails=empty
   * @lockWhen option=signal fails=rejects
   */
  tryLockUntil(deadline: Date, options?: WaitOptions): Promise<G | undefined> {
    try {
      return this.#acquire(msUntil(deadline), options);
    } catch (error) {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- Passes on what was thrown.
      return Promise.reject(error);
    }
  }

  /**
   * Runs `section` under the lock, and releases when it has returned, thrown or settled.
   * @lockMethod section callback=0
   * @lockWhen option=signal fails=rejects
   */
  async withLock<R>(section: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    checkFunction(section, "section");
    const guard = await this.lock(options);
    try {
      return await section();
    } finally {
      guard.unlock();
    }
  }

  /** The source for an acquire that may wait `ms`. Throws to refuse it. */
  protected open(ms: number, options?: WaitOptions): Source {
    return hooks.inspect?.(this[SOURCE], ms, options) ?? this[SOURCE];
  }

  /** Makes the guard of a hold. A subclass with its own `G` overrides it. */
  protected guard(source: Source, hold: Hold): G {
    return new HoldGuard(source, hold) as Guard as G;
  }

  #acquire(ms: number, options: WaitOptions | undefined): Promise<G | undefined> {
    try {
      checkMs(ms);
      const signal = signalOf(options);
      const source = this.open(ms, options);
      const hold = source.take();
      const result =
        hold || ms <= 0
          ? Promise.resolve(hold && this.guard(source, hold))
          : wait(source, this.guard.bind(this, source), ms, signal);
      return hooks.follow?.(result) ?? result;
    } catch (error) {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- Passes on what was thrown.
      return Promise.reject(error);
    }
  }
}

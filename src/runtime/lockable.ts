/// <reference lib="esnext.disposable" preserve="true" />

/** Options of every wait. */
export interface WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. Has no effect once the lock is granted. */
  signal?: AbortSignal | null | undefined;
}

/** Options of every lock's constructor. */
export interface LockOptions {
  /** What errors and diagnostics call the lock. */
  name?: string | undefined;
}

/**
 * One hold of a lock. Bind it with `using`, and the end of the block releases it.
 * @lockType guard releaseAgain=throws
 */
export interface Guard extends Disposable {
  /**
   * Releases the lock. A second call throws `ERR_LOCK_NOT_HELD`; disposal after it does nothing.
   * @lockMethod release
   */
  unlock(): void;
  /**
   * Whether this guard holds its lock now.
   * @lockMethod status
   */
  readonly ownsLock: boolean;
}

/**
 * What every lock in this library can do.
 * @lockType releaseAgain=throws
 */
export interface Lockable<G extends Guard = Guard> {
  /**
   * Waits for the lock.
   * @lockMethod acquire gives=guard
   * @lockWhen option=signal fails=rejects
   */
  lock(options?: WaitOptions): Promise<G>;
  /**
   * Takes the lock if that needs no wait.
   * @lockMethod acquire gives=guard sync waits=never fails=empty
   */
  tryLock(): G | undefined;
  /**
   * Waits at most `ms` milliseconds. Zero or less is a `tryLock`, and `Infinity` waits for ever.
   * @lockMethod acquire gives=guard waits=bounded fails=empty
   * @lockWhen option=signal fails=rejects
   */
  tryLockFor(ms: number, options?: WaitOptions): Promise<G | undefined>;
  /**
   * Waits until `deadline` at the latest.
   * @lockMethod acquire gives=guard waits=bounded fails=empty
   * @lockWhen option=signal fails=rejects
   */
  tryLockUntil(deadline: Date, options?: WaitOptions): Promise<G | undefined>;
  /**
   * Runs `section` under the lock, and releases when it has returned, thrown or settled.
   * @lockMethod section callback=0
   * @lockWhen option=signal fails=rejects
   */
  withLock<R>(section: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R>;
}

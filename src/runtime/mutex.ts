import { nameOf } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { notHeld } from "./errors.js";
import type { LockOptions } from "./lockable.js";
import { Permits } from "./permits.js";

/**
 * A lock for one task at a time, first come, first served. It is not reentrant.
 * @lockType releaseAgain=throws
 */
export class Mutex extends BaseLock {
  /** Makes a free mutex. */
  constructor(options?: LockOptions) {
    super(new Permits(1, nameOf(options)));
  }

  /**
   * Whether some task holds the mutex.
   * @lockMethod status
   */
  get isLocked(): boolean {
    return !(this[SOURCE] as Permits).free;
  }

  /**
   * Throws `ERR_LOCK_NOT_HELD` if the mutex is free. It cannot tell which task holds it.
   * @lockMethod assert
   */
  assertHeld(): void {
    if (!this.isLocked) throw notHeld(this[SOURCE].name ?? "The mutex");
  }
}

import { nameOf } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { notHeld } from "./errors.js";
import type { Guard, LockOptions, WaitOptions } from "./lockable.js";
import { Permit } from "./permit.js";
import { hooks } from "./source.js";

/**
 * A lock for one task at a time, first come, first served. It is not reentrant.
 * @lockType releaseAgain=throws
 */
export class Mutex extends BaseLock {
  /** The mechanism. Not part of the public interface. */
  declare readonly [SOURCE]: Permit;

  /** Makes a free mutex. */
  constructor(options?: LockOptions) {
    super(new Permit(nameOf(options)));
  }

  /**
   * Waits for the lock.
   * @lockMethod acquire gives=guard
   * @lockWhen option=signal fails=rejects
   */
  override lock(options?: WaitOptions): Promise<Guard> {
    // Diagnostics set `follow` too.
    return options !== undefined || hooks.follow ? super.lock(options) : this[SOURCE].lock();
  }

  /**
   * Whether some task holds the mutex.
   * @lockMethod status
   */
  get isLocked(): boolean {
    return !this[SOURCE].free;
  }

  /**
   * Throws `ERR_LOCK_NOT_HELD` if the mutex is free. It cannot tell which task holds it.
   * @lockMethod assert
   */
  assertHeld(): void {
    if (!this.isLocked) throw notHeld(this[SOURCE].name ?? "The mutex");
  }
}

import { nameOf } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { invalid } from "./errors.js";
import type { LockOptions } from "./lockable.js";
import { Permits } from "./permits.js";

class SeveralPermits extends Permits {
  readonly kind = "counting";
}

/**
 * A bound on concurrent tasks, first come, first served. Each guard holds one permit.
 * @lockType counting releaseAgain=throws
 */
export class Semaphore extends BaseLock {
  /** The mechanism. Not part of the public interface. */
  declare readonly [SOURCE]: Permits;

  /** Makes a semaphore that admits `permits` tasks at a time. */
  constructor(permits: number, options?: LockOptions) {
    if (!Number.isSafeInteger(permits) || permits < 1) throw invalid("permits", "a positive integer");
    super(new (permits > 1 ? SeveralPermits : Permits)(permits, nameOf(options)));
  }

  /** How many permits are free. */
  get available(): number {
    return this[SOURCE].free;
  }
}

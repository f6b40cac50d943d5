import { nameOf } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { invalid } from "./errors.js";
import type { LockOptions } from "./lockable.js";
import { Permits } from "./permits.js";

/**
 * A bound on concurrent tasks, first come, first served. Each guard holds one permit.
 * @lockType counting releaseAgain=throws
 */
export class Semaphore extends BaseLock {
  /** Makes a semaphore that admits `permits` tasks at a time. */
  constructor(permits: number, options?: LockOptions) {
    if (!Number.isSafeInteger(permits) || permits < 1) throw invalid("permits", "a positive integer");
    super(new Permits(permits, nameOf(options), permits > 1 ? "counting" : undefined));
  }

  /** How many permits are free. */
  get available(): number {
    return (this[SOURCE] as Permits).free;
  }
}

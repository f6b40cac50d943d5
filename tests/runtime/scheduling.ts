import { expect } from "vitest";
import type { Guard, Lockable } from "../../src/runtime/index.js";

/** Lets every promise that can settle do so. */
export function settle(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

export async function isPending(promise: Promise<unknown>): Promise<boolean> {
  let pending = true;
  const done = () => (pending = false);
  promise.then(done, done);
  await settle();
  return pending;
}

export function isFree(lock: Lockable): boolean {
  using guard = lock.tryLock();
  return guard !== undefined;
}

/** Takes a lock that the test knows to be free. */
export function hold<G extends Guard>(lock: Lockable<G>): G {
  const guard = lock.tryLock();
  if (!guard) throw new Error("The lock is not free");
  return guard;
}

/** The error that `action` throws. */
export function thrownBy(action: () => unknown): unknown {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("Nothing was thrown");
}

export const notHeld = { code: "ERR_LOCK_NOT_HELD" };

export function refusalOf(argument: string): object {
  return { code: "ERR_LOCK_INVALID_ARGUMENT", message: expect.stringContaining(`${argument} must be`) as unknown };
}

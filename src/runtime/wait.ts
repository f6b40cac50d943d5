import type { Cancellable } from "./source.js";

/** A timer set for longer than this fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Waits for what `start` queues, and gives `undefined` after `ms`.
 *
 * Whichever of the grant, the timer and the signal comes first disarms the other two in the same
 * synchronous step. That is why no race between them can lose a lock.
 */
export function wait<T>(
  start: (grant: (result: T) => void, fail: (error: unknown) => void) => Cancellable,
  ms: number,
  signal?: AbortSignal,
): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const disarm = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    };
    const grant = (result?: T) => {
      disarm();
      resolve(result);
    };
    const fail = (error: unknown) => {
      disarm();
      reject(error);
    };
    const abort = () => {
      waiter.cancel();
      fail(signal?.reason);
    };
    const arm = (left: number) => {
      if (left > 0) {
        timer = setTimeout(arm, Math.min(left, LONGEST_TIMER), left - LONGEST_TIMER);
      } else {
        waiter.cancel();
        grant();
      }
    };
    const waiter = start(grant, fail);
    signal?.addEventListener("abort", abort);
    if (ms < Infinity) arm(ms);
  });
}

/** Waits in a source's queue, with no timeout, for a hold that has no guard. */
export function queueFor<T>(
  source: { enqueue(grant: (hold: T) => void, fail: (error: unknown) => void): Cancellable },
  signal?: AbortSignal,
): Promise<T> {
  return wait<T>((grant, fail) => source.enqueue(grant, fail), Infinity, signal) as Promise<T>;
}

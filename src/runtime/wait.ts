import type { Cancellable } from "./source.js";

/** A timer of 2 ** 31 ms or more fires at once, so a long wait is a chain of timers. */
const LONGEST_TIMER = 1e9;

// The waits on one signal share a listener. Node warns at the eleventh, and walks them all to add or remove one.
const abortsBySignal = /* @__PURE__ */ new WeakMap<AbortSignal, Set<() => void>>();

function abortAll(this: AbortSignal): void {
  abortsBySignal.get(this)?.forEach((abort) => {
    abort();
  });
}

/** Returns a function that stops listening. */
function onAbort(signal: AbortSignal, abort: () => void): () => void {
  const aborts = abortsBySignal.get(signal) ?? new Set();
  abortsBySignal.set(signal, aborts.add(abort));
  // A signal ignores a listener that it has already.
  signal.addEventListener("abort", abortAll);
  return () => {
    aborts.delete(abort);
    if (!aborts.size) signal.removeEventListener("abort", abortAll);
  };
}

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
      stopListening?.();
    };
    const grant = (result?: T) => {
      disarm();
      resolve(result);
    };
    const fail = (error: unknown) => {
      disarm();
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- A signal's reason can be anything.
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
    const stopListening = signal && onAbort(signal, abort);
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

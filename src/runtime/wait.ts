import type { Cancellable, Hold, Source } from "./source.js";

/** A timer of 2 ** 31 ms or more fires at once, so a long wait is a chain of timers. */
const LONGEST_TIMER = 1e9;

// The waits on one signal share a listener. Node warns at the eleventh, and walks them all to add or remove one.
const abortsBySignal = /* @__PURE__ */ new WeakMap<AbortSignal, Set<() => void>>();

function abortAll(this: AbortSignal): void {
  abortsBySignal.get(this)?.forEach((abort) => abort());
}

/**
 * Waits in a source's queue, and gives what `wrap` makes of the hold, or `undefined` after `ms`.
 *
 * Whichever of the grant, the timer and the signal comes first disarms the other two in the same
 * synchronous step. That is why no race between them can lose a lock.
 */
export function wait<T>(
  source: Pick<Source, "enqueue">,
  wrap: (hold: Hold) => T,
  ms: number,
  signal?: AbortSignal,
): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const aborts = signal && (abortsBySignal.get(signal) ?? new Set<() => void>());
    let waiter: Cancellable | undefined;
    const end = <R>(settle: (result: R) => void, result: R) => {
      clearTimeout(timer);
      aborts?.delete(abort);
      if (!aborts?.size) signal?.removeEventListener("abort", abortAll);
      settle(result);
    };
    const abort = () => {
      const leaving = waiter;
      waiter = undefined;
      end(reject, signal?.reason);
      leaving?.cancel();
    };
    const arm = (left: number) => {
      if (left > 0) {
        timer = setTimeout(arm, Math.min(left, LONGEST_TIMER), left - LONGEST_TIMER);
      } else {
        waiter?.cancel();
        end(resolve, undefined);
      }
    };
    waiter = source.enqueue(
      (hold) => {
        if (!signal?.aborted) return end(resolve, wrap(hold));
        // The signal has fired, and an earlier listener has freed the lock. Our listener passes the hold on: doing so
        // here would recurse once for each aborted waiter. The microtask is for a listener that stops the event.
        waiter = { cancel: () => hold.release() };
        queueMicrotask(abort);
      },
      (error) => end(reject, error),
    );
    if (aborts) abortsBySignal.set(signal, aborts.add(abort));
    // A signal ignores a listener that it has already.
    signal?.addEventListener("abort", abortAll);
    if (ms < Infinity) arm(ms);
  });
}

/** Waits in a source's queue, with no timeout, for a hold that has no guard. */
export function queueFor(source: Source, signal?: AbortSignal): Promise<Hold> {
  return wait(source, (hold) => hold, Infinity, signal) as Promise<Hold>;
}

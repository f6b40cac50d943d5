import { checkFunction, checkMs, hasMethod, msUntil, signalOf } from "./arguments.js";
import { invalid, notHeld } from "./errors.js";
import { HoldGuard } from "./guard.js";
import type { Guard, WaitOptions } from "./lockable.js";
import { Queue } from "./queue.js";
import type { Hold } from "./source.js";
import { UniqueLock } from "./unique-lock.js";
import { queueFor, wait } from "./wait.js";

/**
 * Lets a holder wait for a change that needs its lock. A wait releases the guard's lock, and the
 * guard holds it again whenever the wait settles, also on abort and timeout. There are no spurious wake-ups.
 */
export class Condition {
  readonly #waiters = new Queue<(notification: Hold) => void>();
  /** A waiter whose signal has fired releases its notification, which then goes to the next. */
  readonly #notification: Hold = { release: () => this.notifyOne() };

  /**
   * Waits until `predicate` is true, or for one notification if there is no predicate.
   * @lockMethod wait lock=0
   * @lockWhen option=signal fails=rejects
   */
  async wait(guard: Guard, predicate?: () => boolean, options?: WaitOptions): Promise<void> {
    await this.waitFor(guard, Infinity, predicate, options);
  }

  /**
   * Waits at most `ms` milliseconds. Gives the predicate's last answer, or else whether it was notified.
   * @lockMethod wait lock=0 waits=bounded
   * @lockWhen option=signal fails=rejects
   */
  async waitFor(guard: Guard, ms: number, predicate?: () => boolean, options?: WaitOptions): Promise<boolean> {
    const own: unknown = guard instanceof UniqueLock ? guard.guard : guard;
    if (!(own instanceof HoldGuard)) throw invalid("guard", "a guard of one of this library's locks");
    if (!own.ownsLock) throw notHeld();
    checkMs(ms);
    if (predicate !== undefined) checkFunction(predicate, "predicate");
    signalOf(options);

    const end = performance.now() + ms;
    for (let left = ms; ;) {
      const satisfied = predicate?.();
      if (hasMethod(satisfied, "then")) throw invalid("predicate", "synchronous");
      if (satisfied || left <= 0) return !!satisfied;
      const notified = await this.#sleep(own, left, signalOf(options));
      if (!predicate) return notified;
      left = notified ? end - performance.now() : 0;
    }
  }

  /**
   * Waits until `deadline` at the latest. Gives the predicate's last answer, or else whether it was notified.
   * @lockMethod wait lock=0 waits=bounded
   * @lockWhen option=signal fails=rejects
   */
  async waitUntil(guard: Guard, deadline: Date, predicate?: () => boolean, options?: WaitOptions): Promise<boolean> {
    return await this.waitFor(guard, msUntil(deadline), predicate, options);
  }

  /** Wakes the task that has waited longest, if there is one. */
  notifyOne(): void {
    this.#waiters.shift()?.(this.#notification);
  }

  /** Wakes every waiting task. */
  notifyAll(): void {
    while (this.#waiters.next.item) this.notifyOne();
  }

  async #sleep(guard: HoldGuard, ms: number, signal: AbortSignal | undefined): Promise<boolean> {
    const { source, hold } = guard;
    if (!source || !hold) throw notHeld();
    guard.hold = undefined;
    let notified;
    try {
      // Nobody runs between the release and joining the queue, so no notification is missed.
      hold.release();
      notified = await wait({ enqueue: (wake) => this.#waiters.push(wake) }, () => true, ms, signal);
    } finally {
      const again = source.take() ?? (await queueFor(source));
      if (guard.source) guard.hold = again;
      else again.release();
    }
    if (guard.hold) return !!notified;
    // The guard ended during the wait, as when it loses a `Promise.race`. Its notification belongs to someone else.
    if (notified) this.notifyOne();
    throw notHeld();
  }
}

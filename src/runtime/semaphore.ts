import { nameOf, signalOf } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { invalid } from "./errors.js";
import type { Guard, LockOptions, WaitOptions } from "./lockable.js";
import { Queue } from "./queue.js";
import { type Cancellable, type Hold, hooks, type Source } from "./source.js";

/** Options of a semaphore's waits. */
export interface PermitOptions extends WaitOptions {
  /** How many permits the guard holds. They are taken together. The default is 1. */
  permits?: number | undefined;
}

interface Stock {
  readonly capacity: number;
  free: number;
  readonly waiters: Queue<{ share: Share; grant: (hold: Hold) => void }>;
}

/** A number of one semaphore's permits. All shares have one queue, so small requests cannot starve a large one. */
class Share implements Source, Hold {
  readonly kind: "counting" | undefined;

  constructor(
    readonly scope: Stock,
    readonly permits: number,
    readonly name: string | undefined,
  ) {
    this.kind = scope.capacity > 1 ? "counting" : undefined;
  }

  take(): Hold | undefined {
    return this.scope.waiters.next.item ? undefined : this.#enter();
  }

  enqueue(grant: (hold: Hold) => void): Cancellable {
    const waiter = this.scope.waiters.push({ share: this, grant });
    return {
      cancel: () => {
        waiter.cancel();
        // A large request that gives up may have been all that kept the small ones behind it out.
        this.#admit();
      },
    };
  }

  release(): void {
    this.scope.free += this.permits;
    this.#admit();
  }

  #enter(): Hold | undefined {
    if (this.scope.free < this.permits) return;
    this.scope.free -= this.permits;
    return this;
  }

  #admit(): void {
    const { waiters } = this.scope;
    for (let first; (first = waiters.next.item) && first.share.#enter();) waiters.shift()?.grant(first.share);
  }
}

/**
 * A bound on concurrent tasks, first come, first served. A guard holds one permit, or as many as `permits` asks for.
 * @lockType counting releaseAgain=throws
 */
export class Semaphore extends BaseLock {
  /** The mechanism. Not part of the public interface. */
  declare readonly [SOURCE]: Share;

  /** Makes a semaphore that admits `permits` tasks at a time. */
  constructor(permits: number, options?: LockOptions) {
    if (!Number.isSafeInteger(permits) || permits < 1) throw invalid("permits", "a positive integer");
    super(new Share({ capacity: permits, free: permits, waiters: new Queue() }, 1, nameOf(options)));
  }

  /** How many permits are free. */
  get available(): number {
    return this[SOURCE].scope.free;
  }

  /**
   * Waits for the permits.
   * @lockMethod acquire gives=guard weight=permits
   * @lockWhen option=signal fails=rejects
   */
  override lock(options?: PermitOptions): Promise<Guard> {
    return super.lock(options);
  }

  /**
   * Takes the permits if that needs no wait.
   * @lockMethod acquire gives=guard sync waits=never fails=empty weight=permits
   */
  override tryLock(options?: PermitOptions): Guard | undefined {
    signalOf(options);
    const source = this.open(0, options);
    const hold = source.take();
    return hold && this.guard(source, hold);
  }

  /**
   * Waits at most `ms` milliseconds. Zero or less is a `tryLock`, and `Infinity` waits for ever.
   * @lockMethod acquire gives=guard waits=bounded fails=empty weight=permits
   * @lockWhen option=signal fails=rejects
   */
  override tryLockFor(ms: number, options?: PermitOptions): Promise<Guard | undefined> {
    return super.tryLockFor(ms, options);
  }

  /**
   * Waits until `deadline` at the latest.
   * @lockMethod acquire gives=guard waits=bounded fails=empty weight=permits
   * @lockWhen option=signal fails=rejects
   */
  override tryLockUntil(deadline: Date, options?: PermitOptions): Promise<Guard | undefined> {
    return super.tryLockUntil(deadline, options);
  }

  /**
   * Runs `section` with the permits, and releases when it has returned, thrown or settled.
   * @lockMethod section callback=0 weight=permits
   * @lockWhen option=signal fails=rejects
   */
  override withLock<R>(section: () => R | PromiseLike<R>, options?: PermitOptions): Promise<R> {
    return super.withLock(section, options);
  }

  /** Refuses a number of permits that could never be granted. */
  protected override open(ms: number, options?: PermitOptions): Source {
    const { permits = 1 } = options ?? {};
    if (permits === 1) return super.open(ms, options);
    const { scope, name } = this[SOURCE];
    if (!Number.isInteger(permits) || permits < 1 || permits > scope.capacity)
      throw invalid("options.permits", `an integer from 1 to ${scope.capacity}`);
    const share = new Share(scope, permits, name);
    return hooks.inspect?.(share, ms, options) ?? share;
  }
}

import { checkLockable, hasMethod } from "./arguments.js";
import { SOURCE, type BaseLock } from "./base-lock.js";
import { invalid, LockError, notHeld } from "./errors.js";
import { HoldGuard } from "./guard.js";
import type { Guard, Lockable, WaitOptions } from "./lockable.js";
import { hooks, type Source } from "./source.js";

/** What `swap` and `move` pass on. A wait in progress fills the slot it began in, wherever that has gone. */
interface Slot<G extends Guard> {
  lock?: Lockable<G> | undefined;
  guard?: G | undefined;
  waiting?: boolean;
}

function follow<T>(acquire: Promise<T>, guardOf: () => Guard | undefined): Promise<T> {
  return hooks.follow?.(acquire, guardOf) ?? acquire;
}

function isOtherLock(a: Source | undefined, b: Source | undefined): boolean {
  if (!a || !b || a.members) return false;
  return (a.scope ?? a) !== (b.scope ?? b) || a.kind !== b.kind || !new Set([a.key]).has(b.key);
}

/**
 * A guard that can be without its lock, take it again and pass it on, like C++'s `std::unique_lock`.
 * @lockType guard releaseAgain=throws
 */
export class UniqueLock<G extends Guard = Guard> implements Guard {
  #slot: Slot<G>;

  private constructor(slot: Slot<G>) {
    this.#slot = slot;
  }

  /**
   * Starts without taking `lock`.
   * @lockMethod wrap lock=0
   */
  static deferred<G extends Guard>(lock: Lockable<G>): UniqueLock<G> {
    checkLockable(lock, "lock");
    return new UniqueLock({ lock });
  }

  /**
   * Starts with a `tryLock`. Test `ownsLock` for the result.
   * @lockMethod wrap lock=0 waits=never
   */
  static tried<G extends Guard>(lock: Lockable<G>): UniqueLock<G> {
    const unique = UniqueLock.deferred(lock);
    unique.tryLock();
    return unique;
  }

  /**
   * Takes over `guard`, which must hold `lock`.
   * @lockMethod renew lock=1 sync
   */
  static adopt<G extends Guard>(lock: Lockable<G>, guard: G): UniqueLock<G> {
    checkLockable(lock, "lock");
    if (!hasMethod(guard, "unlock")) throw invalid("guard", "a Guard");
    if (!guard.ownsLock) throw notHeld();
    if (guard instanceof HoldGuard && isOtherLock((lock as Partial<BaseLock<G>>)[SOURCE], guard.source)) {
      throw invalid("guard", "a guard of lock");
    }
    return new UniqueLock({ lock, guard });
  }

  /**
   * Waits for `lock`, and starts holding it.
   * @lockMethod acquire lock=0 gives=guard
   * @lockWhen option=signal fails=rejects
   */
  static acquire<G extends Guard>(lock: Lockable<G>, options?: WaitOptions): Promise<UniqueLock<G>> {
    const slot: Slot<G> = { lock };
    const start = async () => {
      checkLockable(lock, "lock");
      slot.guard = await lock.lock(options);
      return new UniqueLock(slot);
    };
    return follow(start(), () => slot.guard);
  }

  /**
   * Whether it holds its lock now.
   * @lockMethod status
   */
  get ownsLock(): boolean {
    return !!this.#slot.guard?.ownsLock;
  }

  /** The guard of the present hold, for reaching a guarded value. Throws `ERR_LOCK_NOT_HELD` if there is none. */
  get guard(): G {
    const { guard } = this.#slot;
    if (!guard?.ownsLock) throw notHeld();
    return guard;
  }

  /**
   * Waits for the lock. Rejects with `ERR_LOCK_ALREADY_HELD` if it holds or awaits it already.
   * @lockMethod acquire gives=nothing
   * @lockWhen option=signal fails=rejects
   */
  lock(options?: WaitOptions): Promise<void> {
    return this.#wait(
      (lock) => lock.lock(options),
      () => undefined,
    );
  }

  /**
   * Takes the lock if that needs no wait, and says whether it did.
   * @lockMethod acquire gives=boolean sync waits=never fails=empty
   */
  tryLock(): boolean {
    return !!(this.#slot.guard = this.#idleLock().tryLock());
  }

  /**
   * Waits at most `ms` milliseconds, and says whether it took the lock.
   * @lockMethod acquire gives=boolean waits=bounded fails=empty
   * @lockWhen option=signal fails=rejects
   */
  tryLockFor(ms: number, options?: WaitOptions): Promise<boolean> {
    return this.#wait((lock) => lock.tryLockFor(ms, options), Boolean);
  }

  /**
   * Waits until `deadline` at the latest, and says whether it took the lock.
   * @lockMethod acquire gives=boolean waits=bounded fails=empty
   * @lockWhen option=signal fails=rejects
   */
  tryLockUntil(deadline: Date, options?: WaitOptions): Promise<boolean> {
    return this.#wait((lock) => lock.tryLockUntil(deadline, options), Boolean);
  }

  /**
   * Releases the lock. Throws `ERR_LOCK_NOT_HELD` if it does not hold it.
   * @lockMethod release
   */
  unlock(): void {
    this.guard.unlock();
  }

  /**
   * Exchanges lock and ownership with `other`.
   * @lockMethod transfer
   */
  swap(other: UniqueLock<G>): void {
    if (!(other instanceof UniqueLock)) throw invalid("other", "a UniqueLock");
    [this.#slot, other.#slot] = [other.#slot, this.#slot];
  }

  /**
   * Passes lock and ownership to a new `UniqueLock`, and leaves this one with no lock.
   * @lockMethod transfer
   */
  move(): UniqueLock<G> {
    const moved = new UniqueLock<G>({});
    this.swap(moved);
    return moved;
  }

  /**
   * Gives up ownership without unlocking, and is left with no lock. The caller must release the returned guard.
   * @lockMethod transfer
   */
  release(): G {
    const { guard } = this;
    this.#slot = {};
    return guard;
  }

  /** Releases the lock if it holds it, and is left with no lock. */
  [Symbol.dispose](): void {
    const slot = this.#slot;
    slot.lock = undefined;
    slot.guard?.[Symbol.dispose]();
  }

  #idleLock(): Lockable<G> {
    const { lock, guard, waiting } = this.#slot;
    if (!lock) throw noLock();
    // A guard that has a source but no hold is inside `Condition.wait`, and will hold again.
    if (waiting || guard?.ownsLock || (guard instanceof HoldGuard && guard.source)) {
      throw new LockError("ERR_LOCK_ALREADY_HELD", "This UniqueLock holds or awaits its lock already");
    }
    return lock;
  }

  #wait<R>(acquire: (lock: Lockable<G>) => Promise<G | undefined>, result: (guard: G | undefined) => R): Promise<R> {
    const slot = this.#slot;
    const start = async () => {
      const lock = this.#idleLock();
      slot.waiting = true;
      try {
        slot.guard = await acquire(lock);
      } finally {
        slot.waiting = false;
      }
      if (slot.lock) return result(slot.guard);
      // Disposed during the wait: nobody is left to release the lock.
      slot.guard?.unlock();
      throw noLock();
    };
    return follow(start(), () => slot.guard);
  }
}

function noLock(): LockError {
  return new LockError("ERR_LOCK_NO_LOCK", "This UniqueLock was moved, released or disposed");
}

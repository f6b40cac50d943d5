import { checkFunction, checkLockable } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { forEachDespiteErrors, invalid } from "./errors.js";
import { KeySource, type KeyTable } from "./keyed-mutex.js";
import type { Guard, Lockable, WaitOptions } from "./lockable.js";
import { runSection } from "./section.js";
import type { Cancellable, Hold, Source } from "./source.js";
import { queueFor } from "./wait.js";

/*
 * A set never holds one lock while it waits for another, so it cannot be part of a deadlock, even with code
 * that nests the same locks by hand. It waits for the lock that was busy, tries the rest, and lets go if one fails.
 *
 * On locks that hand over in order, that alone can go round for ever: each set that lets go wakes another,
 * which finds its second lock just handed to a third. So only one set at a time may queue on a lock, and
 * the others wait at that lock's turnstile. A set that lets go then wakes no other set with a hold, and every
 * further round needs a release by a real holder.
 */
const turnstiles = /* @__PURE__ */ new WeakMap<object, KeyTable>();

/** Other threads can make a lock look blocked by the set itself, but not this many times in a row. */
const SELF_CONFLICTS = 1000;

/** Marks a set's wait for one member. Diagnostics judge the wait for the whole set, which may be timed. */
export class MemberWait implements WaitOptions {
  constructor(readonly signal: AbortSignal) {}
}

function sourceOf(lock: Lockable): Source | undefined {
  return (lock as Partial<BaseLock>)[SOURCE];
}

function entryFor<V>(tables: WeakMap<object, Map<unknown, V>>, lock: Lockable): [table: Map<unknown, V>, key: unknown] {
  const source = sourceOf(lock);
  const scope = source?.level?.() ?? source?.scope ?? source ?? lock;
  const table = tables.get(scope) ?? new Map<unknown, V>();
  tables.set(scope, table);
  return [table, source?.key];
}

/** Each lock once. Of two modes of one lock, the exclusive one. */
function distinct(locks: Lockable[]): Lockable[] {
  const positions = new WeakMap<object, Map<unknown, number>>();
  const result: Lockable[] = [];
  for (const lock of locks) {
    const [table, key] = entryFor(positions, lock);
    const position = table.get(key) ?? result.length;
    table.set(key, position);
    if (position === result.length || sourceOf(lock)?.kind !== "shared") result[position] = lock;
  }
  return result;
}

function releaseAll(guards: Guard[]): void {
  forEachDespiteErrors([...guards].reverse(), (guard) => {
    guard.unlock();
  });
}

class LockSet implements Source {
  readonly members: Source[];

  constructor(readonly locks: Lockable[]) {
    this.members = locks.flatMap((lock) => sourceOf(lock) ?? []);
  }

  take(): Hold | undefined {
    return this.#tryAll().hold;
  }

  enqueue(grant: (hold: Hold) => void, fail: (error: unknown) => void): Cancellable {
    const controller = new AbortController();
    this.#waitForAll(grant, controller.signal).catch(fail);
    return {
      cancel: () => {
        controller.abort();
      },
    };
  }

  /** Takes every lock but `held`, whose guard is in `guards` already, or else releases them all. */
  #tryAll(guards: Guard[] = [], held?: Lockable): { hold?: Hold; busy?: Lockable } {
    let hold: Hold | undefined;
    try {
      for (const lock of this.locks) {
        if (lock === held) continue;
        const guard = lock.tryLock();
        if (!guard) return { busy: lock };
        guards.push(guard);
      }
      hold = {
        guards,
        release: () => {
          releaseAll(guards);
        },
      };
      return { hold };
    } finally {
      if (!hold) releaseAll(guards);
    }
  }

  async #waitForAll(grant: (hold: Hold) => void, signal: AbortSignal): Promise<void> {
    let attempt = this.#tryAll();
    let selfConflicts = 0;
    while (attempt.busy) {
      const lock = attempt.busy;
      const turnstile = new KeySource(...entryFor(turnstiles, lock));
      let turn = turnstile.take();
      const queued = !turn;
      turn ??= await queueFor(turnstile, signal);
      try {
        signal.throwIfAborted();
        if (queued) attempt = this.#tryAll();
        if (attempt.busy !== lock) continue;
        // It was busy a moment ago. If letting go has freed it, two of the locks may be one lock in disguise.
        let guard = lock.tryLock();
        selfConflicts = guard ? selfConflicts + 1 : 0;
        guard ??= await lock.lock(new MemberWait(signal));
        if (signal.aborted || selfConflicts > SELF_CONFLICTS) {
          guard.unlock();
          throw invalid("locks", "able to be held together");
        }
        attempt = this.#tryAll([guard], lock);
      } finally {
        turn.release();
      }
    }
    // A lock of another thread can come free before the first wait, and `enqueue` must not grant before it returns.
    await Promise.resolve();
    if (signal.aborted) attempt.hold?.release();
    else if (attempt.hold) grant(attempt.hold);
  }
}

/** The release of a set can throw, because a member may have `onRelease` listeners. */
class SetLock extends BaseLock {
  override async withLock<R>(section: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    checkFunction(section, "section");
    return await runSection(await this.lock(options), section);
  }
}

/**
 * One lock made of several: it takes all or none, and holds none while it waits, so their order does not matter.
 * A lock that is listed twice is taken once.
 * @lockMethod view lock=all atomic
 */
export function allOf(...locks: Lockable[]): Lockable {
  if (locks.length === 0) throw invalid("locks", "at least one lock");
  const flat = locks.flatMap((lock, index) => {
    checkLockable(lock, `locks[${String(index)}]`);
    const source = sourceOf(lock);
    return source instanceof LockSet ? source.locks : [lock];
  });
  return new SetLock(new LockSet(distinct(flat)));
}

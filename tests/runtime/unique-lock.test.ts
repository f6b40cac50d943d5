import { describe, expect, it } from "vitest";
import { Guarded, KeyedMutex, Mutex, UniqueLock } from "../../src/runtime/index.js";
import { hold, notHeld, refusalOf, thrownBy } from "./scheduling.js";

const alreadyHeld = { code: "ERR_LOCK_ALREADY_HELD" };
const noLock = { code: "ERR_LOCK_NO_LOCK" };

describe("UniqueLock", () => {
  it("starts deferred, locks, unlocks and locks again", async () => {
    const mutex = new Mutex();
    {
      using unique = UniqueLock.deferred(mutex);
      expect([unique.ownsLock, mutex.isLocked]).toEqual([false, false]);
      await unique.lock();
      unique.unlock();
      expect([unique.tryLock(), unique.ownsLock, mutex.isLocked]).toEqual([true, true, true]);
    }
    expect(mutex.isLocked).toBe(false);
  });

  it("says whether a try or a timed wait succeeded", async () => {
    const mutex = new Mutex();
    const [first, second] = [UniqueLock.tried(mutex), UniqueLock.tried(mutex)];
    expect([first.ownsLock, second.ownsLock, await second.tryLockFor(1)]).toEqual([true, false, false]);
    const waiting = second.tryLockUntil(new Date(Date.now() + 60_000));
    first.unlock();
    expect([await waiting, second.ownsLock]).toEqual([true, true]);
  });

  it("adopts only a live guard of the same lock", () => {
    const keyed = new KeyedMutex();
    const guard = hold(keyed.for(1));
    expect(thrownBy(() => UniqueLock.adopt(keyed.for(2), guard))).toMatchObject(refusalOf("guard"));
    UniqueLock.adopt(keyed.for(1), guard).unlock();
    expect(keyed.size).toBe(0);
    expect(thrownBy(() => UniqueLock.adopt(keyed.for(1), guard))).toMatchObject(notHeld);
  });

  it("throws on locking while it owns or waits, and on unlocking while it does not own", async () => {
    const mutex = new Mutex();
    const owner = await UniqueLock.acquire(mutex);
    await expect(owner.lock()).rejects.toMatchObject(alreadyHeld);
    const waiter = UniqueLock.deferred(mutex);
    const waiting = waiter.lock();
    expect(thrownBy(() => waiter.tryLock())).toMatchObject(alreadyHeld);
    expect(
      thrownBy(() => {
        waiter.unlock();
      }),
    ).toMatchObject(notHeld);
    owner.unlock();
    await waiting;
    expect(waiter.ownsLock).toBe(true);
  });

  it("swaps both lock and ownership", () => {
    const [a, b] = [new Mutex(), new Mutex()];
    const [first, second] = [UniqueLock.tried(a), UniqueLock.deferred(b)];
    first.swap(second);
    second.unlock();
    first.tryLock();
    expect([a.isLocked, b.isLocked]).toEqual([false, true]);
  });

  it("no longer releases what it has moved or given up", () => {
    const mutex = new Mutex();
    const first = UniqueLock.tried(mutex);
    const second = first.move();
    first[Symbol.dispose]();
    const guard = second.release();
    second[Symbol.dispose]();
    expect([first.ownsLock, second.ownsLock, guard.ownsLock, mutex.isLocked]).toEqual([false, false, true, true]);
    expect(thrownBy(() => first.tryLock())).toMatchObject(noLock);
  });

  it("releases a lock that arrives after its disposal", async () => {
    const mutex = new Mutex();
    const guard = hold(mutex);
    const unique = UniqueLock.deferred(mutex);
    const waiting = unique.lock();
    unique[Symbol.dispose]();
    guard.unlock();
    await expect(waiting).rejects.toMatchObject(noLock);
    expect(mutex.isLocked).toBe(false);
  });

  it("can lock again after an aborted wait, and reaches a guarded value", async () => {
    using unique = UniqueLock.deferred(new Guarded(5));
    await expect(unique.lock({ signal: AbortSignal.abort("stop") })).rejects.toBe("stop");
    await unique.lock();
    expect(unique.guard.value).toBe(5);
  });
});

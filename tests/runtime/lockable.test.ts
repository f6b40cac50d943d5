import { getEventListeners } from "node:events";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import {
  allOf,
  Guarded,
  KeyedMutex,
  type Lockable,
  Mutex,
  RwGuarded,
  RwLock,
  Semaphore,
  ThreadMutex,
} from "../../src/runtime/index.js";
import { ReentrantMutex } from "../../src/runtime/node.js";
import { hold, isFree, isPending, notHeld, refusalOf, settle, thrownBy } from "./scheduling.js";

const exclusiveLocks: Record<string, () => Lockable> = {
  Mutex: () => new Mutex(),
  "Semaphore(1)": () => new Semaphore(1),
  "RwLock.write": () => new RwLock().write,
  "KeyedMutex.for": () => new KeyedMutex().for("key"),
  allOf: () => allOf(new Mutex(), new Mutex()),
  Guarded: () => new Guarded(0),
  "RwGuarded.write": () => new RwGuarded(0).write,
  ThreadMutex: () => new ThreadMutex(),
  ReentrantMutex: () => new ReentrantMutex(),
};

beforeEach(
  () => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date"] }),
);
afterEach(() => void vi.useRealTimers());

describe.each(Object.entries(exclusiveLocks))("%s", (_name, make) => {
  it("is held until the end of a using block", async () => {
    const lock = make();
    {
      using guard = hold(lock);
      expect([guard.ownsLock, isFree(lock)]).toEqual([true, false]);
    }
    using again = await lock.lock();
    expect(again.ownsLock).toBe(true);
  });

  it("serves waiters in order, and lets no try-lock overtake them", async () => {
    const lock = make();
    const guard = hold(lock);
    const order: number[] = [];
    const tasks = [0, 1, 2, 3].map((id) => lock.withLock(() => order.push(id)));
    guard.unlock();
    expect(lock.tryLock()).toBeUndefined();
    await Promise.all(tasks);
    expect(order).toEqual([0, 1, 2, 3]);
  });

  it("never lets a stale guard release the next holder", () => {
    const lock = make();
    const stale = hold(lock);
    stale.unlock();
    const next = hold(lock);
    expect(
      thrownBy(() => {
        stale.unlock();
      }),
    ).toMatchObject(notHeld);
    stale[Symbol.dispose]();
    expect([stale.ownsLock, next.ownsLock, isFree(lock)]).toEqual([false, true, false]);
  });

  it("releases when a section throws or rejects", async () => {
    const lock = make();
    await expect(lock.withLock(() => JSON.parse("{") as unknown)).rejects.toThrow(SyntaxError);
    await expect(lock.withLock(() => Promise.reject(new Error("late")))).rejects.toThrow("late");
    expect(await lock.withLock(() => 7)).toBe(7);
  });

  it("gives up at a timeout or deadline, and leaves no listener", async () => {
    const lock = make();
    const guard = hold(lock);
    const { signal } = new AbortController();
    const waits = Promise.all([
      lock.tryLockFor(50, { signal }),
      lock.tryLockUntil(new Date(Date.now() + 50), { signal }),
    ]);
    vi.advanceTimersByTime(49);
    expect(await isPending(waits)).toBe(true);
    vi.advanceTimersByTime(1);
    expect(await waits).toEqual([undefined, undefined]);
    guard.unlock();
    await settle();
    expect([isFree(lock), getEventListeners(signal, "abort"), vi.getTimerCount()]).toEqual([true, [], 0]);
  });

  it("leaves no timer or listener after a grant", async () => {
    const lock = make();
    const guard = hold(lock);
    const { signal } = new AbortController();
    const waiting = lock.tryLockFor(50, { signal });
    guard.unlock();
    expect((await waiting)?.ownsLock).toBe(true);
    expect([getEventListeners(signal, "abort"), vi.getTimerCount()]).toEqual([[], 0]);
  });

  it("treats a wait of zero or less as a try-lock", async () => {
    const lock = make();
    const guard = hold(lock);
    const waits = [lock.tryLockFor(0), lock.tryLockFor(-Infinity), lock.tryLockUntil(new Date(0))];
    guard.unlock();
    expect(await Promise.all(waits)).toEqual([undefined, undefined, undefined]);
    expect((await lock.tryLockFor(-1))?.ownsLock).toBe(true);
  });

  it("waits longer than one timer can", async () => {
    const lock = make();
    const guard = hold(lock);
    const [long, endless] = [lock.tryLockFor(2 ** 32), lock.tryLockFor(Infinity)];
    vi.advanceTimersByTime(2 ** 32 - 1);
    expect(await isPending(long)).toBe(true);
    vi.advanceTimersByTime(1);
    expect(await long).toBeUndefined();
    guard.unlock();
    expect((await endless)?.ownsLock).toBe(true);
  });

  it("rejects with the signal's reason, also when the lock is free", async () => {
    const lock = make();
    await expect(lock.lock({ signal: AbortSignal.abort("early") })).rejects.toBe("early");
    const guard = hold(lock);
    const controller = new AbortController();
    const waiting = lock.tryLockFor(50, { signal: controller.signal });
    controller.abort("stop");
    await expect(waiting).rejects.toBe("stop");
    guard.unlock();
    await settle();
    expect([isFree(lock), vi.getTimerCount()]).toEqual([true, 0]);
  });

  it.each([0, 1, 2, 3, 4, 5])("does not lose the lock to an abort %i microtasks after the release", async (turns) => {
    const lock = make();
    const guard = hold(lock);
    const controller = new AbortController();
    const racing = lock.withLock(() => "ran", { signal: controller.signal }).catch(() => "aborted");
    const behind = lock.withLock(() => "ran");
    guard.unlock();
    for (let turn = 0; turn < turns; turn++) await Promise.resolve();
    controller.abort();
    await racing;
    expect([await behind, isFree(lock)]).toEqual(["ran", true]);
  });

  it("refuses bad arguments by name, and stays free", async () => {
    const lock = make();
    await expect(lock.tryLockFor(NaN)).rejects.toMatchObject(refusalOf("ms"));
    await expect(lock.tryLockFor("5" as never)).rejects.toMatchObject(refusalOf("ms"));
    await expect(lock.tryLockUntil(new Date(NaN))).rejects.toMatchObject(refusalOf("deadline"));
    await expect(lock.tryLockUntil(5 as never)).rejects.toMatchObject(refusalOf("deadline"));
    await expect(lock.withLock(undefined as never)).rejects.toMatchObject(refusalOf("section"));
    await expect(lock.lock(5 as never)).rejects.toMatchObject(refusalOf("options"));
    await expect(lock.lock(new AbortController().signal as never)).rejects.toMatchObject(refusalOf("options"));
    await expect(lock.lock({ signal: {} as never })).rejects.toMatchObject(refusalOf("options.signal"));
    expect(isFree(lock)).toBe(true);
  });
});

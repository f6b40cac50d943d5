import { describe, expect, it } from "vitest";
import { allOf, Condition, Guarded, Mutex, UniqueLock } from "../../src/runtime/index.js";
import { hold, isPending, notHeld, refusalOf, settle, thrownBy } from "./scheduling.js";

describe("Condition", () => {
  it("releases during the wait, and sleeps on while the predicate is false", async () => {
    const [box, changed] = [new Guarded<string[]>([]), new Condition()];
    box.onRelease(() => {
      changed.notifyAll();
    });
    using guard = hold(box);
    const waiting = changed.wait(guard, () => guard.value.length === 2);
    await box.withLock((items) => items.push("a"));
    expect([await isPending(waiting), guard.ownsLock]).toEqual([true, false]);
    await box.withLock((items) => items.push("b"));
    await waiting;
    expect(guard.value).toEqual(["a", "b"]);
  });

  it("wakes one waiter in order, or all", async () => {
    const [mutex, condition] = [new Mutex(), new Condition()];
    const woken: number[] = [];
    const tasks = [0, 1, 2].map(async (id) => {
      using guard = await mutex.lock();
      await condition.wait(guard);
      woken.push(id);
    });
    await settle();
    condition.notifyOne();
    await settle();
    expect(woken).toEqual([0]);
    condition.notifyAll();
    await Promise.all(tasks);
    expect(woken).toEqual([0, 1, 2]);
  });

  it("does not release when the predicate is true or no time is given", async () => {
    const [mutex, condition] = [new Mutex(), new Condition()];
    using guard = hold(mutex);
    const rival = mutex.lock();
    await condition.wait(guard, () => true);
    expect([await condition.waitFor(guard, 0), await isPending(rival)]).toEqual([false, true]);
  });

  it("holds again after a timeout, and asks the predicate a last time", async () => {
    const [mutex, condition] = [new Mutex(), new Condition()];
    using guard = hold(mutex);
    expect([await condition.waitUntil(guard, new Date(Date.now() + 2)), guard.ownsLock]).toEqual([false, true]);
    let ready = false;
    const waiting = condition.waitFor(guard, 1, () => ready);
    ready = true;
    expect(await waiting).toBe(true);
  });

  it("rejects an aborted wait only once it holds again", async () => {
    const [mutex, condition, controller] = [new Mutex(), new Condition(), new AbortController()];
    using guard = hold(mutex);
    const waiting = condition.wait(guard, undefined, { signal: controller.signal });
    const rival = hold(mutex);
    controller.abort("stop");
    expect(await isPending(waiting)).toBe(true);
    rival.unlock();
    await expect(waiting).rejects.toBe("stop");
    expect(guard.ownsLock).toBe(true);
  });

  it("does not swallow a notification that an abort follows", async () => {
    const [condition, controller] = [new Condition(), new AbortController()];
    const waiting = condition.waitFor(hold(new Mutex()), Infinity, undefined, { signal: controller.signal });
    condition.notifyOne();
    controller.abort();
    expect(await waiting).toBe(true);
  });

  it("passes on the lock and the notification of a guard disposed during its wait", async () => {
    const [mutex, condition] = [new Mutex(), new Condition()];
    const abandoned = hold(mutex);
    const first = condition.wait(abandoned);
    abandoned[Symbol.dispose]();
    using guard = hold(mutex);
    const second = condition.wait(guard);
    condition.notifyOne();
    await expect(first).rejects.toMatchObject(notHeld);
    await second;
    expect([abandoned.ownsLock, guard.ownsLock]).toEqual([false, true]);
  });

  it("waits with a UniqueLock on several locks", async () => {
    const [a, b, condition] = [new Mutex(), new Mutex(), new Condition()];
    using unique = await UniqueLock.acquire(allOf(a, b));
    const waiting = condition.wait(unique);
    expect([a.isLocked, b.isLocked]).toEqual([false, false]);
    expect(thrownBy(() => unique.tryLock())).toMatchObject({ code: "ERR_LOCK_ALREADY_HELD" });
    condition.notifyOne();
    await waiting;
    expect([a.isLocked, b.isLocked, unique.ownsLock]).toEqual([true, true, true]);
  });

  it("refuses bad arguments by name", async () => {
    const [mutex, condition] = [new Mutex(), new Condition()];
    const guard = hold(mutex);
    await expect(condition.wait(mutex as never)).rejects.toMatchObject(refusalOf("guard"));
    await expect(condition.wait(guard, {} as never)).rejects.toMatchObject(refusalOf("predicate"));
    await expect(condition.wait(guard, settle as never)).rejects.toMatchObject(refusalOf("predicate"));
    await expect(condition.waitFor(guard, NaN)).rejects.toMatchObject(refusalOf("ms"));
    guard.unlock();
    await expect(condition.wait(guard)).rejects.toMatchObject(notHeld);
  });
});

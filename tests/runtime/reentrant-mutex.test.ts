import { describe, expect, it } from "vitest";
import { allOf, Condition, Mutex, UniqueLock } from "../../src/runtime/index.js";
import { detached, ReentrantMutex } from "../../src/runtime/node.js";
import { hold, isFree, isPending, settle } from "./scheduling.js";

async function logged(mutex: ReentrantMutex, log: string[], name: string): Promise<void> {
  using _guard = await mutex.lock();
  log.push(`${name} in`);
  await settle();
  await mutex.withLock(settle);
  log.push(`${name} out`);
}

describe("ReentrantMutex", () => {
  it.each(["inner", "outer"])("is free after as many releases, the %s first", async (first) => {
    const mutex = new ReentrantMutex();
    const outer = await mutex.lock();
    const inner = await mutex.lock();
    (first === "inner" ? inner : outer).unlock();
    expect(detached(() => isFree(mutex))).toBe(false);
    (first === "inner" ? outer : inner).unlock();
    expect(detached(() => isFree(mutex))).toBe(true);
  });

  it("excludes tasks that start in one synchronous run", async () => {
    const [mutex, log] = [new ReentrantMutex(), [] as string[]];
    await Promise.all([logged(mutex, log, "a"), logged(mutex, log, "b")]);
    expect(log).toEqual(["a in", "a out", "b in", "b out"]);
  });

  it("excludes the owner's parallel children from each other, ahead of outsiders", async () => {
    const [mutex, log] = [new ReentrantMutex(), [] as string[]];
    const owner = mutex.withLock(() => Promise.all([logged(mutex, log, "a"), logged(mutex, log, "b")]));
    await Promise.all([owner, logged(mutex, log, "outsider")]);
    expect(log).toEqual(["a in", "a out", "b in", "b out", "outsider in", "outsider out"]);
  });

  it("follows the owner through a timer", async () => {
    const mutex = new ReentrantMutex();
    expect(
      await mutex.withLock(
        () =>
          new Promise((resolve) =>
            setTimeout(() => {
              resolve(isFree(mutex));
            }, 1),
          ),
      ),
    ).toBe(true);
  });

  it("makes a child that outlives the hold queue like anyone else", async () => {
    const mutex = new ReentrantMutex();
    const { late } = await mutex.withLock(() => ({ late: settle().then(() => isFree(mutex)) }));
    using _guard = await mutex.lock();
    expect(await late).toBe(false);
  });

  it("does not make the caller of an owner an owner", async () => {
    const mutex = new ReentrantMutex();
    const owner = mutex.withLock(settle);
    await Promise.resolve();
    expect(isFree(mutex)).toBe(false);
    await owner;
  });

  it("gives ownership through tryLockFor, allOf and UniqueLock", async () => {
    const mutex = new ReentrantMutex();
    {
      using _guard = await mutex.tryLockFor(0);
      expect(isFree(mutex)).toBe(true);
    }
    expect(await allOf(mutex, new Mutex()).withLock(() => isFree(mutex))).toBe(true);
    using unique = await UniqueLock.acquire(mutex);
    expect(isFree(mutex)).toBe(true);
    unique.unlock();
    await unique.lock();
    expect([isFree(mutex), detached(() => isFree(mutex))]).toEqual([true, false]);
  });

  it("keeps ownership across a condition's wait", async () => {
    const mutex = new ReentrantMutex();
    using guard = await mutex.lock();
    await new Condition().waitFor(guard, 1);
    expect([isFree(mutex), detached(() => isFree(mutex))]).toEqual([true, false]);
  });

  it("does not queue the owner's set behind an outsider's set", async () => {
    const mutex = new ReentrantMutex();
    const guard = await mutex.lock();
    const outsider = detached(() => allOf(mutex).withLock(settle));
    const sibling = hold(mutex);
    const child = allOf(mutex).withLock(() => "ran");
    await settle();
    sibling.unlock();
    expect([await child, await isPending(outsider)]).toEqual(["ran", true]);
    guard.unlock();
    await outsider;
  });
});

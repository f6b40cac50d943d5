import { describe, expect, it } from "vitest";
import { Condition, KeyedMutex, type Lockable, Mutex, RwLock, Semaphore } from "../../src/runtime/index.js";
import { hold, isFree, settle } from "./scheduling.js";

const LOCKS: [string, () => Lockable][] = [
  ["Mutex", () => new Mutex()],
  ["Semaphore", () => new Semaphore(1)],
  ["RwLock", () => new RwLock().write],
  ["KeyedMutex", () => new KeyedMutex().for("key")],
];

const outcomesOf = async (waits: Promise<unknown>[]) =>
  new Set((await Promise.allSettled(waits)).map(({ status }) => status));

describe.each(LOCKS)("%s", (_, make) => {
  it("grants no aborted wait when the holder unlocks in an earlier abort listener", async () => {
    const [lock, controller] = [make(), new AbortController()];
    const guard = hold(lock);
    controller.signal.addEventListener("abort", () => guard.unlock());
    // Enough to overflow the stack, if each passed the lock on from within the last one's release.
    const waits = Array.from({ length: 20_000 }, () => lock.lock({ signal: controller.signal }));
    controller.abort();
    expect(isFree(lock)).toBe(true);
    expect(await outcomesOf(waits)).toEqual(new Set(["rejected"]));
  });

  it("passes the lock to the next waiter even if that listener stops the event", async () => {
    const [lock, controller] = [make(), new AbortController()];
    const guard = hold(lock);
    controller.signal.addEventListener("abort", (event) => {
      event.stopImmediatePropagation();
      guard.unlock();
    });
    const [aborted, next] = [lock.lock({ signal: controller.signal }), lock.withLock(() => "ran")];
    controller.abort("stop");
    await expect(aborted).rejects.toBe("stop");
    expect(await next).toBe("ran");
  });

  it("takes a null signal as none", async () => {
    expect(await make().withLock(() => "ran", { signal: null })).toBe("ran");
  });
});

it("grants no reader that shares its signal with the writer before it", async () => {
  const [lock, controller] = [new RwLock(), new AbortController()];
  const reader = hold(lock.read);
  const waits = [lock.write, lock.read, lock.read].map((mode) => mode.lock({ signal: controller.signal }));
  controller.abort();
  reader.unlock();
  expect(isFree(lock.write)).toBe(true);
  expect(await outcomesOf(waits)).toEqual(new Set(["rejected"]));
});

it("gives the notification of an aborted wait to the next waiter", async () => {
  const [mutex, changed, controller] = [new Mutex(), new Condition(), new AbortController()];
  controller.signal.addEventListener("abort", () => changed.notifyOne());
  const waitWith = async (signal: AbortSignal | null) => {
    using guard = await mutex.lock();
    await changed.wait(guard, undefined, { signal });
    return "notified";
  };
  const [aborted, next] = [waitWith(controller.signal), waitWith(null)];
  await settle();
  controller.abort("stop");
  await expect(aborted).rejects.toBe("stop");
  expect(await next).toBe("notified");
});

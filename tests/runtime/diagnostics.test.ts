import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import {
  allOf,
  Condition,
  Guarded,
  KeyedMutex,
  type Lockable,
  Mutex,
  RwLock,
  Semaphore,
} from "../../src/runtime/index.js";
import { detached, type Diagnostics, enableDiagnostics, ReentrantMutex } from "../../src/runtime/node.js";
import { hold, settle, thrownBy } from "./scheduling.js";

const reentry = { code: "ERR_LOCK_REENTRY" };
const inversion = { code: "ERR_LOCK_ORDER" };

let diagnostics: Diagnostics;
beforeEach(() => void (diagnostics = enableDiagnostics()));
afterEach(() => {
  diagnostics.disable();
  vi.useRealTimers();
});

async function nest(...[first, ...rest]: Lockable[]): Promise<string> {
  return first ? await first.withLock(() => nest(...rest)) : "ran";
}

describe("diagnostics", () => {
  it("report re-entry with the lock's name and both stacks", async () => {
    const mutex = new Mutex({ name: "ledger" });
    async function innerTask() {
      using _guard = await mutex.lock();
    }
    async function outerTask() {
      using _guard = await mutex.lock();
      await settle();
      await innerTask();
    }
    await expect(outerTask()).rejects.toThrow(/ledger.*First taken:.*outerTask.*Taken again:.*innerTask/s);
    expect(mutex.isLocked).toBe(false);
  });

  it("report re-entry on every kind of lock, even a read that would have succeeded", async () => {
    const [rw, keyed, box, mutex] = [new RwLock(), new KeyedMutex(), new Guarded(0), new Mutex()];
    const pairs = [
      [rw.read, rw.read],
      [rw.read, rw.write],
      [keyed.for(1), keyed.for(1)],
      [box, box],
      [allOf(mutex), mutex],
      [mutex, allOf(mutex)],
    ];
    for (const pair of pairs) await expect(nest(...pair)).rejects.toMatchObject(reentry);
  });

  it("report an inversion with both stacks though the two never overlapped", async () => {
    const [a, b] = [new Mutex({ name: "a" }), new Mutex({ name: "b" })];
    async function forwards() {
      using _a = await a.lock(),
        _b = await b.lock();
    }
    async function backwards() {
      using _b = await b.lock(),
        _a = await a.lock();
    }
    await forwards();
    await expect(backwards()).rejects.toThrow(
      /a taken while holding b:.*backwards.*b taken while holding a:.*forwards/s,
    );
    await expect(forwards()).resolves.toBeUndefined();
  });

  it("report a cycle of three keys", async () => {
    const keyed = new KeyedMutex({ name: "accounts" });
    await nest(keyed.for(1), keyed.for(2));
    await nest(keyed.for(2), keyed.for(3));
    await expect(nest(keyed.for(3), keyed.for(1))).rejects.toThrow("accounts[3] and accounts[1]");
  });

  it("accept both orders under a common outer lock, until one is taken without it", async () => {
    const [gate, a, b] = [new Mutex(), new Mutex(), new Mutex()];
    await nest(gate, a, b);
    await nest(gate, b, a);
    await expect(nest(a, b)).rejects.toMatchObject(inversion);
  });

  it("accept parallel tasks, semaphores, reentrant locks and sets in either order", async () => {
    const [a, b, permits, reentrant] = [new Mutex(), new Mutex(), new Semaphore(2), new ReentrantMutex()];
    const tasks = [
      nest(a),
      nest(a),
      nest(permits, permits),
      nest(reentrant, a, reentrant),
      nest(allOf(a, b)),
      nest(allOf(b, a)),
    ];
    expect(new Set(await Promise.all(tasks))).toEqual(new Set(["ran"]));
  });

  it("accept timed waits, also for a set", async () => {
    const mutex = new Mutex();
    using _guard = await mutex.lock();
    expect([await mutex.tryLockFor(1), await allOf(mutex).tryLockFor(1)]).toEqual([undefined, undefined]);
  });

  it("accept detached work, and locking again after a release", async () => {
    const mutex = new Mutex();
    const guard = await mutex.lock();
    const background = detached(() => nest(mutex));
    guard.unlock();
    expect([await nest(mutex), await background]).toEqual(["ran", "ran"]);
  });

  it("still know the holder after a condition's wait", async () => {
    const mutex = new Mutex();
    using guard = await mutex.lock();
    await new Condition().waitFor(guard, 1);
    await expect(mutex.lock()).rejects.toMatchObject(reentry);
  });

  it("measure contention, waits and holds", async () => {
    vi.useFakeTimers({ toFake: ["performance"] });
    const mutex = new Mutex({ name: "ledger" });
    const guard = hold(mutex);
    vi.advanceTimersByTime(10);
    const waiter = mutex.withLock(() => void vi.advanceTimersByTime(5));
    vi.advanceTimersByTime(20);
    guard.unlock();
    await waiter;
    expect(diagnostics.statistics()).toEqual([
      {
        name: "ledger",
        acquisitions: 2,
        contentions: 1,
        totalWaitMs: 20,
        maxWaitMs: 20,
        totalHoldMs: 35,
        maxHoldMs: 30,
      },
    ]);
  });

  it("cannot be enabled twice, and do nothing once disabled", async () => {
    expect(thrownBy(enableDiagnostics)).toMatchObject({ code: "ERR_LOCK_UNSUPPORTED" });
    diagnostics.disable();
    const [a, b] = [new Mutex(), new Mutex()];
    expect([await nest(a, b), await nest(b, a), diagnostics.statistics()]).toEqual(["ran", "ran", []]);
  });
});

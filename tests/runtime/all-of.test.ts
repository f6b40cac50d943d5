import { describe, expect, it } from "vitest";
import { allOf, Guarded, KeyedMutex, type Lockable, Mutex, RwLock, ThreadMutex } from "../../src/runtime/index.js";
import { hold, isFree, isPending, refusalOf, settle, thrownBy } from "./scheduling.js";

/** A lock from outside the library, which counts its acquires and stops a loop of them. */
function foreign(inner: Lockable = new Mutex()): Lockable & { calls: number } {
  const count = () => {
    if (++lock.calls > 20_000) throw new Error("spinning");
    return inner;
  };
  const lock: Lockable & { calls: number } = {
    calls: 0,
    lock: (options) => count().lock(options),
    tryLock: () => count().tryLock(),
    tryLockFor: (ms, options) => count().tryLockFor(ms, options),
    tryLockUntil: (deadline, options) => count().tryLockUntil(deadline, options),
    withLock: (section, options) => count().withLock(section, options),
  };
  return lock;
}

describe("allOf", () => {
  it("takes all or nothing", async () => {
    const [a, b] = [new Mutex(), new Mutex()];
    const busy = hold(b);
    expect([allOf(a, b).tryLock(), await allOf(a, b).tryLockFor(1), a.isLocked]).toEqual([undefined, undefined, false]);
    busy.unlock();
    expect(await allOf(a, b).withLock(() => [a.isLocked, b.isLocked])).toEqual([true, true]);
  });

  it.each([0, 1])("does not deadlock with code that holds lock %i and then takes the other", async (first) => {
    const locks: [Mutex, Mutex] = [new Mutex(), new Mutex()];
    const [outer, inner] = first ? [locks[1], locks[0]] : locks;
    const guard = hold(outer);
    const both = allOf(...locks).withLock(() => "ran");
    await settle();
    await inner.withLock(settle);
    guard.unlock();
    expect(await both).toBe("ran");
  });

  it("does a bounded amount of work per task when sets queue on both locks", async () => {
    const [a, b] = [foreign(), foreign()];
    const guard = hold(allOf(a, b));
    const tasks = Array.from({ length: 200 }, (_, id) => (id % 2 ? allOf(a, b) : allOf(b, a)).withLock(settle));
    await settle();
    const whileBlocked = a.calls + b.calls;
    await settle();
    expect(a.calls + b.calls).toBe(whileBlocked);
    guard.unlock();
    await Promise.all(tasks);
    expect(a.calls + b.calls).toBeLessThan(200 * 15);
  });

  it("takes a lock once however it is listed", async () => {
    const [a, keyed, rw, threads] = [new Mutex(), new KeyedMutex(), new RwLock(), new ThreadMutex()];
    const sets = [
      allOf(a, a),
      allOf(allOf(a), a),
      allOf(keyed.for(1), keyed.for(1)),
      allOf(threads, new ThreadMutex(threads.buffer)),
    ];
    expect(sets.map(isFree)).toEqual([true, true, true, true]);
    expect(await allOf(rw.read, rw.write, rw.read).withLock(() => isFree(rw.read))).toBe(false);
  });

  it("refuses two locks that are one in disguise, rather than spin", async () => {
    const mutex = new Mutex();
    await expect(allOf(mutex, foreign(mutex)).lock()).rejects.toMatchObject(refusalOf("locks"));
    expect(mutex.isLocked).toBe(false);
  });

  it("releases the rest when releases fail", () => {
    const [a, b, c] = [new Guarded(0), new Mutex(), new Guarded(0)];
    a.onRelease(() => JSON.parse("{") as unknown);
    expect(() => {
      hold(allOf(b, a, c)).unlock();
    }).toThrow(SyntaxError);
    const stop = c.onRelease(() => JSON.parse("{") as unknown);
    expect(() => {
      hold(allOf(a, b, c)).unlock();
    }).toThrow(AggregateError);
    stop();
    expect([isFree(b), isFree(c), a.tryLock()?.ownsLock]).toEqual([true, true, true]);
  });

  it("lets go when a member refuses it during the wait", async () => {
    const [mutex, box] = [new Mutex(), new Guarded(0)];
    const guard = hold(mutex);
    const both = allOf(mutex, box).lock();
    await box[Symbol.asyncDispose]();
    expect(await isPending(both)).toBe(true);
    guard.unlock();
    await expect(both).rejects.toMatchObject({ code: "ERR_LOCK_DISPOSED" });
    expect(mutex.isLocked).toBe(false);
  });

  it("refuses an empty list and what is no lock", () => {
    expect(thrownBy(() => allOf())).toMatchObject(refusalOf("locks"));
    expect(thrownBy(() => allOf(new Mutex(), new RwLock() as never))).toMatchObject(refusalOf("locks[1]"));
  });
});

import { describe, expect, it } from "vitest";
import { allOf, Guarded, lockedProxy, Mutex, RwGuarded, synchronized } from "../../src/runtime/index.js";
import { hold, isFree, isPending, notHeld, refusalOf, settle, thrownBy } from "./scheduling.js";

describe("Guarded", () => {
  it("lets a guard read and replace the value until its release", async () => {
    const box = new Guarded(1);
    const guard = await box.lock();
    guard.value++;
    guard.unlock();
    expect(thrownBy(() => guard.value)).toMatchObject(notHeld);
    expect(thrownBy(() => (guard.value = 9))).toMatchObject(notHeld);
    expect(await box.withLock((value) => value)).toBe(2);
  });

  it("calls a release listener under the lock until it is removed", () => {
    const box = new Guarded(0);
    const seen: unknown[] = [];
    const remove = box.onRelease((value) => seen.push([value, isFree(box)]));
    {
      using guard = hold(box);
      guard.value = 1;
    }
    remove();
    hold(box).unlock();
    expect(seen).toEqual([[1, false]]);
  });

  it("releases and calls the other listeners when one throws", () => {
    const box = new Guarded("{");
    const seen: string[] = [];
    box.onRelease((value) => JSON.parse(value) as unknown);
    box.onRelease((value) => seen.push(value));
    expect(() => {
      hold(box).unlock();
    }).toThrow(SyntaxError);
    expect([seen, box.tryLock()?.ownsLock]).toEqual([["{"], true]);
  });

  it("refuses newcomers, waits for the holder and the queue, and disposes the value once", async () => {
    const log: string[] = [];
    const box = new Guarded({ [Symbol.asyncDispose]: () => settle().then(() => void log.push("disposed")) });
    const guard = hold(box);
    const queued = box.withLock(() => log.push("queued"));
    const disposal = box[Symbol.asyncDispose]();
    await expect(box.lock()).rejects.toMatchObject({ code: "ERR_LOCK_DISPOSED" });
    expect(await isPending(disposal)).toBe(true);
    guard.unlock();
    await Promise.all([queued, disposal, box[Symbol.asyncDispose]()]);
    expect(log).toEqual(["queued", "disposed"]);
  });
});

describe("RwGuarded", () => {
  it("shares a read-only value, and tells listeners only of writers", async () => {
    const box = new RwGuarded({ items: [1] });
    const lengths: number[] = [];
    box.onRelease(({ items }) => lengths.push(items.length));
    await box.write.withLock(({ items }) => items.push(2));
    using reader = await box.read.lock();
    expect(await box.read.withLock(({ items }) => items.length)).toBe(2);
    // @ts-expect-error: the value of a read guard cannot be replaced
    expect(thrownBy(() => (reader.value = { items: [] }))).toMatchObject({ code: "ERR_LOCK_INVALID_ARGUMENT" });
    // @ts-expect-error: nor changed
    const mutable: number[] = reader.value.items;
    expect([mutable, lengths, isFree(box.write)]).toEqual([[1, 2], [2], false]);
  });

  it("waits for readers before disposal", async () => {
    let closed = false;
    const box = new RwGuarded({ [Symbol.dispose]: () => (closed = true) });
    const reader = hold(box.read);
    const disposal = box[Symbol.asyncDispose]();
    expect(await isPending(disposal)).toBe(true);
    reader.unlock();
    await disposal;
    expect(closed).toBe(true);
  });
});

describe("lockedProxy", () => {
  class Counter {
    #count = 0;
    get count() {
      return this.#count;
    }
    async add(step: number) {
      const before = this.#count;
      await settle();
      return (this.#count = before + step);
    }
    addTwice(step: number) {
      return synchronized(this, () => this.add(step).then(() => this.add(step)));
    }
  }

  it("orders the calls through all proxies of an object, which may call and synchronize on itself", async () => {
    const counter = new Counter();
    const [one, other] = [lockedProxy(counter), lockedProxy(counter)];
    expect(await Promise.all([one.add(1), other.addTwice(2), one.add(3)])).toEqual([1, 5, 8]);
    expect([one.count, one instanceof Counter]).toEqual([8, true]);
  });

  it("uses the given lock, and works on built-in and frozen objects", async () => {
    const mutex = new Mutex();
    const map = lockedProxy(new Map([["a", 1]]), mutex);
    expect([await map.get("a"), map.size, [...map]]).toEqual([1, 1, [["a", 1]]]);
    expect(await lockedProxy(Object.freeze({ held: () => mutex.isLocked }), mutex).held()).toBe(true);
  });

  it("refuses what is no object or no lock", () => {
    expect(thrownBy(() => lockedProxy(1 as never))).toMatchObject(refusalOf("object"));
    expect(thrownBy(() => lockedProxy({}, {} as never))).toMatchObject(refusalOf("lock"));
  });
});

it.each([
  ["Guarded", (value: Guarded<number>) => value],
  ["allOf", (value: Guarded<number>) => allOf(value)],
])("%s keeps a section's error when an onRelease listener throws too", async (_, lockOf) => {
  const [value, inSection, inListener] = [new Guarded(0), new Error("section"), new Error("listener")];
  value.onRelease(() => {
    throw inListener;
  });
  const failure = lockOf(value).withLock(() => Promise.reject(inSection));
  await expect(failure).rejects.toMatchObject({ errors: [inSection, inListener], cause: inSection });
  await expect(lockOf(value).withLock(() => 1)).rejects.toBe(inListener);
});

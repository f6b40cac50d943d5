import { getEventListeners } from "node:events";
import { describe, expect, it } from "vitest";
import {
  KeyedMutex,
  LockError,
  Mutex,
  RwLock,
  Semaphore,
  synchronized,
  synchronizedMethod,
} from "../../src/runtime/index.js";
import { runProgram } from "./child-process.js";
import { hold, isFree, isPending, notHeld, refusalOf, settle, thrownBy } from "./scheduling.js";
import ts from "typescript";

describe("Mutex", () => {
  it("asserts that it is held, and names itself when it is not", () => {
    const mutex = new Mutex({ name: "ledger" });
    const error = thrownBy(() => {
      mutex.assertHeld();
    });
    expect(error).toBeInstanceOf(LockError);
    expect(error).toMatchObject({ ...notHeld, message: "ledger is not held" });
    using _guard = hold(mutex);
    expect(() => {
      mutex.assertHeld();
    }).not.toThrow();
  });

  it("refuses a name that is no string", () => {
    expect(thrownBy(() => new Mutex({ name: 1 as never }))).toMatchObject(refusalOf("options.name"));
  });

  it("adds one listener to a signal that many waiters share, and aborts those that still wait", async () => {
    const [mutex, controller] = [new Mutex(), new AbortController()];
    const { signal } = controller;
    const guard = hold(mutex);
    const first = mutex.lock({ signal });
    const rest = Promise.allSettled(Array.from({ length: 20 }, () => mutex.lock({ signal })));
    guard.unlock();
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    controller.abort("stop");
    expect(await rest).toEqual(Array(20).fill({ status: "rejected", reason: "stop" }));
    (await first).unlock();
    expect([getEventListeners(signal, "abort"), isFree(mutex)]).toEqual([[], true]);
  });

  it("can abort with a signal whose earlier waits are over", async () => {
    const [mutex, controller] = [new Mutex(), new AbortController()];
    using _guard = hold(mutex);
    await mutex.tryLockFor(1, { signal: controller.signal });
    const waiting = mutex.lock({ signal: controller.signal });
    controller.abort("stop");
    await expect(waiting).rejects.toBe("stop");
  });

  it("keeps the order of a long queue of plain, timed and aborted waiters", async () => {
    const [mutex, controller, order] = [new Mutex(), new AbortController(), [] as number[]];
    const ids = Array.from({ length: 1000 }, (_, id) => id);
    const guard = hold(mutex);
    const tasks = ids.map(async (id) => {
      const options = id % 400 === 1 ? { signal: controller.signal } : undefined;
      using _guard = await (id % 450 === 2 ? mutex.tryLockFor(60_000) : mutex.lock(options));
      order.push(id);
    });
    controller.abort();
    guard.unlock();
    await Promise.allSettled(tasks);
    expect([order, isFree(mutex)]).toEqual([ids.filter((id) => id % 400 !== 1), true]);
  });

  it("never lets a stale guard from a wait release the next waiter", async () => {
    const mutex = new Mutex();
    const [first, second, third] = [mutex.lock(), mutex.lock(), mutex.lock()];
    for (const acquire of [first, second]) {
      const guard = await acquire;
      guard.unlock();
      expect(
        thrownBy(() => {
          guard.unlock();
        }),
      ).toMatchObject(notHeld);
    }
    expect([(await third).ownsLock, isFree(mutex)]).toEqual([true, false]);
  });

  it("drains a long queue without overflowing the stack", async () => {
    const mutex = new Mutex();
    let count = 0;
    await Promise.all(Array.from({ length: 20_000 }, () => mutex.withLock(() => count++)));
    expect(count).toBe(20_000);
  });
});

describe("Semaphore", () => {
  it("admits as many tasks as it has permits", async () => {
    const semaphore = new Semaphore(2);
    const [first] = [hold(semaphore), hold(semaphore)];
    const third = semaphore.lock();
    expect([await isPending(third), semaphore.available]).toEqual([true, 0]);
    first.unlock();
    (await third).unlock();
    expect(semaphore.available).toBe(1);
  });

  it.each([0, -1, 1.5, NaN, Infinity, "2"])("refuses %s permits", (permits) => {
    expect(thrownBy(() => new Semaphore(permits as number))).toMatchObject(refusalOf("permits"));
  });
});

describe("RwLock", () => {
  it("shares among readers, and between no reader and writer", () => {
    const { read, write } = new RwLock();
    const reader = hold(read);
    expect([isFree(read), isFree(write)]).toEqual([true, false]);
    reader.unlock();
    using _writer = hold(write);
    expect(isFree(read)).toBe(false);
  });

  it("keeps new readers behind a waiting writer, then admits them together", async () => {
    const { read, write } = new RwLock();
    const reader = hold(read);
    const writer = write.lock();
    const readers = Promise.all([read.lock(), read.tryLockFor(60_000)]);
    reader.unlock();
    expect(await isPending(readers)).toBe(true);
    (await writer).unlock();
    expect((await readers).map((guard) => guard?.ownsLock)).toEqual([true, true]);
  });

  it("admits the readers behind a writer that gives up", async () => {
    const { read, write } = new RwLock();
    using _reader = hold(read);
    const [writer, reader] = await Promise.all([write.tryLockFor(1), read.lock()]);
    expect([writer, reader.ownsLock]).toEqual([undefined, true]);
  });
});

describe("KeyedMutex", () => {
  it("excludes by key", () => {
    const keyed = new KeyedMutex<unknown>();
    using _text = hold(keyed.for("1")),
      _nan = hold(keyed.for(NaN));
    expect([keyed.for("1"), keyed.for(NaN), keyed.for(1), new KeyedMutex().for("1")].map(isFree)).toEqual([
      false,
      false,
      true,
      true,
    ]);
  });

  it("keeps an entry while someone waits, and frees it afterwards", async () => {
    const keyed = new KeyedMutex<string>();
    const guard = hold(keyed.for("a"));
    const waiting = keyed.for("a").lock();
    guard.unlock();
    expect([keyed.size, isFree(keyed.for("a"))]).toEqual([1, false]);
    (await waiting).unlock();
    expect(keyed.size).toBe(0);
  });

  it("still excludes through a lock kept from before its entry was freed", () => {
    const keyed = new KeyedMutex<string>();
    const kept = keyed.for("a");
    hold(kept).unlock();
    using _guard = hold(keyed.for("a"));
    expect(isFree(kept)).toBe(false);
  });

  it("refuses a missing key", () => {
    expect(thrownBy(() => new KeyedMutex().for(undefined))).toMatchObject(refusalOf("key"));
  });

  it("leaves less than a byte a key on the heap after a million keys", () => {
    const growth = runProgram(
      `import { KeyedMutex, synchronized } from "eslint-plugin-lock-discipline/runtime";
      const keyed = new KeyedMutex();
      const heap = () => (gc(), process.memoryUsage().heapUsed);
      const before = heap();
      for (let key = 0; key < 1e6; key++) await synchronized(key, () => keyed.for("k" + key).withLock(() => {}));
      console.log(heap() - before + keyed.size);`,
      ["--expose-gc"],
    );
    expect(Number(growth)).toBeLessThan(1e6);
  });
});

describe("synchronized", () => {
  it("orders the sections of one object, and not those of another", async () => {
    const [one, other] = [{}, {}];
    const log: string[] = [];
    await Promise.all([
      synchronized(one, () => settle().then(() => log.push("first"))),
      synchronized(one, () => log.push("second")),
      synchronized(other, () => log.push("other")),
    ]);
    expect(log).toEqual(["other", "first", "second"]);
  });

  it("can be aborted, and refuses a missing key", async () => {
    await expect(synchronized("key", settle, { signal: AbortSignal.abort("stop") })).rejects.toBe("stop");
    await expect(synchronized(null, settle)).rejects.toMatchObject(refusalOf("objectOrKey"));
  });

  it.each([false, true])(
    "locks this in a decorated method, with experimentalDecorators %s",
    (experimentalDecorators) => {
      const source = `import { synchronized, synchronizedMethod } from "eslint-plugin-lock-discipline/runtime";
      class Counter {
        count = 0;
        @synchronizedMethod async add(step: number) {
          const before = this.count;
          await null;
          return (this.count = before + step);
        }
      }
      const counter = new Counter();
      const results = await Promise.all([counter.add(1), counter.add(2), synchronized(counter, () => counter.count)]);
      console.log(counter.add.name, results.join());`;
      const compilerOptions = { experimentalDecorators, target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
      expect(runProgram(ts.transpile(source, compilerOptions))).toBe("add 1,3,3");
    },
  );

  it("refuses to decorate what is no method", () => {
    expect(thrownBy(() => synchronizedMethod({}, "field", {}))).toMatchObject(refusalOf("@synchronizedMethod"));
  });
});

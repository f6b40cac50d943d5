import ReadWriteLock from "rwlock";
import { expect, it, vi } from "vitest";
import { checkerFor } from "./checker.js";

const check = checkerFor(`import ReadWriteLock from "rwlock"; const lock = new ReadWriteLock();`);

it("requires a release from each callback, with a key or without", () => {
  check(`
    export const tidy = () => lock.writeLock("a", (release) => void work().finally(release));
    export const timed = () => lock.readLock((release) => release(), { timeout: 5 });
    export function keyless() {
      lock.readLock((release) => { if (ready()) release(); }); // error: require-unlock
    }
    export function keyed() {
      lock.writeLock("a", (release) => { if (ready()) release(); }); // error: require-unlock
    }
  `);
});

it("finds the releaser after the error in the `async` forms", () => {
  check(`
    export const tidy = () => lock.async.writeLock("a", (error, release) => void work().finally(release));
    export const careful = () => lock.async.writeLock("a", (error, release) => { if (error) return; release(); });
    export function leaky() {
      lock.async.readLock("a", (error, release) => { if (ready()) release(); }); // error: require-unlock
    }
  `);
});

it("follows the lock through a promise, and keeps its keys and modes apart", () => {
  check(`
    const write = (key: string) => new Promise<() => void>((resolve, reject) => {
      lock.async.writeLock(key, (error, release) => { if (error) reject(error); else resolve(release); });
    });
    const read = (key: string) => new Promise<() => void>((resolve) => lock.readLock(key, (release) => resolve(release)));
    export async function leaky() {
      const release = await write("a"); // error: require-unlock
      await work();
      release();
    }
    export async function upgrade() {
      const release = await read("a");
      try {
        (await write("b"))();
        (await write("a"))(); // error: no-double-lock
      } finally {
        release();
      }
    }
  `);
});

it("really stays locked after its callback returns, for one key", () => {
  const [lock, same, other, keyless] = [new ReadWriteLock(), vi.fn(), vi.fn(), vi.fn()];
  lock.writeLock("a", () => undefined);
  lock.async.readLock("a", same);
  lock.async.readLock("b", other);
  lock.writeLock(keyless);
  expect(same).not.toHaveBeenCalled();
  expect(other).toHaveBeenCalledWith(null, expect.any(Function));
  expect(keyless).toHaveBeenCalledWith(expect.any(Function));
});

it("really ignores a second release", () => {
  const [lock, third] = [new ReadWriteLock(), vi.fn()];
  lock.writeLock((release) => {
    release();
    lock.writeLock(() => undefined);
    lock.writeLock(third);
    release();
  });
  expect(third).not.toHaveBeenCalled();
});

it("really makes a second read wait behind a writer", () => {
  const [lock, early, late] = [new ReadWriteLock(), vi.fn(), vi.fn()];
  lock.readLock(() => undefined);
  lock.readLock(early);
  lock.writeLock(() => undefined);
  lock.readLock(late);
  expect([early.mock.calls.length, late.mock.calls.length]).toEqual([1, 0]);
});

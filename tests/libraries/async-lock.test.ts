import AsyncLock from "async-lock";
import { endless, waits } from "./waiting.js";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import AsyncLock from "async-lock"; const lock = new AsyncLock();']);

it("reports re-entry on one key only", () => {
  check(`
    export const nested = () => lock.acquire("user", () => lock.acquire("log", () => work()));
    export const again = () => lock.acquire("job", () => lock.acquire("job", () => work())); // error: no-double-lock
  `);
});

it("accepts re-entry on a lock that is made with domainReentrant", () => {
  check(`
    const open = new AsyncLock({ domainReentrant: true });
    const closed = new AsyncLock({ domainReentrant: false });
    export const nested = () => open.acquire("job", () => open.acquire("job", () => work()));
    export const again = () => closed.acquire("job", () => closed.acquire("job", () => work())); // error: no-double-lock
  `);
});

it("takes an array of keys in its order", () => {
  check(`
    export const pay = () => lock.acquire(["a", "b"], () => work()); // error: consistent-lock-order
    export const refund = () => lock.acquire(["b", "a"], () => work()); // error: consistent-lock-order
  `);
});

it("requires a callback of one parameter to call it", () => {
  check(`
    export const tidy = () => lock.acquire("a", (done) => void work().then(() => done(), done));
    export async function leaky() {
      await lock.acquire("a", async (done) => { // error: require-unlock
        await work();
        done();
      });
    }
  `);
});

it("ignores a second done(), and takes the third argument as no section", () => {
  check(`
    export function save() {
      lock.acquire(
        "a",
        (done) => {
          done();
          done();
        },
        async () => {
          await lock.acquire("a", () => work());
        },
      );
    }
  `);
});

it("knows the lock when a namespace import makes it any", () => {
  check(
    `
      import * as Untyped from "async-lock";
      const keyed = new Untyped();
      export const again = () => keyed.acquire("job", () => keyed.acquire("job", () => work())); // error: no-double-lock
    `,
    { illTyped: true },
  );
});

it("really hangs on re-entry, and on two arrays in opposite orders", async () => {
  const lock = new AsyncLock();
  expect(await waits(lock.acquire("job", () => lock.acquire("job", () => 1)))).toBe(true);
  const first = lock.acquire(["a", "b"], () => Promise.resolve());
  const both = [lock.acquire(["b", "a"], () => 1), lock.acquire(["a", "b"], () => 1)];
  await first;
  expect(await waits(Promise.race(both))).toBe(true);
});

it("really ignores the promise of a callback of one parameter", async () => {
  const lock = new AsyncLock();
  await lock.acquire("none", () => Promise.resolve());
  expect(await waits(lock.acquire("one", (done) => Promise.resolve(done)))).toBe(true);
  expect([lock.isBusy("none"), lock.isBusy("one")]).toEqual([false, true]);
});

it("really rejects on a timeout and on a full queue", async () => {
  const lock = new AsyncLock({ maxPending: 1 });
  void lock.acquire("a", endless);
  const timed = lock.acquire("a", () => 1, { timeout: 1 });
  await expect(lock.acquire("a", () => 1)).rejects.toThrow(/Too many pending/);
  await expect(timed).rejects.toThrow(/timed out/);
});

import AsyncLock from "async-lock";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";
import { waits } from "./waiting.js";

const check = checkerWith([
  'import AsyncLock from "async-lock"; import AwaitLock from "await-lock"; import Redlock from "redlock";',
  'import type { Mutex } from "async-mutex"; const keys = new AsyncLock();',
]);

it("reads an option through a field and a spread, in their order", () => {
  check(`
    const TRY = { ifAvailable: true };
    export const tried = () => navigator.locks.request("a", () => navigator.locks.request("a", { ...TRY }, (got) => got && work()));
    export const overruled = () => navigator.locks.request("b", () => navigator.locks.request("b", { ...TRY, ifAvailable: false }, work)); // error: no-double-lock
    export class Door {
      static readonly WAIT = Object.freeze({ timeout: 5 });
      readonly #lock = new AwaitLock();
      async open() {
        try {
          await this.#lock.acquireAsync(Door.WAIT);
        } finally {
          this.#lock.release(); // error: no-unmatched-unlock
        }
      }
    }
  `);
});

it("knows a lock behind a mapped type, and not a class that has a platform type's name", () => {
  check(`
    export const again = (mutex: Omit<Mutex, "cancel">) => mutex.runExclusive(() => mutex.runExclusive(work)); // error: no-double-lock
    interface LockManager { request(name: string, task: () => Promise<void>): Promise<void> }
    export const own = (manager: LockManager) => manager.request("a", () => manager.request("a", work));
  `);
});

it("holds async-lock's key until the completion callback that calls done", () => {
  check(`
    export const inner = () => keys.acquire("a", (done) => {
      keys.acquire("a", (end) => end(), done); // error: no-double-lock
    });
    export const after = () => keys.acquire("b", (done) => {
      done();
      keys.acquire("b", (end) => end(), () => undefined);
    });
  `);
});

it("follows the guard that redlock 4 gives to a callback", () => {
  check(`
    export function sound(locks: Redlock) {
      locks.lock("a", 1000, (error, lock) => {
        if (error) return;
        work().finally(() => lock?.unlock());
      });
    }
    export function leaky(locks: Redlock) {
      locks.lock("a", 1000, (error, lock) => { // error: require-unlock
        if (!error && ready()) void lock?.unlock();
      });
    }
  `);
});

it("really never calls back a nested acquire, with a timeout of zero too", async () => {
  const keys = new AsyncLock();
  const nested = keys.acquire("a", (done) => keys.acquire("a", (end) => end(), done, { timeout: 0 }));
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(await waits(nested)).toBe(true);
});

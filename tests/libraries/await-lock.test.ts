import AwaitLock from "await-lock";
import { waits } from "./waiting.js";
import { expect, it } from "vitest";
import { check } from "../rules/example.js";

it("knows that only a timed acquire can fail", () => {
  check(`
    export async function save() {
      try {
        await lock.acquireAsync();
      } finally {
        lock.release();
      }
      try {
        await lock.acquireAsync({ timeout: 5 });
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `);
});

it("takes tryAcquire as a synchronous boolean", () => {
  check(`
    export function poll() {
      if (lock.tryAcquire()) console.log("never released"); // error: require-unlock
    }
  `);
});

it("accepts a release that tests acquired", () => {
  check(`
    export function reset() {
      if (lock.acquired) lock.release();
    }
  `);
});

it("really fails a try and a timed acquire while it is held", async () => {
  const lock = new AwaitLock();
  expect([lock.tryAcquire(), lock.tryAcquire()]).toEqual([true, false]);
  await expect(lock.acquireAsync({ timeout: 1 })).rejects.toThrow();
});

it("really throws on a release when free, and otherwise frees the holder", async () => {
  const lock = new AwaitLock();
  expect(() => lock.release()).toThrow();
  await lock.acquireAsync();
  const second = lock.acquireAsync();
  expect(await waits(second)).toBe(true);
  lock.release();
  expect(await waits(second)).toBe(false);
});

import { Semaphore } from "async-mutex";
import { Sema } from "async-sema";
import { expect, it } from "vitest";
import { check, checkerWith, checkRuntime } from "../rules/example.js";
import { waits } from "./waiting.js";

it("counts the permits that are taken and given back", () => {
  check(`
    const slots = new Semaphore(8);
    export async function short() {
      await slots.acquire(3); // error: require-unlock
      slots.release(2);
    }
    export async function long() {
      await slots.acquire(2);
      slots.release(3); // error: no-unmatched-unlock
    }
    export async function inParts() {
      await slots.acquire(3);
      slots.release();
      slots.release(2);
    }
    export async function unknown(size: number) {
      await slots.acquire(size); // error: require-unlock
      await work();
      slots.release(size);
    }
  `);
});

it("counts the callers that hang a semaphore by their weights", () => {
  const messages = checkRuntime(`
    const slots = new Semaphore(6);
    export const one = () => slots.withLock(() => slots.withLock(work, { permits: 3 }), { permits: 4 }); // error: no-double-lock
    export const three = () => slots.withLock(() => slots.withLock(work), { permits: 2 }); // error: no-nested-permit
    export const timed = () => slots.withLock(async () => (await slots.tryLockFor(5))?.unlock());
  `);
  expect(messages).toContain("Waits for more permits of `slots` than this task has left free");
  expect(messages).toContain("With its 6 permits, 3 callers at once");
});

it("takes async-sema's drain for a wait for every permit", () => {
  checkerWith(['import { Sema } from "async-sema"; const sema = new Sema(4);'])(`
    export async function inside() {
      await sema.acquire();
      await sema.drain(); // error: no-double-lock
      sema.release();
    }
    export async function pause() {
      const tokens = await sema.drain();
      await work();
      for (const token of tokens) sema.release(token);
    }
  `);
});

it("really gives back one permit by default, and sets the count with setValue", async () => {
  const slots = new Semaphore(8);
  await slots.acquire(3);
  slots.release();
  expect(slots.getValue()).toBe(6);
  expect(await waits(slots.waitForUnlock(7))).toBe(true);
  slots.setValue(8);
  expect(await waits(slots.acquire(8))).toBe(false);
});

it("really waits for the caller's own permit in drain", async () => {
  const sema = new Sema(4);
  await sema.acquire();
  expect(await waits(sema.drain())).toBe(true);
});

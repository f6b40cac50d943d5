import { Mutex, Semaphore } from "es-toolkit";
import { expect, it } from "vitest";
import { waits } from "../waiting.js";
import { checkerFor } from "./checker.js";

const check = checkerFor(
  'import { Mutex, Semaphore } from "es-toolkit"; const mutex = new Mutex(), slots = new Semaphore(2);',
);

it("reports a leak, a second release and a second permit", () => {
  check(`
    export async function leaky() {
      await mutex.acquire(); // error: require-unlock
      await work();
      mutex.release();
      mutex.release(); // error: no-unmatched-unlock
    }
    export async function both() {
      await slots.acquire();
      await slots.acquire(); // error: no-nested-permit
      slots.release();
      slots.release();
    }
  `);
});

it("really frees the holder on a stray release, and never goes above its capacity", async () => {
  const [mutex, slots] = [new Mutex(), new Semaphore(2)];
  await mutex.acquire();
  const second = mutex.acquire();
  expect(await waits(second)).toBe(true);
  mutex.release();
  slots.release();
  expect([await waits(second), slots.available]).toEqual([false, 2]);
});

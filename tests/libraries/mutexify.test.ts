import mutexify from "mutexify";
import promised from "mutexify/promise.js";
import { waits } from "./waiting.js";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith([]);

it("knows the promise entry, where the lock is a function", () => {
  check(`
    import mutexify from "mutexify/promise";
    const lock = mutexify();
    export async function leaky() {
      const release = await lock(); // error: require-unlock
      await work();
      release();
    }
    export async function twice() {
      const release = await lock();
      release();
      release(); // error: no-unmatched-unlock
    }
  `);
});

it("knows the callback entry, which never releases by itself", () => {
  check(`
    import mutexify from "mutexify";
    const lock = mutexify();
    export const tidy = () => lock((release) => void work().finally(release));
    export function leaky() {
      lock((release) => { // error: require-unlock
        if (ready()) release();
      });
    }
  `);
});

it("really stays locked after its callback returns", async () => {
  const lock = mutexify();
  await new Promise((resolve) => lock(resolve));
  expect(await waits(new Promise((resolve) => lock(resolve)))).toBe(true);
});

it("really frees another holder on a second release", async () => {
  const lock = promised();
  const release = await lock();
  release();
  await lock();
  const third = lock();
  expect(await waits(third)).toBe(true);
  release();
  expect(await waits(third)).toBe(false);
});

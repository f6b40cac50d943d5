import { Mutex } from "await-semaphore";
import { waits } from "./waiting.js";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import { Mutex, Semaphore } from "await-semaphore"; const mutex = new Mutex();']);

it("tells re-entry of a Mutex from a second permit of a Semaphore", () => {
  check(`
    export const again = () => mutex.use(() => mutex.use(work)); // error: no-double-lock
    export const two = (slots: Semaphore) => slots.use(() => slots.use(work)); // error: no-nested-permit
  `);
});

it("reports a leak, and no second release", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      await work();
      release();
      release();
    }
  `);
});

it("reports a use() whose callback can throw before it returns a promise", () => {
  const messages = check(`
    export const safe = (text: string) => mutex.use(async () => JSON.parse(text));
    export const leaky = (text: string) => mutex.use(() => Promise.resolve(JSON.parse(text))); // error: require-unlock
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`mutex\` is released only when this callback returns a promise, and it may throw or return something else, so every later caller waits for ever."`,
  );
});

it("really stays locked when the callback of use() throws at once", async () => {
  const mutex = new Mutex();
  await expect(mutex.use(() => Promise.resolve(JSON.parse("{")))).rejects.toThrow();
  expect(await waits(mutex.acquire())).toBe(true);
});

it("really ignores a second release", async () => {
  const mutex = new Mutex();
  const release = await mutex.acquire();
  release();
  await mutex.acquire();
  release();
  expect(await waits(mutex.acquire())).toBe(true);
});

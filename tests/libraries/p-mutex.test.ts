import Mutex from "p-mutex";
import { endless, waits } from "./waiting.js";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import Mutex from "p-mutex"; const mutex = new Mutex();']);

it("reports a leak, a second release and a re-entry", () => {
  check(`
    export async function leaky() {
      await mutex.lock(); // error: require-unlock
      await work();
      mutex.unlock();
      mutex.unlock(); // error: no-unmatched-unlock
    }
    export const again = () => mutex.withLock(() => mutex.withLock(work)); // error: no-double-lock
  `);
});

it("really ignores an unlock when free, and otherwise frees the holder", async () => {
  const mutex = new Mutex();
  mutex.unlock();
  void mutex.withLock(endless);
  const second = mutex.lock();
  expect(await waits(second)).toBe(true);
  mutex.unlock();
  expect(await waits(second)).toBe(false);
});

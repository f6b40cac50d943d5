import { MultiMutex, Mutex } from "@livekit/mutex";
import { waits } from "./waiting.js";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import { MultiMutex, Mutex } from "@livekit/mutex";']);

it("reports a leak and a re-entry", () => {
  check(`
    export async function save(mutex: Mutex) {
      const unlock = await mutex.lock(); // error: require-unlock
      await work();
      unlock();
    }
    export async function again(mutex: Mutex) {
      const unlock = await mutex.lock();
      const inner = await mutex.lock(); // error: no-double-lock
      inner();
      unlock();
    }
  `);
});

it("reports a second release only of a MultiMutex", () => {
  check(`
    export async function single(mutex: Mutex) {
      const unlock = await mutex.lock();
      unlock();
      unlock();
    }
    export async function multi(slots: MultiMutex) {
      const unlock = await slots.lock();
      unlock();
      unlock(); // error: no-unmatched-unlock
    }
  `);
});

it("really keeps excluding after a second release, though isLocked() is wrong", async () => {
  const mutex = new Mutex();
  const unlock = await mutex.lock();
  unlock();
  unlock();
  await mutex.lock();
  expect(mutex.isLocked()).toBe(false);
  expect(await waits(mutex.lock())).toBe(true);
});

it("really adds a permit to a MultiMutex on a second release", async () => {
  const slots = new MultiMutex(1);
  const unlock = await slots.lock();
  unlock();
  unlock();
  expect(await waits(Promise.all([slots.lock(), slots.lock()]))).toBe(false);
});

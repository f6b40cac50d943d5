import { E_ALREADY_LOCKED, E_CANCELED, E_TIMEOUT, Mutex, Semaphore, tryAcquire, withTimeout } from "async-mutex";
import { endless, waits } from "./waiting.js";
import { expect, it } from "vitest";
import { check } from "../rules/example.js";

it("takes a release through the mutex as the end of the hold", () => {
  check(`
    export async function save() {
      await mutex.acquire();
      try {
        await work();
      } finally {
        mutex.release();
      }
    }
  `);
});

it("reports a releaser mixed with mutex.release()", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      mutex.release();
      release(); // error: no-unmatched-unlock
    }
  `);
});

it("takes withTimeout and tryAcquire as the same lock, and as no acquire", () => {
  check(`
    /** @guardedBy mutex */
    let cash = 0;
    const timed = withTimeout(mutex, 50);
    export async function add() {
      await timed.runExclusive(() => cash++);
      await tryAcquire(mutex).runExclusive(() => cash++);
    }
    export async function wait() {
      await mutex.waitForUnlock();
      cash++; // error: no-unguarded-access
    }
  `);
});

it("reports a release in finally after a wrapper's acquire in the try", () => {
  check(`
    export async function save() {
      try {
        await tryAcquire(mutex).acquire();
      } finally {
        mutex.release(); // error: no-unmatched-unlock
      }
    }
  `);
});

it("reports waitForUnlock under the lock, which waits for itself", () => {
  check(`
    export const save = () => mutex.runExclusive(() => mutex.waitForUnlock()); // error: no-double-lock
  `);
});

it("knows that cancel makes an acquire reject", () => {
  check(`
    export const stop = () => mutex.cancel();
    export async function save() {
      try {
        await mutex.acquire();
      } finally {
        mutex.release(); // error: no-unmatched-unlock
      }
    }
  `);
});

it("finds a semaphore's releaser in its tuple, and reports an extra permit", () => {
  check(`
    const slots = new Semaphore(2);
    export async function tidy() {
      const [, release] = await slots.acquire();
      release();
      release();
    }
    export async function extra() {
      await slots.acquire();
      slots.release();
      slots.release(); // error: no-unmatched-unlock
    }
  `);
});

it("really ignores a second call of a releaser, and frees another holder by release()", async () => {
  const mutex = new Mutex();
  const release = await mutex.acquire();
  release();
  await mutex.acquire();
  const third = mutex.acquire();
  release();
  expect(await waits(third)).toBe(true);
  mutex.release();
  expect(await waits(third)).toBe(false);
});

it("really lets two in after both kinds of release", async () => {
  const mutex = new Mutex();
  const release = await mutex.acquire();
  mutex.release();
  release();
  expect(await waits(Promise.all([mutex.acquire(), mutex.acquire()]))).toBe(false);
});

it("really waits for a section's promise, and hangs on re-entry", async () => {
  const mutex = new Mutex();
  expect(await waits(mutex.runExclusive(() => mutex.acquire()))).toBe(true);
});

it("really rejects on a timeout, a try and a cancel, and leaves the holder alone", async () => {
  const mutex = new Mutex();
  void mutex.runExclusive(endless);
  await expect(withTimeout(mutex, 1).acquire()).rejects.toBe(E_TIMEOUT);
  await expect(tryAcquire(mutex).acquire()).rejects.toBe(E_ALREADY_LOCKED);
  const waiter = mutex.acquire();
  mutex.cancel();
  await expect(waiter).rejects.toBe(E_CANCELED);
  expect(mutex.isLocked()).toBe(true);
});

it("really adds a permit on a semaphore's release(), and not on its releaser", async () => {
  const slots = new Semaphore(1);
  const [, release] = await slots.acquire();
  release();
  release();
  expect(slots.getValue()).toBe(1);
  slots.release();
  expect(slots.getValue()).toBe(2);
});

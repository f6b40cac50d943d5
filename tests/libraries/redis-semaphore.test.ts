import { it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import * as redis from "redis-semaphore";']);

it("reports a leak of each class", () => {
  for (const name of [
    "Mutex",
    "Semaphore",
    "MultiSemaphore",
    "RedlockMutex",
    "RedlockSemaphore",
    "RedlockMultiSemaphore",
  ]) {
    check(`
      export async function save(gate: redis.${name}) {
        await gate.acquire(); // error: require-unlock
        await work();
        await gate.release();
      }
    `);
  }
});

it("accepts a release after a failed acquire, which does nothing", () => {
  check(`
    export async function save(gate: redis.Mutex) {
      try {
        await gate.acquire();
        await work();
      } finally {
        await gate.release();
      }
    }
  `);
});

it("requires tryAcquire to be awaited and tested", () => {
  check(`
    export async function tested(gate: redis.Mutex) {
      if (await gate.tryAcquire()) await gate.release();
    }
    export async function ignored(gate: redis.Mutex) {
      await gate.tryAcquire(); // error: no-unchecked-lock
      await gate.release();
    }
    export async function unawaited(gate: redis.Mutex) {
      if (!gate.tryAcquire()) return; // error: no-unchecked-lock
      await gate.release();
    }
  `);
});

it("takes a new object as no new lock", () => {
  check(`
    export async function save(...args: ConstructorParameters<typeof redis.Mutex>) {
      const gate = new redis.Mutex(...args);
      await gate.acquire();
      await gate.release();
    }
  `);
});

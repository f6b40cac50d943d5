// The same facts are checked on a running server in servers/redis.test.ts.
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";

const check = checkerFor(`import type { Redis } from "ioredis"; import { Mutex, Semaphore } from "redis-semaphore";
  import { type Lock, Redlock } from "@sesamecare-oss/redlock"; declare const redis: Redis, elsewhere: Redis;`);

it("names a lock by its server and key", () => {
  const message = check(`
    async function under(client: Redis, key: string, task: () => Promise<void>) {
      const mutex = new Mutex(client, key);
      await mutex.acquire();
      try {
        await task();
      } finally {
        await mutex.release();
      }
    }
    export const same = () => under(redis, "a", () => under(redis, "a", work)); // error: no-double-lock
    export const keys = () => under(redis, "a", () => under(redis, "b", work));
    export const servers = () => under(redis, "c", () => under(elsewhere, "c", work));
    const first = new Redlock([redis]), second = new Redlock([redis]);
    export const both = () => first.using(["d"], 1000, () => second.using(["d"], 1000, work)); // error: no-double-lock
  `);
  expect(message).toContain('`redis["mutex:a"]`');
});

it("reports a release after a failed acquire only on an object that tasks share", () => {
  check(`
    export class Job {
      readonly #slots = new Semaphore(redis, "jobs", 3);
      async run() {
        try {
          await this.#slots.acquire();
          await work();
        } finally {
          await this.#slots.release(); // error: no-unmatched-unlock
        }
      }
    }
  `);
});

it("accepts a release that is skipped only once the guard has expired", () => {
  check(`
    const locks = new Redlock([redis]);
    export async function sound() {
      const lock = await locks.acquire(["a"], 1000);
      if (Date.now() >= lock.expiration) return;
      await lock.release();
    }
    export async function backwards() {
      const lock = await locks.acquire(["a"], 1000); // error: require-unlock
      if (lock.expiration - Date.now() < 0) await lock.release();
    }
  `);
});

it("orders keys that are retried for ever", () => {
  check(`
    const patient = new Redlock([redis], { retryCount: -1 }), hasty = new Redlock([elsewhere]);
    export const a = () => patient.using(["x"], 1000, () => patient.using(["y"], 1000, work)); // error: consistent-lock-order
    export const b = () => patient.using(["y"], 1000, () => patient.using(["x"], 1000, work)); // error: consistent-lock-order
    export const c = () => hasty.using(["x"], 1000, () => hasty.using(["y"], 1000, work));
    export const d = () => hasty.using(["y"], 1000, () => hasty.using(["x"], 1000, work));
  `);
});

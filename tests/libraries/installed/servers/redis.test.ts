import { createRequire } from "node:module";
import { Redlock as Fork } from "@sesamecare-oss/redlock";
import { Redis } from "ioredis";
import { Mutex, Semaphore } from "redis-semaphore";
import Redlock4 from "redlock";
import { afterAll, describe, expect, it } from "vitest";
import { hangs, nothing } from "../load.js";
import { REDIS } from "./addresses.js";

const redis = new Redis(REDIS);
afterAll(() => redis.disconnect());

// Version 5 has no types in its `exports`. The fork has the same interface.
const Redlock5 = (createRequire(import.meta.url)("redlock5") as { default: typeof Fork }).default;

describe.each([
  ["redlock 5", Redlock5],
  ["@sesamecare-oss/redlock", Fork],
])("%s", (key, Redlock) => {
  const make = (retryCount = 0) => new Redlock([redis], { retryCount, retryDelay: 20 });

  it("really names a lock by its key, and rejects a second release", async () => {
    const lock = await make().acquire([key], 60_000);
    expect(lock.expiration).toBeGreaterThan(Date.now());
    await expect(make().acquire([key], 60_000)).rejects.toThrow();
    await lock.release();
    await expect(lock.release()).rejects.toThrow();
  });

  it("really retries for ever with a retryCount of -1", async () => {
    const lock = await make().acquire([key], 60_000);
    const second = make(-1).using([key], 60_000, nothing);
    expect(await hangs(second)).toBe(true);
    await lock.release();
    await second;
  });
});

it("redlock 4 really gives its guard to a callback, and keeps the lock after that returns", async () => {
  const locks = new Redlock4([redis as never], { retryCount: 0 });
  const lock = await new Promise<Redlock4.Lock | undefined>(
    (resolve) => void locks.lock("four", 60_000, (_, given) => resolve(given)),
  );
  await expect(locks.lock("four", 60_000)).rejects.toThrow("Exceeded");
  await lock?.unlock();
  await expect(lock?.unlock()).rejects.toThrow("Unable to fully release");
});

describe("redis-semaphore", () => {
  const options = { acquireAttemptsLimit: 1, refreshInterval: 0 };
  const mutexOf = (key: string) => new Mutex(redis as never, key, options);

  it("really has one lock for two objects, and another for a semaphore of the same key", async () => {
    await mutexOf("named").acquire();
    expect(await mutexOf("named").tryAcquire()).toBe(false);
    expect(await new Semaphore(redis as never, "named", 1, options).tryAcquire()).toBe(true);
  });

  it("really frees the holder after a failed acquire only through a shared object", async () => {
    const [shared, own] = [mutexOf("shared"), mutexOf("shared")];
    await shared.acquire();
    await expect(own.acquire()).rejects.toThrow("timeout");
    await own.release();
    await expect(shared.acquire()).rejects.toThrow("timeout");
    await shared.release();
    expect(await own.tryAcquire()).toBe(true);
  });
});

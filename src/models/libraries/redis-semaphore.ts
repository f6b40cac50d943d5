import type { LockType, Variant } from "../lock-type.js";

const when: Variant[] = [{ maker: true, option: "acquireTimeout", equals: "Infinity", waits: "forever" }];

const shared: Omit<LockType, "types" | "methods"> = {
  package: "redis-semaphore",
  external: true,
  // The object remembers only that it is acquired, and not by which task.
  releaseUnheld: "frees",
  releaseUnshared: "ignored",
};

const methodsFor = (prefix: string): LockType["methods"] => ({
  // The lock is the key on the server, whichever object asks for it.
  new: { does: "view", lock: 0, key: 1, prefix },
  acquire: { does: "acquire", waits: "bounded", fails: "rejects", when },
  tryAcquire: { does: "acquire", gives: "boolean", waits: "bounded", fails: "empty" },
  release: { does: "release" },
  isAcquired: { does: "status" },
});

export const redisSemaphore: LockType[] = [
  {
    ...shared,
    types: ["MultiSemaphore", "RedisMultiSemaphore", "RedlockMultiSemaphore"],
    counting: true,
    // Each object takes a number of permits of its own, which is not read, and so neither is the capacity.
    bounds: [],
    methods: methodsFor("semaphore:"),
  },
  {
    ...shared,
    types: ["Semaphore", "RedisSemaphore", "RedlockSemaphore"],
    counting: true,
    bounds: [{ at: "2" }],
    methods: methodsFor("semaphore:"),
  },
  { ...shared, types: ["Mutex", "RedisMutex", "RedlockMutex", "Lock"], methods: methodsFor("mutex:") },
];

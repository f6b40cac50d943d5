import type { LockType } from "../lock-type.js";

const shared: Omit<LockType, "types"> = {
  package: "redis-semaphore",
  external: true,
  releaseUnheld: "ignored",
  methods: {
    acquire: { does: "acquire", waits: "bounded", fails: "rejects" },
    tryAcquire: { does: "acquire", gives: "boolean", waits: "bounded", fails: "empty" },
    release: { does: "release" },
    isAcquired: { does: "status" },
  },
};

export const redisSemaphore: LockType[] = [
  {
    ...shared,
    types: ["Semaphore", "MultiSemaphore", "RedisSemaphore", "RedlockSemaphore", "RedlockMultiSemaphore"],
    counting: true,
  },
  { ...shared, types: ["Mutex", "RedisMutex", "RedlockMutex", "Lock"] },
];

import type { LockType } from "../lock-type.js";

const mutex: LockType = {
  package: "async-mutex",
  types: ["Mutex", "MutexInterface"],
  releaseAgain: "ignored",
  releaseUnheld: "frees",
  methods: {
    acquire: { does: "acquire", gives: "releaser" },
    runExclusive: { does: "section", callback: 0 },
    release: { does: "release" },
    isLocked: { does: "status" },
    waitForUnlock: { does: "watch" },
    cancel: { does: "cancel" },
  },
};

const semaphore: LockType = {
  package: "async-mutex",
  types: ["Semaphore", "SemaphoreInterface"],
  counting: true,
  releaseAgain: "ignored",
  releaseUnheld: "adds",
  methods: {
    acquire: { does: "acquire", gives: "releaser", at: "1", weight: 0 },
    runExclusive: { does: "section", callback: 0, weight: 1 },
    release: { does: "release", weight: 0 },
    isLocked: { does: "status" },
    waitForUnlock: { does: "watch", weight: 0 },
    setValue: { does: "refill" },
    cancel: { does: "cancel" },
  },
};

export const asyncMutex: LockType[] = [
  { ...mutex, before: "0.4.0", releasesEarly: true },
  { ...semaphore, before: "0.4.0", releasesEarly: true, releaseUnheld: "frees" },
  mutex,
  semaphore,
  {
    package: "async-mutex",
    types: ["module"],
    methods: {
      withTimeout: { does: "view", lock: 0, waits: "bounded", fails: "rejects" },
      tryAcquire: { does: "view", lock: 0, waits: "never", fails: "rejects" },
    },
  },
];

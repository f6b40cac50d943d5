import type { LockType } from "../lock-type.js";

export const awaitLock: LockType[] = [
  {
    package: "await-lock",
    types: ["AwaitLock", "default"],
    releaseUnheld: "frees",
    methods: {
      acquireAsync: { does: "acquire", when: [{ option: "timeout", waits: "bounded", fails: "rejects" }] },
      tryAcquire: { does: "acquire", gives: "boolean", sync: true, waits: "never", fails: "empty" },
      release: { does: "release" },
      acquired: { does: "status" },
    },
  },
];

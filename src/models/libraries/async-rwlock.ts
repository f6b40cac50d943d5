import type { LockType, Variant } from "../lock-type.js";

const timed: Variant[] = [{ argument: 0, waits: "bounded", fails: "rejects" }];

export const asyncRwlock: LockType[] = [
  {
    package: "async-rwlock",
    types: ["RWLock", "default"],
    sharedReentrant: true,
    releaseUnheld: "frees",
    methods: {
      readLock: { does: "acquire", mode: "shared", when: timed },
      writeLock: { does: "acquire", when: timed },
      unlock: { does: "release" },
    },
  },
];

import type { LockType } from "../lock-type.js";

export const pMutex: LockType[] = [
  {
    package: "p-mutex",
    types: ["Mutex", "default"],
    releaseUnheld: "frees",
    methods: {
      lock: { does: "acquire" },
      unlock: { does: "release" },
      withLock: { does: "section", callback: 0 },
      isLocked: { does: "status" },
    },
  },
];

import type { LockType } from "../lock-type.js";

export const asyncLock: LockType[] = [
  {
    package: "async-lock",
    types: ["AsyncLock", "default"],
    reentrantOption: "domainReentrant",
    methods: {
      // Any acquire can reject, because the queue has a default bound.
      acquire: {
        does: "section",
        key: 0,
        callback: 1,
        manualArity: 1,
        fails: "rejects",
        completion: 2,
        when: [
          { option: "timeout", waits: "bounded" },
          { option: "timeout", equals: 0, waits: "forever" },
        ],
      },
      isBusy: { does: "status", key: 0 },
    },
  },
];

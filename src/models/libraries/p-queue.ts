import type { LockType } from "../lock-type.js";

export const pQueue: LockType[] = [
  {
    package: "p-queue",
    types: ["PQueue", "default"],
    counting: true,
    unit: "slot",
    unbounded: true,
    bounds: [{ at: "0.concurrency" }],
    methods: {
      add: {
        does: "section",
        callback: 0,
        when: [
          { option: "signal", fails: "rejects" },
          { option: "timeout", fails: "rejects" },
          { maker: true, option: "timeout", fails: "rejects" },
        ],
      },
      addAll: { does: "watch", fails: "rejects" },
      // These wait for the running tasks too, which `onEmpty` does not.
      onIdle: { does: "watch", weight: "all" },
      onPendingZero: { does: "watch", weight: "all" },
      concurrency: { does: "resize" },
    },
  },
];

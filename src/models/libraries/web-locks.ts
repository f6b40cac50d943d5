import type { LockType } from "../lock-type.js";

export const webLocks: LockType[] = [
  {
    types: ["LockManager"],
    global: true,
    singleton: "locks",
    external: true,
    methods: {
      request: {
        does: "section",
        key: 0,
        when: [
          { option: "mode", equals: "shared", mode: "shared" },
          { option: "signal", fails: "rejects" },
          { option: "steal", waits: "never" },
          { option: "ifAvailable", waits: "never", fails: "empty" },
        ],
      },
    },
  },
];

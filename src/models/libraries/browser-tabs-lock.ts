import type { LockType } from "../lock-type.js";

export const browserTabsLock: LockType[] = [
  {
    package: "browser-tabs-lock",
    types: ["SuperTokensLock", "default"],
    external: true,
    // Ownership is per instance, so a stray release frees another task's hold.
    releaseUnheld: "frees",
    methods: {
      acquireLock: {
        does: "acquire",
        key: 0,
        gives: "boolean",
        waits: "bounded",
        fails: "empty",
        when: [{ argument: 1, equals: "Infinity", waits: "forever" }],
      },
      releaseLock: { does: "release", key: 0 },
    },
  },
];

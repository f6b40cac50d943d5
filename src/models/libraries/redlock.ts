import type { LockType, Operation } from "../lock-type.js";

const attempt = { key: 0, atomic: true, waits: "bounded", fails: "rejects" } as const;
const acquire: Operation = { does: "acquire", gives: "guard", ...attempt };

// Versions 4 and 5 use different names, and never one name for two things.
export const redlock: LockType[] = [
  {
    package: "redlock",
    types: ["Redlock", "default"],
    external: true,
    releaseAgain: "throws",
    methods: {
      acquire,
      lock: acquire,
      acquireWithOptions: acquire,
      lockWithOptions: acquire,
      using: { does: "section", ...attempt },
      release: { does: "release", lock: 0 },
      unlock: { does: "release", lock: 0 },
      extend: { does: "renew", lock: 0 },
    },
  },
  { package: "redlock", types: ["Lock"], external: true, methods: { extend: { does: "renew" } } },
];

import type { LockType, Operation } from "../lock-type.js";

const attempt: Omit<Operation, "does"> = {
  key: 0,
  atomic: true,
  waits: "bounded",
  fails: "rejects",
  when: [
    { maker: true, option: "retryCount", equals: -1, waits: "forever" },
    { option: "retryCount", waits: "bounded" },
    { option: "retryCount", equals: -1, waits: "forever" },
  ],
};
const promised: Operation = { does: "acquire", gives: "guard", ...attempt };

/** Version 4 can give the guard to a callback, after the error. */
const acquireWith = (callback: number): Operation => ({
  ...promised,
  withCallback: { ...promised, callback, parameter: 1 },
});

// Versions 4 and 5 use different names, and never one name for two things. The fork continues version 5.
export const redlock = ["redlock", "@sesamecare-oss/redlock"].flatMap((name): LockType[] => [
  {
    package: name,
    types: ["Redlock", "default"],
    external: true,
    releaseAgain: "throws",
    methods: {
      new: { does: "view", lock: 0 },
      acquire: acquireWith(2),
      lock: acquireWith(2),
      acquireWithOptions: acquireWith(3),
      lockWithOptions: acquireWith(3),
      using: { does: "section", ...attempt },
      release: { does: "release", lock: 0 },
      unlock: { does: "release", lock: 0 },
      extend: { does: "renew", lock: 0 },
    },
  },
  {
    package: name,
    types: ["Lock"],
    external: true,
    methods: { extend: { does: "renew" }, expiration: { does: "status" } },
  },
]);

import type { LockType, Operation } from "../lock-type.js";

// With no retries it is a try-lock, but a second acquire by the holder is still sure to fail.
const lock: Operation = {
  does: "acquire",
  key: 0,
  gives: "releaser",
  waits: "bounded",
  fails: "rejects",
  when: [{ option: "retries.forever", waits: "forever" }],
};

export const properLockfile: LockType[] = [
  {
    package: "proper-lockfile",
    types: ["module"],
    external: true,
    releaseAgain: "throws",
    releaseUnheld: "frees",
    methods: {
      "()": lock,
      lock,
      lockSync: { ...lock, sync: true },
      unlock: { does: "release", key: 0 },
      unlockSync: { does: "release", key: 0 },
    },
  },
];

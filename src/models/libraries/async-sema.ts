import type { LockType } from "../lock-type.js";

export const asyncSema: LockType[] = [
  {
    package: "async-sema",
    types: ["Sema"],
    counting: true,
    releaseUnheld: "adds",
    methods: {
      acquire: { does: "acquire", gives: "token" },
      tryAcquire: { does: "acquire", gives: "token", sync: true, waits: "never", fails: "empty" },
      release: { does: "release" },
      // It takes every permit. Nearly all callers use it to wait for the end, and mean to give none back.
      drain: { does: "watch", weight: "all" },
    },
  },
];

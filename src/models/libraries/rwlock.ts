import type { LockType, Mode, Operation } from "../lock-type.js";

/** The key may be left out. After a timeout the callback is never called. */
const lock = (mode: Mode, parameter: number): Operation => ({
  does: "acquire",
  gives: "releaser",
  mode,
  key: 0,
  callback: 1,
  parameter,
  when: [{ option: "timeout", waits: "bounded" }],
});

export const rwlock: LockType[] = [
  {
    package: "rwlock",
    types: ["ReadWriteLock", "default"],
    methods: {
      readLock: lock("shared", 0),
      writeLock: lock("exclusive", 0),
      // These call back in Node's style, with an error that is always null.
      "async.readLock": lock("shared", 1),
      "async.writeLock": lock("exclusive", 1),
    },
  },
];

import type { LockType } from "../lock-type.js";

export const rocicorpLock: LockType[] = [
  {
    package: "@rocicorp/lock",
    types: ["Lock"],
    methods: {
      lock: { does: "acquire", gives: "releaser" },
      withLock: { does: "section", callback: 0 },
    },
  },
  {
    package: "@rocicorp/lock",
    types: ["RWLock"],
    methods: {
      read: { does: "acquire", gives: "releaser", mode: "shared" },
      write: { does: "acquire", gives: "releaser" },
      withRead: { does: "section", callback: 0, mode: "shared" },
      withWrite: { does: "section", callback: 0 },
    },
  },
];

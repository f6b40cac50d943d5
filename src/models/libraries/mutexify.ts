import type { LockType } from "../lock-type.js";

export const mutexify: LockType[] = [
  {
    package: "mutexify",
    types: ["Lock", "default"],
    releaseAgain: "frees",
    // One entry takes a callback that receives the releaser. The other takes nothing and gives a promise of it.
    methods: { "()": { does: "acquire", gives: "releaser", callback: 0 } },
  },
];

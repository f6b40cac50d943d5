import type { LockType } from "../lock-type.js";
import { CHECK_OUT, each } from "./shorthands.js";

export const genericPool: LockType[] = [
  {
    package: "generic-pool",
    types: ["Pool"],
    counting: true,
    unit: "resource",
    capacity: 1,
    bounds: [{ at: "1.max" }],
    releaseAgain: "throws",
    methods: {
      acquire: CHECK_OUT,
      use: { does: "section", callback: 0, gives: "handle", fails: "rejects" },
      ...each("release destroy", { does: "release", lock: 0 }),
      drain: { does: "watch", weight: "all" },
    },
  },
];

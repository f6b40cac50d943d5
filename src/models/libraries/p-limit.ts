import type { Bound, LockType, Operation } from "../lock-type.js";

const limiter = { package: "p-limit", counting: true, unit: "slot" } as const;
const bounds: Bound[] = [{ at: "last.concurrency" }, { at: "last" }];
const run: Operation = { does: "section", callback: 0 };

export const pLimit: LockType[] = [
  {
    ...limiter,
    types: ["LimitFunction", "Limit"],
    bounds,
    methods: { "()": run, map: { does: "section", callback: 1 }, concurrency: { does: "resize" } },
  },
  {
    ...limiter,
    types: ["module"],
    bounds,
    methods: {
      "()": { does: "make", result: run },
      limitFunction: { does: "section", callback: 0, worker: true, result: { does: "watch", fails: "rejects" } },
    },
  },
];

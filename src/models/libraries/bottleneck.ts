import type { LockType } from "../lock-type.js";

const limiter: Omit<LockType, "types" | "methods"> = {
  package: "bottleneck",
  counting: true,
  unit: "slot",
  unbounded: true,
  bounds: [{ at: "0.maxConcurrent" }],
};

export const bottleneck: LockType[] = [
  {
    ...limiter,
    types: ["Bottleneck", "default"],
    methods: {
      // A job can be dropped, or expire.
      schedule: { does: "section", weight: "weight", fails: "rejects" },
      wrap: { does: "section", callback: 0, worker: true, result: { does: "watch", fails: "rejects" } },
      updateSettings: { does: "resize" },
    },
  },
  { ...limiter, types: ["Group"], methods: { key: { does: "view", key: 0 }, updateSettings: { does: "resize" } } },
];

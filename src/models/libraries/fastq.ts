import type { LockType, Operation } from "../lock-type.js";

const limiter: Omit<LockType, "types" | "methods"> = {
  package: "fastq",
  counting: true,
  unit: "slot",
  bounds: [{ at: "last" }],
};
const push: Operation = { does: "watch", fails: "rejects", completion: 1 };

export const fastq: LockType[] = [
  {
    ...limiter,
    types: ["module"],
    // A second `done` starts a further task beside the running ones.
    releaseAgain: "adds",
    methods: {
      "()": { does: "section", worker: true, manualArity: 2, parameter: 1 },
      promise: { does: "section", worker: true },
    },
  },
  {
    ...limiter,
    types: ["queue", "queueAsPromised"],
    methods: { push, unshift: push, drained: { does: "watch", weight: "all" }, concurrency: { does: "resize" } },
  },
];

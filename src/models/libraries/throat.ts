import type { LockType, Operation } from "../lock-type.js";

const operation: Operation = {
  does: "make",
  result: { does: "section", callback: 0 },
  withCallback: { does: "section", worker: true, result: { does: "watch", fails: "rejects" } },
};

export const throat: LockType[] = [
  {
    package: "throat",
    types: ["module"],
    counting: true,
    unit: "slot",
    // The size and the function come in either order.
    bounds: [{ at: "0" }, { at: "1" }],
    methods: { "()": operation },
  },
];

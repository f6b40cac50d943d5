import type { LockType } from "../lock-type.js";

const shared: Omit<LockType, "types"> = {
  package: "es-toolkit",
  // A stray release lets another task in, but the count never goes above the capacity.
  releaseUnheld: "frees",
  methods: { acquire: { does: "acquire" }, release: { does: "release" }, isLocked: { does: "status" } },
};

export const esToolkit: LockType[] = [
  { ...shared, types: ["Mutex"] },
  { ...shared, types: ["Semaphore"], counting: true },
];

import type { LockType } from "../lock-type.js";

const methods: LockType["methods"] = {
  acquire: { does: "acquire", gives: "releaser" },
  use: { does: "section", callback: 0, needsPromise: true },
};

export const awaitSemaphore: LockType[] = [
  { package: "await-semaphore", types: ["Mutex"], methods },
  { package: "await-semaphore", types: ["Semaphore"], counting: true, methods },
];

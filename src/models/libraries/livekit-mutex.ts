import type { LockType } from "../lock-type.js";

const methods: LockType["methods"] = { lock: { does: "acquire", gives: "releaser" } };

export const livekitMutex: LockType[] = [
  // A second release upsets `isLocked()`, but lets nobody in.
  { package: "@livekit/mutex", types: ["Mutex"], releaseAgain: "ignored", methods },
  { package: "@livekit/mutex", types: ["MultiMutex"], counting: true, releaseAgain: "adds", methods },
];

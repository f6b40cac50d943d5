export { type Diagnostics, enableDiagnostics, type LockStatistics } from "./node/diagnostics.js";
export { ReentrantMutex } from "./node/reentrant-mutex.js";
export { detached } from "./node/tasks.js";

import type { LockType } from "../lock-type.js";
import { asyncLock } from "./async-lock.js";
import { asyncMutex } from "./async-mutex.js";
import { asyncRwlock } from "./async-rwlock.js";
import { asyncSema } from "./async-sema.js";
import { awaitLock } from "./await-lock.js";
import { awaitSemaphore } from "./await-semaphore.js";
import { browserTabsLock } from "./browser-tabs-lock.js";
import { livekitMutex } from "./livekit-mutex.js";
import { mutexify } from "./mutexify.js";
import { pMutex } from "./p-mutex.js";
import { properLockfile } from "./proper-lockfile.js";
import { redisSemaphore } from "./redis-semaphore.js";
import { redlock } from "./redlock.js";
import { rocicorpLock } from "./rocicorp-lock.js";
import { webLocks } from "./web-locks.js";

export const LIBRARIES: readonly LockType[] = [
  asyncLock,
  asyncMutex,
  asyncRwlock,
  asyncSema,
  awaitLock,
  awaitSemaphore,
  browserTabsLock,
  livekitMutex,
  mutexify,
  pMutex,
  properLockfile,
  redisSemaphore,
  redlock,
  rocicorpLock,
  webLocks,
].flat();

import type { ClaimTraits, LockType, Operation } from "../lock-type.js";
import { asyncLock } from "./async-lock.js";
import { asyncMutex } from "./async-mutex.js";
import { asyncRwlock } from "./async-rwlock.js";
import { asyncSema } from "./async-sema.js";
import { awaitLock } from "./await-lock.js";
import { awaitSemaphore } from "./await-semaphore.js";
import { bottleneck } from "./bottleneck.js";
import { browserTabsLock } from "./browser-tabs-lock.js";
import { drizzle } from "./drizzle.js";
import { esToolkit } from "./es-toolkit.js";
import { fastq } from "./fastq.js";
import { genericPool } from "./generic-pool.js";
import { knex } from "./knex.js";
import { kysely } from "./kysely.js";
import { livekitMutex } from "./livekit-mutex.js";
import { mutexify } from "./mutexify.js";
import { mysql2 } from "./mysql2.js";
import { pLimit } from "./p-limit.js";
import { pMutex } from "./p-mutex.js";
import { pQueue } from "./p-queue.js";
import { pg } from "./pg.js";
import { pglite } from "./pglite.js";
import { prisma } from "./prisma.js";
import { properLockfile } from "./proper-lockfile.js";
import { redisSemaphore } from "./redis-semaphore.js";
import { redlock } from "./redlock.js";
import { rocicorpLock } from "./rocicorp-lock.js";
import { rwlock } from "./rwlock.js";
import { sequelize } from "./sequelize.js";
import { throat } from "./throat.js";
import { typeorm } from "./typeorm.js";
import { webLocks } from "./web-locks.js";

export const LIBRARIES: readonly LockType[] = [
  asyncLock,
  asyncMutex,
  asyncRwlock,
  asyncSema,
  awaitLock,
  awaitSemaphore,
  bottleneck,
  browserTabsLock,
  drizzle,
  esToolkit,
  fastq,
  genericPool,
  knex,
  kysely,
  livekitMutex,
  mutexify,
  mysql2,
  pLimit,
  pMutex,
  pQueue,
  pg,
  pglite,
  prisma,
  properLockfile,
  redisSemaphore,
  redlock,
  rocicorpLock,
  rwlock,
  sequelize,
  throat,
  typeorm,
  webLocks,
].flat();

/** What a member does on a guard that a library gave, for code in which that guard has no type. */
export function guardDoes({ package: from }: ClaimTraits, member: string | undefined): Operation["does"] | undefined {
  if (from === undefined || member === undefined) return undefined;
  const operations = LIBRARIES.filter((type) => type.package === from && Object.hasOwn(type.methods, member)).map(
    ({ methods }) => methods[member],
  );
  return operations.find((one) => one?.lock === undefined)?.does;
}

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

/** What each member does in each package. One that is given its lock as an argument does nothing to its own object. */
const MEMBERS = new Map<string, Map<string, Operation["does"]>>();
for (const { package: from = "", methods } of LIBRARIES) {
  const members = MEMBERS.get(from) ?? new Map<string, Operation["does"]>();
  for (const [name, { does, lock }] of Object.entries(methods))
    if (lock === undefined && !members.has(name)) members.set(name, does);
  MEMBERS.set(from, members);
}

/** What a member does on a library's lock or guard, for code in which that has no type. */
export function guardDoes({ package: from }: ClaimTraits, member: string | undefined): Operation["does"] | undefined {
  return from === undefined || member === undefined ? undefined : MEMBERS.get(from)?.get(member);
}

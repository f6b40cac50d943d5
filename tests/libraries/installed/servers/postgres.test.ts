import { AsyncLocalStorage } from "node:async_hooks";
import { sql as drizzleSql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import knex from "knex";
import { Kysely, PostgresDialect, sql } from "kysely";
import pg from "pg";
import { Sequelize } from "sequelize";
import { DataSource } from "typeorm";
import { describe, expect, it } from "vitest";
import { finishing, hangs, hangsAt, outcomesAround } from "../load.js";
import { POSTGRES as connectionString } from "./addresses.js";

// A pool that hangs cannot be ended. Its connections close with the process.
const poolOf = (options = {}) => new pg.Pool({ connectionString, ...options });
const sourceOf = (options = {}) => new DataSource({ type: "postgres", url: connectionString, ...options }).initialize();
const sequelizeOf = () => new Sequelize(connectionString, { logging: false });

const POOLS: [string, number, Parameters<typeof outcomesAround>[1]][] = [
  [
    "pg",
    10,
    () => {
      const pool = poolOf();
      return [
        (task) => pool.connect().then((client) => task().finally(() => client.release())),
        () => pool.query("select 1"),
      ];
    },
  ],
  [
    "Knex",
    10,
    () => {
      const db = knex({ client: "pg", connection: connectionString });
      return [(task) => db.transaction(task), () => db.raw("select 1")];
    },
  ],
  [
    "Kysely, with a pool of 3,",
    3,
    () => {
      const db = new Kysely({ dialect: new PostgresDialect({ pool: poolOf({ max: 3 }) }) });
      return [(task) => db.transaction().execute(task), () => sql`select 1`.execute(db)];
    },
  ],
  [
    "Drizzle",
    10,
    () => {
      const db = drizzle(connectionString);
      return [(task) => db.transaction(task), () => db.execute(drizzleSql`select 1`)];
    },
  ],
  [
    "TypeORM",
    10,
    async () => {
      const source = await sourceOf();
      return [(task) => source.transaction(task), () => source.query("select 1")];
    },
  ],
  [
    "Sequelize",
    5,
    () => {
      const db = sequelizeOf();
      return [(task) => db.transaction(task), () => db.query("select 1")];
    },
  ],
];

it.each(POOLS)("%s really hangs with %i callers that query the outer handle", async (_, capacity, make) => {
  expect(await outcomesAround(capacity, make)).toEqual(hangsAt(capacity));
});

it("pg really lets a released client work on, and throws on a second release", async () => {
  const client = await poolOf().connect();
  client.release();
  expect((await client.query("select 1")).rowCount).toBe(1);
  expect(() => client.release()).toThrow("already been released");
});

it("Drizzle really runs a dead handle's query outside the transaction", async () => {
  const id = drizzleSql`select txid_current()::text as id`;
  const { tx, inside } = await drizzle(connectionString).transaction(async (tx) => ({
    tx,
    inside: await tx.execute(id),
  }));
  expect((await tx.execute(id)).rows).not.toEqual(inside.rows);
});

it("a TypeORM runner really takes its connection at its first query, and keeps it", async () => {
  const source = await sourceOf({ poolSize: 1 });
  const runner = source.createQueryRunner();
  await source.query("select 1");
  await runner.query("select 1");
  const waiting = source.query("select 1");
  expect(await hangs(waiting)).toBe(true);
  await runner.release();
  await runner.release();
  await waiting;
});

it("Sequelize really refuses a second commit, and joins queries to the transaction with CLS", async () => {
  const manual = await sequelizeOf().transaction();
  await manual.commit();
  await expect(manual.commit()).rejects.toThrow("finished with state: commit");
  const storage = new AsyncLocalStorage<Map<string, unknown>>();
  Sequelize.useCLS({
    run: (task: () => void) => storage.run(new Map(), task),
    bind: <T>(task: T) => task,
    get: (key: string) => storage.getStore()?.get(key),
    set: (key: string, value: unknown) => storage.getStore()?.set(key, value),
  });
  const db = sequelizeOf();
  const never = () => new Promise<undefined>(() => undefined);
  expect(
    await finishing(
      5,
      (task) => db.transaction(task),
      () => db.query("select 1"),
      never,
    ),
  ).toBe(5);
});

describe("an advisory lock", () => {
  const ask = async (session: pg.Pool | pg.PoolClient, call: string) =>
    (await session.query<{ answer: unknown }>(`select ${call} as answer`)).rows[0]?.answer;

  it("really is reentrant, stays with a released client, and is not freed by another session", async () => {
    const [client, other] = [await poolOf().connect(), poolOf()];
    await ask(client, "pg_advisory_lock(1)");
    await ask(client, "pg_advisory_lock(1)");
    await ask(client, "pg_advisory_unlock(1)");
    client.release();
    expect([await ask(other, "pg_advisory_unlock(1)"), await ask(other, "pg_try_advisory_lock(1)")]).toEqual([
      false,
      false,
    ]);
  });

  it("really ends with its statement in the xact form on a pool", async () => {
    await ask(poolOf(), "pg_advisory_xact_lock(2)");
    expect(await ask(poolOf(), "pg_try_advisory_lock(2)")).toBe(true);
  });
});

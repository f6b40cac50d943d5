import Database from "better-sqlite3";
import { Kysely, sql, SqliteDialect } from "kysely";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs } from "./load.js";

const check =
  checkerFor(`import { Kysely, PostgresDialect, sql, SqliteDialect } from "kysely"; import { Pool } from "pg";
  interface Tables { t: { a: number } } declare const database: never;
  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
  const big = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: new Pool({ max: 4 }) }) });`);

it("reads the capacity from the dialect, and waits at execute", () => {
  const messages = check(`
    export const a = () => db.transaction().execute((trx) => db.selectFrom("t").selectAll().execute()); // error: no-double-lock
    export const b = () => big.transaction().setIsolationLevel("serializable").execute(async (trx) => {
      await sql\`select 1\`.execute(trx);
      await trx.selectFrom("t").selectAll().where("a", "in", big.selectFrom("t").select("a")).execute();
      await sql\`select 1\`.execute(big); // error: no-nested-permit
    });
  `);
  expect(messages).toContain("With its 4 connections, 4 callers");
});

it("requires a controlled transaction to end once", () => {
  check(`
    export async function leaky() {
      const trx = await big.startTransaction().execute(); // error: require-unlock
      await trx.insertInto("t").values({ a: 1 }).execute();
      await trx.commit().execute();
    }
    export async function sound() {
      const trx = await big.startTransaction().execute();
      try {
        await trx.insertInto("t").values({ a: 1 }).execute();
        await trx.commit().execute();
      } catch {
        await trx.rollback().execute();
      }
    }
  `);
});

it("accepts a helper that opens a transaction only when it is given none", () => {
  check(`
    function within<T>(task: (trx: Kysely<Tables>) => Promise<T>, trx?: Kysely<Tables>) {
      return trx ? task(trx) : db.transaction().execute(task);
    }
    export const joined = () => db.transaction().execute((trx) => within(work, trx));
    export const apart = () => db.transaction().execute(() => within(work)); // error: no-double-lock
  `);
});

it("really refuses a second commit, and hangs on the outer handle to SQLite", async () => {
  const db = new Kysely({ dialect: new SqliteDialect({ database: new Database(":memory:") }) });
  const trx = await db.startTransaction().execute();
  await trx.commit().execute();
  await expect(async () => trx.commit().execute()).rejects.toThrow("already committed");
  expect(await hangs(db.transaction().execute(() => sql`select 1`.execute(db)))).toBe(true);
});

import { PGlite } from "@electric-sql/pglite";
import Database from "better-sqlite3";
import { sql } from "drizzle-orm";
import { drizzle as onSqlite } from "drizzle-orm/better-sqlite3";
import { drizzle } from "drizzle-orm/pglite";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs } from "./load.js";

const check =
  checkerFor(`import { drizzle } from "drizzle-orm/node-postgres"; import type { PgliteDatabase } from "drizzle-orm/pglite";
  import type { BetterSQLite3Database } from "drizzle-orm/better-sqlite3"; import { integer, pgTable } from "drizzle-orm/pg-core";
  import { Client, Pool } from "pg"; const t = pgTable("t", { a: integer("a") });`);

it("reads the capacity from the driver's type and client", () => {
  check(`
    const big = drizzle("postgres://", { schema: { t } }), lone = drizzle({ client: new Pool({ max: 1 }) }), direct = drizzle(new Client());
    export const a = (db: PgliteDatabase) => db.transaction(async (tx) => await db.select().from(t)); // error: no-double-lock
    export const b = () => big.transaction(async (tx) => await big.query.t.findMany()); // error: no-nested-permit
    export const c = () => lone.transaction(async (tx) => await lone.insert(t).values({ a: 1 })); // error: no-double-lock
    export const d = () => direct.transaction(async () => await direct.select().from(t));
    export const e = (db: BetterSQLite3Database) => db.transaction(() => db.run("select 1"));
    export const f = () => lone.transaction(async (tx) => {
      await tx.transaction(async () => await tx.select().from(lone.select().from(t).as("inner")));
    });
  `);
});

it("really hangs on PGlite's outer handle, and not on a savepoint or a synchronous driver", async () => {
  const sync = onSqlite(new Database(":memory:"));
  expect(sync.transaction(() => sync.all(sql`select 1`))).toHaveLength(1);
  const db = drizzle(await PGlite.create());
  await db.transaction((tx) => tx.transaction((inner) => inner.execute(sql`select 1`)));
  expect(await hangs(db.transaction(() => db.execute(sql`select 1`)))).toBe(true);
});

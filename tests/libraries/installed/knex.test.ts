import knex from "knex";
import { expect, it, onTestFinished } from "vitest";
import { checkerFor } from "./checker.js";

const check = checkerFor(`import knex, { type Knex } from "knex";
  const db = knex({ client: "sqlite3" }), big = knex({ client: "pg" }), lone = knex({ client: "pg", pool: { max: 1 } });`);

it("reads the capacity from the client and the pool", () => {
  const messages = check(`
    export const a = () => db.transaction(async (trx) => await db("t").where({ a: 1 })); // error: no-double-lock
    export const b = () => big.transaction(async (trx) => await big.select().from("t")); // error: no-nested-permit
    export const c = () => lone.transaction(async (trx) => await lone.raw("select 1")); // error: no-double-lock
    export class Store {
      constructor(private readonly sql: Knex) {}
      find = () => this.sql("t").where({ a: 1 });
      move() {
        return this.sql.transaction(async (trx) => await this.find().first()); // error: no-nested-permit
      }
    }
  `);
  expect(messages).toContain(
    "With its 10 connections, 10 callers at once wait for each other until the wait times out. Use `trx` instead.",
  );
  expect(messages).toContain("With the default of 10 connections");
});

it("takes a builder for a query only where it is awaited on the outer handle", () => {
  check(`
    const now = () => db.raw("now()");
    async function count(trx?: Knex.Transaction) {
      const query = db("t").count();
      if (trx) query.transacting(trx);
      return await query;
    }
    const first = (trx?: Knex.Transaction) => (trx ?? db)("t").first();
    const insert = async (trx: Knex, row: unknown) => await trx("t").insert({ a: await row });
    export const fine = () => db.transaction(async (trx) => {
      await trx("t").update({ at: now() }).whereIn("a", db("u").select("a"));
      await count(trx);
      await first(trx);
      await insert(trx, db("t").toQuery());
      await trx.transaction(async (inner) => await trx("t").select());
      await db.raw("select pg_advisory_xact_lock(1)").transacting(trx);
      const query = db("t");
      query.transacting(trx);
      await query;
    });
    export const kept = () => db.transaction(async (trx) => {
      let query = db("t").select();
      if (ready()) query = query.where({ a: 1 });
      await query.limit(1); // error: no-double-lock
    });
  `);
});

it("requires a transaction with no callback to end, and a callback to give a promise or commit", () => {
  check(`
    export async function leaky() {
      const trx = await big.transaction(); // error: require-unlock
      await big("t").transacting(trx).insert({});
      await trx.commit();
    }
    export async function sound() {
      const trx = await big.transaction();
      try {
        await trx("t").insert({});
        await trx.commit();
      } catch (error) {
        await trx.rollback();
        throw error;
      }
    }
    export const byHand = () => big.transaction((trx) => {
      trx("t").insert({}).then(trx.commit, trx.rollback);
    });
    export const never = () => big.transaction((trx) => { // error: require-unlock
      void trx("t").insert({});
    });
  `);
});

it("knows an instance that is made straight from `require`", () => {
  check(`
    declare const require: (name: "knex") => typeof knex;
    const store = require("knex")({ client: "pg" });
    export const a = () => store.transaction(async () => await store("t").first()); // error: no-nested-permit
  `);
});

it("really has one connection to SQLite, which a builder takes only when it runs", async () => {
  const connection = { filename: ":memory:" };
  const db = knex({ client: "better-sqlite3", connection, useNullAsDefault: true, acquireConnectionTimeout: 1500 });
  onTestFinished(() => db.destroy());
  await db.schema.createTable("t", (table) => table.integer("a"));
  const { trx } = await db.transaction(async (trx) => {
    await trx("t").whereIn("a", db("t").select("a"));
    await db("t").transacting(trx);
    await expect(db("t")).rejects.toThrow("Timeout acquiring a connection");
    return { trx };
  });
  await expect(trx("t")).rejects.toThrow("already complete");
});

it("accepts a transaction that is called, asked whether it is complete, or ended by its own methods", () => {
  check(`
    export async function asked() {
      const trx = await big.transaction();
      try { await trx("t").insert({}); await trx.commit(); }
      catch (error) { if (!trx.isCompleted()) await trx.rollback(); throw error; }
    }
    export const chained = () => big.transaction((trx) => { trx("t").insert({}).then(trx.commit).catch(trx.rollback); });
  `);
});

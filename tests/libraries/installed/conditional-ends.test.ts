// Ways in which programs decide whether, and how, to end a transaction or give back a connection.
import { it } from "vitest";
import { checkerFor } from "./checker.js";

const check = checkerFor(`import type { Knex } from "knex"; import { Kysely } from "kysely";
  import { Pool, type PoolClient } from "pg"; import { Sequelize, type Transaction } from "sequelize";
  import { DataSource } from "typeorm"; declare const dialect: never;
  declare const sql: Knex; const orm = new Sequelize("postgres://"), pool = new Pool();
  const source = new DataSource({ type: "postgres" }), typed = new Kysely<object>({ dialect });`);

it("knows what a guard says about its own end", () => {
  check(`
    async function abandon(trx: Knex.Transaction) {
      if (trx.isCompleted()) return;
      await trx.rollback();
    }
    export async function byMethod() {
      const trx = await sql.transaction();
      try {
        await work();
        await trx.commit();
      } finally {
        if (!trx.isCompleted()) await trx.rollback();
      }
    }
    export async function byHelper() {
      const trx = await sql.transaction();
      try {
        await work();
        await trx.commit();
      } finally {
        await abandon(trx);
      }
    }
    export async function byFlag() {
      const runner = source.createQueryRunner();
      await runner.connect();
      try {
        await work();
      } finally {
        if (runner.isReleased === false) await runner.release();
      }
    }
    export async function byTwoFlags() {
      const trx = await typed.startTransaction().execute();
      try {
        await work();
        await trx.commit().execute();
      } finally {
        if (!trx.isCommitted && !trx.isRolledBack) await trx.rollback().execute();
      }
    }
    export async function byWord() {
      const transaction: Transaction & { finished?: string } = await orm.transaction();
      try {
        await work();
        await transaction.commit();
        await work();
      } catch (error) {
        if (transaction.finished !== "commit") await transaction.rollback();
        throw error;
      }
    }
  `);
});

it("reports a test of a guard's end that is the wrong way round", () => {
  check(`
    export async function backwards() {
      const runner = source.createQueryRunner();
      await runner.connect(); // error: require-unlock
      if (runner.isReleased) await runner.release();
    }
  `);
});

it("tells a guard that the function took from one that its caller gave", () => {
  check(`
    export async function joined(outer?: Transaction) {
      const transaction = outer ?? (await orm.transaction());
      try {
        await work();
        if (transaction !== outer) await transaction.commit();
      } catch (error) {
        if (outer !== transaction) await transaction.rollback();
        throw error;
      }
    }
    export async function inOptions(options: { client?: PoolClient }) {
      let client = options.client;
      if (!client) client = await pool.connect();
      try {
        await work();
      } finally {
        if (client !== options.client) client.release();
      }
    }
    export async function orThePool() {
      const client = ready() ? await pool.connect() : pool;
      if (client !== pool) (client as PoolClient).release();
    }
    export async function backwards(given?: PoolClient) {
      const client = given ?? (await pool.connect()); // error: require-unlock
      if (client === given) client.release();
    }
  `);
});

it("pairs a default for an optional member with a later test of that member", () => {
  check(`
    export async function sound(options?: { client?: PoolClient }) {
      const client = options?.client ?? (await pool.connect());
      try {
        await work();
      } finally {
        if (!options?.client) client.release();
      }
    }
    export async function spelledOut(options?: { client?: PoolClient }, spare?: PoolClient) {
      const client = (options && options.client) || spare || (await pool.connect());
      await work().catch(() => {});
      if ((!options || !options.client) && !spare) client.release();
    }
    export async function leaky(options?: { client?: PoolClient }) {
      const client = options?.client || (await pool.connect()); // error: require-unlock
      if (!options) client.release();
    }
  `);
});

it("knows that a guard has the methods that end it", () => {
  check(`
    export async function byOperator(shared: boolean) {
      const client = shared ? pool : await pool.connect();
      try {
        await work();
      } finally {
        if ("release" in client) client.release();
      }
    }
    export async function byType() {
      const transaction = await orm.transaction();
      if (typeof transaction.rollback === "function") await transaction.rollback();
    }
  `);
});

it("trusts a computed method of a guard to end it", () => {
  check(`
    export async function either() {
      const transaction = await orm.transaction();
      await transaction[ready() ? "commit" : "rollback"]();
    }
  `);
});

it("knows in a closure what its function has found out about a constant", () => {
  check(`
    export async function byArgument(given?: PoolClient) {
      const client = given ?? (await pool.connect());
      const end = () => {
        if (!given) client.release();
      };
      end();
    }
    export async function byFlag(given?: PoolClient) {
      const isOwn = !given;
      const client = given || (await pool.connect());
      const end = () => {
        if (isOwn) client.release();
      };
      end();
    }
    export async function backwards(given?: PoolClient) {
      const client = given ?? (await pool.connect()); // error: require-unlock
      const end = () => {
        if (given) client.release();
      };
      end();
    }
  `);
});

it("accepts a second end that throws, where that failure alone is caught", () => {
  const after = (handler: string): string => `
    export async function save() {
      const transaction = await orm.transaction();
      try {
        await transaction.commit();
        await work();
      } catch (error) {
        ${handler}
        throw error;
      }
    }`;
  check(after("await transaction.rollback().catch(() => {});"));
  check(after("try { await transaction.rollback(); } catch {}"));
  check(after("await transaction.rollback(); // error: no-unmatched-unlock"), { needsPackages: true });
});

it("takes two tests of an argument to agree where its type has no value that tells them apart", () => {
  check(`
    export async function testedAfter(given?: PoolClient) {
      const client = given ?? (await pool.connect());
      if (given === undefined) client.release();
    }
    export async function testedBefore(options: { given?: PoolClient }) {
      const isOwn = options.given === undefined;
      const client = options.given || (await pool.connect());
      if (isOwn) client.release();
    }
    export async function nullable(given?: PoolClient | null) {
      const client = given ?? (await pool.connect()); // error: require-unlock
      if (given === undefined) client.release();
    }
  `);
});

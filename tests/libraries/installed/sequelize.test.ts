// The same facts are checked on a running server in servers/postgres.test.ts.
import { expect, it } from "vitest";
import { checkProject } from "../../rules/example.js";
import { checkerFor } from "./checker.js";

const check = checkerFor(`import { type FindOptions, Model, Sequelize, type Transaction } from "sequelize";
  const db = new Sequelize("postgres://"); class User extends Model {} User.init({}, { sequelize: db });`);

it("reports a query that is seen to lack the transaction, and adds it", () => {
  const messages = check(`
    export const save = (options: FindOptions) => db.transaction(async (t) => {
      const user = await User.findByPk(1, { transaction: t });
      await user?.save(); // error: no-nested-permit
      await User.count({ where: {} }); // error: no-nested-permit
      await User.create(options as never); // error: no-nested-permit
      await User.findAll(options);
      await User.findAll({ ...options, limit: 1 });
      await db.transaction({ transaction: t }, work);
    });
  `);
  expect(messages).toContain("With its 5 connections, 5 callers");
});

it("tells the models of two databases apart", () => {
  check(`
    const other = new Sequelize("postgres://", { pool: { max: 1 } });
    const Log = other.define("log", {});
    export const a = () => db.transaction(async (transaction) => await Log.create());
    export const b = () => other.transaction(async (transaction) => await Log.count()); // error: no-double-lock
    export const c = () => db.transaction(async (transaction) => await User.count()); // error: no-nested-permit
  `);
});

it("says nothing once the program uses CLS", () => {
  check(`
    Sequelize.useCLS({});
    export const save = () => db.transaction(async () => await User.count());
  `);
});

it("requires a transaction with no callback to end", () => {
  check(`
    export async function leaky() {
      const transaction = await db.transaction(); // error: require-unlock
      await User.create({}, { transaction });
      await transaction.commit();
    }
    export async function sound() {
      const transaction = await db.transaction();
      try {
        await User.create({}, { transaction });
        await transaction.commit();
      } catch {
        await transaction.rollback();
      }
    }
  `);
});

it("requires the same on SQLite, where connections have no bound", () => {
  check(`
    const file = new Sequelize({ dialect: "sqlite", storage: "data.db" });
    export async function leaky() {
      const transaction = await file.transaction(); // error: require-unlock
      await file.query("delete from users", { transaction });
      await transaction.commit();
    }
    export async function nested() {
      const transaction = await file.transaction();
      try {
        await file.query("select 1", {});
        await file.transaction(work);
      } finally {
        await transaction.rollback();
      }
    }
  `);
});

it("knows the class when it is required as the module itself", () => {
  checkProject(
    {
      "main.js": `const Orm = require("sequelize");
      const orm = new Orm("postgres://");
      exports.count = () => orm.transaction(async () => await orm.query("select 1")); // error: no-nested-permit
    `,
    },
    { illTyped: true },
  );
});

// The facts about a pool are checked on a running server in servers/postgres.test.ts.
import { DataSource } from "typeorm";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";

const check = checkerFor(`import { DataSource, type QueryRunner } from "typeorm"; class User { id = 0 }
  const source = new DataSource({ type: "postgres" }), embedded = new DataSource({ type: "better-sqlite3", database: "" });`);

it("holds a runner's connection from its first use", () => {
  check(`
    export async function unused() {
      const runner = source.createQueryRunner();
      await work();
      if (ready()) await runner.release();
    }
    export async function leaky() {
      const runner = source.createQueryRunner();
      await runner.query("select 1"); // error: require-unlock
      await runner.release();
    }
    export async function usual() {
      const runner = source.createQueryRunner();
      await runner.connect();
      await runner.startTransaction();
      try {
        await runner.manager.save(new User());
        await runner.query("select 1");
        await runner.commitTransaction();
      } catch {
        await runner.rollbackTransaction();
      } finally {
        await runner.release();
      }
    }
    export async function disposed() {
      await using runner = source.createQueryRunner();
      await runner.query("select 1");
    }
    export const migrate = (runner: QueryRunner) => runner.query("select 1");
    export const harmless = () => embedded.createQueryRunner().query("select 1");
  `);
});

it("reports the data source inside its transaction, except on SQLite", () => {
  check(`
    const users = source.getRepository(User);
    export const a = () => source.transaction(async (manager) => {
      await manager.getRepository(User).find();
      await users.findOneBy({ id: 1 }); // error: no-nested-permit
      await source.manager.count(User); // error: no-nested-permit
      await source.createQueryBuilder().update(User).set({ id: 2 }).execute(); // error: no-nested-permit
    });
    export const b = () => embedded.transaction(async () => await embedded.query("select 1"));
  `);
});

it("really shares one connection to SQLite, for which nobody waits", async () => {
  const source = await new DataSource({ type: "better-sqlite3", database: ":memory:" }).initialize();
  await source.createQueryRunner().query("select 1");
  expect(await source.transaction(() => source.query("select 1"))).toHaveLength(1);
  await source.destroy();
});

it("accepts a helper that is handed the manager in an options object, and opens a transaction only without one", () => {
  check(`
    import type { EntityManager } from "typeorm";
    function within(given: EntityManager | undefined, job: (manager: EntityManager) => Promise<unknown>) {
      if (given) return job(given);
      return source.transaction(job);
    }
    function count(options: { manager?: EntityManager } = {}) {
      const { manager: given } = options;
      return within(given, (manager) => manager.count(User));
    }
    export const handed = () => source.transaction(async (manager) => {
      await count({ manager });
    });
    export const forgotten = () => source.transaction(async () => {
      await count(); // error: no-nested-permit
    });
  `);
});

it("reports a helper that is handed the manager, and opens a transaction for another reason", () => {
  check(`
    import type { EntityManager } from "typeorm";
    const prepared = new Set<string>();
    async function append(day: string, { manager }: { manager: EntityManager }) {
      if (!prepared.has(day)) await source.transaction((own) => own.query("create table if not exists log ()"));
      await manager.count(User);
    }
    export const record = (day: string) => source.transaction(async (manager) => {
      await append(day, { manager }); // error: no-nested-permit
    });
  `);
});

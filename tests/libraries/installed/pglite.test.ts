import { PGlite } from "@electric-sql/pglite";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs } from "./load.js";

const check = checkerFor('import { PGlite, type Transaction } from "@electric-sql/pglite"; const db = new PGlite();');

it("reports the outer handle in a transaction, and names the transaction's", () => {
  const messages = check(`
    export const named = () => db.transaction(async (inner) => await db.exec("select 1")); // error: no-double-lock
    export const unnamed = () => db.transaction(async () => await db.query("select 1")); // error: no-double-lock
    export const later = () => db.transaction(async () => void db.query("select 1"));
  `);
  expect(messages).toContain(
    "while this transaction holds it (line 2). It waits for itself for ever. Use `inner` instead.",
  );
});

it("reports a handle that outlives its transaction, and leaves other work alone", () => {
  check(`
    declare function audit(tx: Transaction): Promise<void>;
    export async function kept() {
      let saved!: Transaction;
      await db.transaction(async (tx) => {
        saved = tx;
      });
      await saved.query("select 1"); // error: no-escape-from-lock
    }
    export const closure = () => db.transaction(async (tx) => () => tx.query("select 1")); // error: no-escape-from-lock
    export const timed = () => db.transaction(async (tx) => {
      setTimeout(() => tx.query("select 1"), 10); // error: no-escape-from-lock
    });
    export const dropped = () => db.transaction(async (tx) => {
      audit(tx); // error: no-escape-from-lock
      work();
    });
  `);
});

it("accepts a transaction that lives in an AsyncLocalStorage", () => {
  checkerFor(
    `import { AsyncLocalStorage } from "node:async_hooks"; import { PGlite, type Transaction } from "@electric-sql/pglite";`,
  )(`
    const db = new PGlite(), current = new AsyncLocalStorage<Transaction>();
    const handle = () => current.getStore() ?? db;
    function atomically<T>(task: () => Promise<T>) {
      return current.getStore() ? task() : db.transaction((tx) => current.run(tx, task));
    }
    async function query(text: string) {
      const tx = current.getStore();
      if (tx) return await tx.query(text);
      return await db.query(text);
    }
    export const nested = () => atomically(async () => {
      await handle().query("select 1");
      await atomically(() => query("select 2"));
    });
  `);
});

it("really closes a transaction's handle, and hangs on the outer one", async () => {
  const db = await PGlite.create();
  const { tx } = await db.transaction((tx) => Promise.resolve({ tx }));
  await expect(tx.query("select 1")).rejects.toThrow("Transaction is closed");
  expect(await hangs(db.transaction(() => db.query("select 1")))).toBe(true);
});

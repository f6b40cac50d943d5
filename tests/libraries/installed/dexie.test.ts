import { Dexie } from "dexie";
import { IDBKeyRange, indexedDB } from "fake-indexeddb";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";

it("says nothing of the outer handle or of nesting", () => {
  const reports = checkerFor('import Dexie from "dexie"; const db = new Dexie("notes");')(`
    export const save = () => db.transaction("rw", "notes", () => db.transaction("rw", "notes", () => db.table("notes").put({})));
  `);
  expect(reports).toBe("");
});

it("really joins both to the running transaction", async () => {
  const db = new Dexie("notes", { indexedDB, IDBKeyRange });
  db.version(1).stores({ notes: "++id" });
  const inner = () => db.transaction("rw", "notes", () => db.table("notes").put({}));
  expect(await db.transaction("rw", "notes", inner)).toBe(1);
  db.close();
});

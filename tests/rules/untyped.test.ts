// Code that says nothing of its types: plain JavaScript, and packages that are not installed.
import { it } from "vitest";
import { checkProject } from "./example.js";

const PRELUDE = 'import { Mutex } from "async-mutex"; const mutex = new Mutex(); const work = () => fetch("/", {});';
const checkScript = (code: string) =>
  checkProject({ "main.js": PRELUDE + code }, { rules: { "no-await-in-lock": "off" } });

it("takes a recursion on a part of an argument to reach the other branch", () => {
  checkScript(`
    export async function put(items) {
      if (!Array.isArray(items)) return work();
      await mutex.runExclusive(async () => { for (const item of items) await put(item); });
    }
    export async function find(query) {
      if (typeof query === "object") return mutex.runExclusive(() => find(query.id));
      await work();
    }
    export async function again(query) {
      if (typeof query === "object") return mutex.runExclusive(() => again(query)); // error: no-double-lock
    }
    export const other = (query) => mutex.runExclusive(() => find(query.id)); // error: no-double-lock
  `);
});

it("follows a promise in a public field to its source, unless other code writes it", () => {
  checkScript(`
    export class Feed {
      last = Promise.resolve();
      constructor() { this.tail = Promise.resolve(); }
      add() { this.tail = this.tail.then(work).catch(() => {}); }
      async safe() { const release = await mutex.acquire(); await this.tail; release(); }
      async shared() { const release = await mutex.acquire(); await this.last; release(); } // error: require-unlock
    }
    export const feed = new Feed();
    feed.last = work();
  `);
});

it("takes the key of an object's own, untyped account as a class of its own", () => {
  checkScript(`
    import AsyncLock from "async-lock";
    export class Chat {
      constructor(me) { this.me = me; this.locks = new AsyncLock(); }
      send() { return this.locks.acquire(this.me.id, () => mutex.runExclusive(work)); }
      encrypt(peer) { return mutex.runExclusive(() => this.locks.acquire(peer, work)); }
    }
  `);
});

it("ends a transaction by its commit or rollback, also in a helper, if its library is not installed", () => {
  checkScript(`
    import { Sequelize } from "sequelize";
    const db = new Sequelize("postgres://db/shop");
    const finish = async (transaction) => { await transaction.commit(); };
    export async function whole() {
      let transaction;
      try { transaction = await db.transaction(); await work(); await finish(transaction); }
      catch { await transaction?.rollback(); }
    }
    export async function half() {
      const transaction = await db.transaction(); // error: require-unlock
      await work();
      await transaction.commit();
    }
  `);
});

it("knows a lock that a method gives by the type of its property, if its library is not installed", () => {
  checkProject(
    `
    import type { Mutex } from "some-mutex";
    export class Tenants {
      constructor(private tenant: { mutex: Mutex }) {}
      private lockOf() { return this.tenant.mutex; }
      twice() { return this.lockOf().runExclusive(() => this.lockOf().runExclusive(async () => 1)); } // error: no-double-lock
    }`,
    { illTyped: true },
  );
});

it("reads the status of a lock whose library is not installed", () => {
  checkScript(`
    import { Mutex as Shared } from "redis-semaphore";
    export async function run(redis) {
      const shared = new Shared(redis, "key");
      await shared.acquire();
      try { await work(); } finally { if (shared.isAcquired) await shared.release(); }
    }
  `);
});

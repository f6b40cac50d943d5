import { readFileSync } from "node:fs";
import { it } from "vitest";
import { checkerWith, checkProject } from "../rules/example.js";

const check = checkerWith(['import Redlock from "redlock"; declare const redlock: Redlock;']);
// Version 5 is installed under an alias, and its `exports` hide its types.
const types = readFileSync(new URL("../../node_modules/redlock5/dist/index.d.ts", import.meta.url), "utf8");
const prelude = 'import Redlock from "redlock"; declare const redlock: Redlock, work: () => Promise<void>;';
const checkVersion5 = (code: string) =>
  checkProject({ "node_modules/redlock/index.d.ts": types, "main.ts": prelude + code });

it("ends a hold through the guard or through the client", () => {
  check(`
    export async function byGuard() {
      const held = await redlock.lock("job", 500);
      try {
        await work();
      } finally {
        await held.unlock();
      }
    }
    export async function byClient() {
      const held = await redlock.acquire("job", 500);
      try {
        await work();
      } finally {
        await redlock.release(held);
      }
    }
  `);
});

it("reports a leak and a second release", () => {
  check(`
    export async function save() {
      const held = await redlock.lock("job", 500); // error: require-unlock
      await work();
      await held.unlock();
      await held.unlock(); // error: no-unmatched-unlock
    }
  `);
});

it("takes the third argument of lock() as no section", () => {
  check(`
    export function save() {
      void redlock.lock("job", 500, (_error, held) => {
        if (held) void held.unlock();
      });
    }
  `);
});

it("takes several resources all or none", () => {
  check(`
    export async function pay() {
      const held = await redlock.lock(["a", "b"], 500);
      await held.unlock();
    }
    export async function refund() {
      const held = await redlock.lock(["b", "a"], 500);
      await held.unlock();
    }
  `);
});

it("follows the new guard that version 5 gives on extend", () => {
  checkVersion5(`
    export async function save() {
      let held = await redlock.acquire(["job"], 500);
      try {
        held = await held.extend(500);
      } finally {
        await held.release();
      }
    }
    export async function leaky() {
      const held = await redlock.acquire(["job"], 500); // error: require-unlock
      await work();
      await held.release();
    }
  `);
});

it("knows the section of version 5, with and without settings", () => {
  checkVersion5(`
    export const again = () =>
      redlock.using(["job"], 500, { retryCount: 1 }, () => redlock.using(["job"], 500, work)); // error: no-double-lock
  `);
});

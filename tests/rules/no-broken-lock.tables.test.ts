import { describe, expect, it } from "vitest";
import { check } from "./example.js";

describe("a table of locks with an `await` in its look-up", () => {
  it("gives one lock for one key if the wait comes first, or is followed by another look", () => {
    check(`
      const locks = new Map<string, Mutex>();
      async function lockFor(id: string) {
        await work();
        let found = locks.get(id);
        if (!found) locks.set(id, (found = new Mutex()));
        return found;
      }
      const put = async (id: string) => (await lockFor(id)).runExclusive(work);
      export const move = async (id: string) => (await lockFor(id)).runExclusive(() => put(id)); // error: no-double-lock
      export async function prepare(id: string) {
        if (locks.has(id)) return;
        await work();
        if (!locks.has(id)) locks.set(id, new Mutex());
      }
    `);
  });

  it("gives two tasks two locks if the wait comes between the look and the store", () => {
    const messages = check(`
      const locks = new Map<string, Mutex>();
      export async function put(id: string) {
        let found = locks.get(id);
        if (!found) {
          await work(); // error: no-broken-lock
          found = new Mutex();
          locks.set(id, found);
        }
        await found.runExclusive(work);
      }
    `);
    expect(messages).toContain("`locks` gets its lock only after this wait");
  });

  it("has only one task in between under another lock", () => {
    check(`
      const locks: Record<string, Mutex | undefined> = {};
      export const lockFor = (id: string) =>
        mutex.runExclusive(async () => {
          if (!locks[id]) { await work(); locks[id] = new Mutex(); }
          return locks[id];
        });
    `);
  });
});

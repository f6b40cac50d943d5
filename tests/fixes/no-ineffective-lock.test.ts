import { expect, it } from "vitest";
import { offers } from "./example.js";

it("moves a method's lock to a field", () => {
  const code = `
    export class Store {
      async save() {
        // One save at a time.
        const saving = new Mutex(); // error: no-ineffective-lock
        await saving.runExclusive(work);
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [toField]
    export class Store {
      // One save at a time.
      private readonly saving = new Mutex();

      async save() {
        await this.saving.runExclusive(work);
      }
    }
    "
  `);
});

it("moves a function's lock to the module, under a free name", () => {
  const code = `
    /** Saves. */
    export async function save() {
      const mutex = new Mutex(); // error: no-ineffective-lock
      await mutex.runExclusive(work);
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [toModule]

    const mutex2 = new Mutex();
    /** Saves. */
    export async function save() {
      await mutex2.runExclusive(work);
    }
    "
  `);
});

it("shares the lock of each instance when they share their state", () => {
  const code = `
    let total = 0;
    export class Tally {
      private readonly adding = new Mutex(); // error: no-ineffective-lock
      add() {
        return this.adding.runExclusive(async () => {
          const old = total;
          total = old + (await load());
        });
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [toModule]
    let total = 0;

    const adding = new Mutex();
    export class Tally {
      private readonly adding = adding;
      add() {
        return this.adding.runExclusive(async () => {
          const old = total;
          total = old + (await load());
        });
      }
    }
    "
  `);
});

it("does not share a lock that a recursive call would wait for", () => {
  const code = `
    export async function walk(depth: number): Promise<void> {
      const own = new Mutex(); // error: no-ineffective-lock
      await own.runExclusive(async () => {
        if (depth > 0) await walk(depth - 1);
      });
    }
  `;
  expect(offers(code)).toBe("");
});

it("does not move a lock that is made from a parameter", () => {
  const code = `
    export async function save(ms: number) {
      const own = withTimeout(new Mutex(), ms); // error: no-ineffective-lock
      await own.runExclusive(work);
    }
  `;
  expect(offers(code)).toBe("");
});

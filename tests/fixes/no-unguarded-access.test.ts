import { expect, it } from "vitest";
import { offers, runtimeOffers } from "./example.js";

it("takes the lock once around a read and its write, or requires it", () => {
  const code = `
    export class Counter {
      readonly #mutex = new Mutex();
      /** @guardedBy #mutex */
      #count = 0;
      /** Adds to the count. */
      async add() {
        const old = this.#count; // error: no-unguarded-access
        this.#count = old + (await load()); // error: no-unguarded-access
        console.log("added");
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [takeLock]
    export class Counter {
      readonly #mutex = new Mutex();
      /** @guardedBy #mutex */
      #count = 0;
      /** Adds to the count. */
      async add() {
        await this.#mutex.runExclusive(async () => {
          const old = this.#count;
          this.#count = old + (await load());
        });
        console.log("added");
      }
    }

    [addTag]
    export class Counter {
      readonly #mutex = new Mutex();
      /** @guardedBy #mutex */
      #count = 0;
      /**
       * Adds to the count.
       * @requiresLock #mutex
       */
      async add() {
        const old = this.#count;
        this.#count = old + (await load());
        console.log("added");
      }
    }
    "
  `);
});

it("uses try and finally for a lock with no callback form", () => {
  const code = `
    /** @guardedBy lock */
    let count = 0;
    async function next() {
      const value = ++count; // error: no-unguarded-access
      return value;
    }
    export default { next };
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [takeLock]
    /** @guardedBy lock */
    let count = 0;
    async function next() {
      await lock.acquireAsync();
      let value: number;
      try {
        value = ++count;
      } finally {
        lock.release();
      }
      return value;
    }
    export default { next };

    [addTag]
    /** @guardedBy lock */
    let count = 0;
    /** @requiresLock lock */
    async function next() {
      const value = ++count;
      return value;
    }
    export default { next };
    "
  `);
});

it("takes a read-write lock for reading when the code only reads", () => {
  const code = `
    export class Table {
      private readonly rw = new RwLock();
      /** @guardedBy rw */
      private size = 0;
      async isEmpty() {
        return this.size === 0; // error: no-unguarded-access
      }
    }
  `;
  expect(runtimeOffers(code)).toMatchInlineSnapshot(`
    "
    [takeLock]
    export class Table {
      private readonly rw = new RwLock();
      /** @guardedBy rw */
      private size = 0;
      async isEmpty() {
        return await this.rw.read.withLock(() => {
          return this.size === 0;
        });
      }
    }

    [addTag]
    export class Table {
      private readonly rw = new RwLock();
      /** @guardedBy rw */
      private size = 0;
      /** @requiresLock rw shared */
      async isEmpty() {
        return this.size === 0;
      }
    }
    "
  `);
});

it("does not take a lock that one caller holds already, nor require it of another that does not", () => {
  const code = `
    /** @guardedBy mutex */
    let count = 0;
    export async function bump() {
      count++; // error: no-unguarded-access
    }
    export const locked = () => mutex.runExclusive(async () => await bump());
    export const bare = () => bump();
  `;
  expect(offers(code)).toBe("");
});

it("does not take a lock against the order of other code", () => {
  const code = `
    /** @guardedBy mutex */
    let count = 0;
    export const first = () => mutex.runExclusive(() => other.runExclusive(work));
    export const second = () =>
      other.runExclusive(async () => {
        count++; // error: no-unguarded-access
      });
  `;
  expect(offers(code)).toBe("");
});

it("only requires the lock in a function that cannot await", () => {
  const code = `
    /** @guardedBy mutex */
    let count = 0;
    export function bump() {
      count++; // error: no-unguarded-access
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addTag]
    /** @guardedBy mutex */
    let count = 0;
    /** @requiresLock mutex */
    export function bump() {
      count++;
    }
    "
  `);
});

import { createPool } from "generic-pool";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangsAt, nothing, outcomesAround } from "./load.js";

const check = checkerFor(`import { createPool, type Factory, type Pool } from "generic-pool";
  interface Page { open(): Promise<void> } declare const factory: Factory<Page>; declare function print(page: Page): Promise<void>;`);
const factory = { create: () => Promise.resolve({}), destroy: nothing };

it("has one resource unless it is told otherwise", () => {
  check(`
    const one = createPool(factory), five = createPool(factory, { max: 5 });
    export const a = () => one.use(() => one.use(work)); // error: no-double-lock
    export const b = () => five.use(() => five.use(work)); // error: no-nested-permit
    export const c = (given: Pool<Page>) => given.use(() => given.use(work)); // error: no-nested-permit
  `);
});

it("requires one release, also of a resource that is lent to other code", () => {
  check(`
    export async function leaky(pool: Pool<Page>) {
      const page = await pool.acquire(); // error: require-unlock
      await print(page);
      await pool.release(page);
    }
    export async function twice(pool: Pool<Page>) {
      const page = await pool.acquire();
      await pool.destroy(page);
      await pool.release(page); // error: no-unmatched-unlock
    }
    export async function sound(pool: Pool<Page>) {
      const page = await pool.acquire();
      try {
        await page.open();
      } finally {
        await pool.release(page);
      }
    }
  `);
});

it.each([
  [1, {}],
  [3, { max: 3 }],
])("really hangs with %i callers", async (size, options) => {
  const outcomes = await outcomesAround(size, () => {
    const pool = createPool(factory, options);
    return [(task) => pool.use(task), () => pool.use(nothing)];
  });
  expect(outcomes).toEqual(hangsAt(size));
});

it("really rejects a second release", async () => {
  const pool = createPool(factory);
  const resource = await pool.acquire();
  await pool.release(resource);
  await expect(pool.release(resource)).rejects.toThrow("not currently part of this pool");
});

import { expect, it } from "vitest";
import { offers, runtimeOffers } from "./example.js";

it("awaits dropped work, and makes the section async for it", () => {
  const code = `
    export const save = () =>
      mutex.runExclusive(() => {
        work(); // error: no-escape-from-lock
      });
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addAwait]
    export const save = () =>
      mutex.runExclusive(async () => {
        await work();
      });
    "
  `);
});

it("awaits a result before the finally releases", () => {
  const code = `
    export async function read() {
      const release = await mutex.acquire();
      try {
        return load(); // error: no-escape-from-lock
      } finally {
        release();
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addAwait]
    export async function read() {
      const release = await mutex.acquire();
      try {
        return await load();
      } finally {
        release();
      }
    }
    "
  `);
});

it("waits for the callbacks of forEach", () => {
  const code = `
    export const saveAll = (ids: number[]) =>
      mutex.runExclusive(async () => {
        ids.forEach(async () => await work()); // error: no-escape-from-lock
      });
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addAwait]
    export const saveAll = (ids: number[]) =>
      mutex.runExclusive(async () => {
        await Promise.all(ids.map(async () => await work()));
      });
    "
  `);
});

it("adds no await that would close a cycle of locks", () => {
  const code = `
    const flush = () => other.runExclusive(work);
    export const evict = () => other.runExclusive(() => mutex.runExclusive(work));
    export const save = () =>
      mutex.runExclusive(async () => {
        flush(); // error: no-escape-from-lock
      });
  `;
  expect(offers(code)).toBe("");
});

it("adds no await whose rejection would leak the lock", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire();
      work(); // error: no-escape-from-lock
      release();
    }
  `;
  expect(offers(code)).toBe("");
});

it("returns a copy of an array", () => {
  const code = `
    /** @guardedBy mutex */
    const items: number[] = [];
    export const list = () => mutex.runExclusive(() => items); // error: no-escape-from-lock
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [copy]
    /** @guardedBy mutex */
    const items: number[] = [];
    export const list = () => mutex.runExclusive(() => [...items]);
    "
  `);
});

it("returns an iterator over a copy", () => {
  const code = `
    /** @guardedBy mutex */
    const items = new Map<string, number>();
    export const list = () => mutex.runExclusive(() => items.values()); // error: no-escape-from-lock
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [copy]
    /** @guardedBy mutex */
    const items = new Map<string, number>();
    export const list = () => mutex.runExclusive(() => Array.from(items.values()).values());
    "
  `);
});

it("returns a copy of a plain object", () => {
  const code = `
    const box = new Guarded({ count: 0 });
    export const read = () => box.withLock((value) => value); // error: no-escape-from-lock
  `;
  expect(runtimeOffers(code)).toMatchInlineSnapshot(`
    "
    [copy]
    const box = new Guarded({ count: 0 });
    export const read = () => box.withLock((value) => ({ ...value }));
    "
  `);
});

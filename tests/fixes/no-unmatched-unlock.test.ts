import { expect, it } from "vitest";
import { offers } from "./example.js";

it("moves an acquire that can fail out of the try", () => {
  const code = `
    export async function save() {
      try {
        // Give up after a second.
        await lock.acquireAsync({ timeout: 1000 });
        await work();
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [moveAcquire]
    export async function save() {
      // Give up after a second.
      await lock.acquireAsync({ timeout: 1000 });
      try {
        await work();
      } finally {
        lock.release();
      }
    }
    "
  `);
});

it("keeps the acquire under a catch that handles its failure", () => {
  const code = `
    export async function save() {
      try {
        await lock.acquireAsync({ timeout: 1000 });
        await work();
      } catch (error) {
        console.error(error);
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [moveAcquire]
    export async function save() {
      try {
        await lock.acquireAsync({ timeout: 1000 });
        try {
          await work();
        } finally {
          lock.release();
        }
      } catch (error) {
        console.error(error);
      }
    }
    "
  `);
});

it("offers nothing when the moved variable would capture another", () => {
  const code = `
    export async function save(timeout: number) {
      console.log(timeout);
      try {
        const timeout = 5;
        await lock.acquireAsync({ timeout });
        await work();
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `;
  expect(offers(code)).toBe("");
});

it("removes a second release that no path needs", () => {
  const code = `
    export async function save() {
      await lock.acquireAsync();
      lock.release();
      lock.release(); // error: no-unmatched-unlock
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [removeRelease]
    export async function save() {
      await lock.acquireAsync();
      lock.release();
    }
    "
  `);
});

it("removes the earlier release when other paths need the one in finally", () => {
  const code = `
    export async function save() {
      await lock.acquireAsync();
      try {
        if (ready()) {
          lock.release();
          return;
        }
        await work();
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [removeRelease]
    export async function save() {
      await lock.acquireAsync();
      try {
        if (ready()) {
          return;
        }
        await work();
      } finally {
        lock.release();
      }
    }
    "
  `);
});

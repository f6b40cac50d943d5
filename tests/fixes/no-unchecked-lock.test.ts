import { expect, it } from "vitest";
import { offers, runtimeOffers } from "./example.js";

it("awaits an acquire", () => {
  const code = `
    export async function save() {
      lock.acquireAsync(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        lock.release();
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addAwait]
    export async function save() {
      await lock.acquireAsync();
      try {
        await work();
      } finally {
        lock.release();
      }
    }
    "
  `);
});

it("adds a finally when the awaited acquire could leak", () => {
  const code = `
    export async function save() {
      lock.acquireAsync(); // error: no-unchecked-lock
      await work();
      lock.release();
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addAwait]
    export async function save() {
      await lock.acquireAsync();
      try {
        await work();
      } finally {
        lock.release();
      }
    }
    "
  `);
});

it("adds no await outside an async function", () => {
  const code = `
    export function save() {
      lock.acquireAsync(); // error: no-unchecked-lock
      lock.release();
    }
  `;
  expect(offers(code)).toBe("");
});

it("adds no await when a caller holds the lock", () => {
  const code = `
    export async function save() {
      lock.acquireAsync(); // error: no-unchecked-lock
      lock.release();
    }
    export async function saveAll() {
      await lock.acquireAsync();
      try {
        await save();
      } finally {
        lock.release();
      }
    }
  `;
  expect(offers(code)).toBe("");
});

it("tests the guard of a try-lock", () => {
  const code = `
    export async function save() {
      using guard = mutex.tryLock(); // error: no-unchecked-lock
      await work();
    }
  `;
  expect(runtimeOffers(code)).toMatchInlineSnapshot(`
    "
    [addCheck]
    export async function save() {
      using guard = mutex.tryLock();
      if (!guard) throw new Error("mutex is taken");
      await work();
    }
    "
  `);
});

it("tests the answer of a try-lock", () => {
  const code = `
    export async function save() {
      lock.tryAcquire(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        lock.release();
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addCheck]
    export async function save() {
      if (!lock.tryAcquire()) throw new Error("lock is taken");
      try {
        await work();
      } finally {
        lock.release();
      }
    }
    "
  `);
});

it("tests the grant of a web lock", () => {
  const code = `
    export const save = () => navigator.locks.request("save", { ifAvailable: true }, () => work()); // error: no-unchecked-lock
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addCheck]
    export const save = () => navigator.locks.request("save", { ifAvailable: true }, (lock) => {
      if (!lock) throw new Error("The lock is taken");
      return work();
    });
    "
  `);
});

import { expect, it } from "vitest";
import { offers } from "./example.js";

it("writes the guard that the code shows", () => {
  const setup = { rules: { "consistent-guards": "error" } } as const;
  const code = `
    let count = 0;
    export const add = () => mutex.runExclusive(async () => void (count += await load()));
    export const take = () => mutex.runExclusive(async () => void (count -= await load()));
    export function reset() {
      count = 0; // error: consistent-guards
    }
  `;
  expect(offers(code, setup)).toMatchInlineSnapshot(`
    "
    [addTag]
    /** @guardedBy mutex */
    let count = 0;
    export const add = () => mutex.runExclusive(async () => void (count += await load()));
    export const take = () => mutex.runExclusive(async () => void (count -= await load()));
    export function reset() {
      count = 0;
    }
    "
  `);
});

it("guards only the writes when a read does without the lock", () => {
  const setup = { rules: { "consistent-guards": "error" } } as const;
  const code = `
    let count = 0;
    export const add = () => mutex.runExclusive(async () => void (count += await load()));
    export const take = () => mutex.runExclusive(async () => void (count -= await load()));
    export function reset() {
      count = 0; // error: consistent-guards
    }
    export const peek = () => count;
  `;
  expect(offers(code, setup)).toMatchInlineSnapshot(`
    "
    [addTag]
    /** @writesGuardedBy mutex */
    let count = 0;
    export const add = () => mutex.runExclusive(async () => void (count += await load()));
    export const take = () => mutex.runExclusive(async () => void (count -= await load()));
    export function reset() {
      count = 0;
    }
    export const peek = () => count;
    "
  `);
});

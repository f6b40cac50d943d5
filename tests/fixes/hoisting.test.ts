import { expect, it } from "vitest";
import { offers } from "./example.js";

it("keeps variables in scope with their types", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      const size = await load();
      const names: readonly string[] = [];
      const { a, b } = { a: size, b: new Map<string, Date>() };
      let later: string;
      const inner = size + 1;
      later = String(inner);
      release();
      return () => [size, names, a, b, later];
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [wrapInTry]
    export async function save() {
      const release = await mutex.acquire();
      let size: number;
      let names: readonly string[];
      let a: number;
      let b: Map<string, Date>;
      let later: string;
      try {
        size = await load();
        names = [];
        ({ a, b } = { a: size, b: new Map<string, Date>() });
        const inner = size + 1;
        later = String(inner);
      } finally {
        release();
      }
      return () => [size, names, a, b, later];
    }
    "
  `);
});

it("leaves a type that has no name here to be inferred", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      const bounded = withTimeout(other, await load());
      release();
      return bounded.isLocked();
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [wrapInTry]
    export async function save() {
      const release = await mutex.acquire();
      let bounded;
      try {
        bounded = withTimeout(other, await load());
      } finally {
        release();
      }
      return bounded.isLocked();
    }
    "
  `);
});

it("offers nothing when a closure relies on the narrowing of a const", () => {
  const code = `
    export async function save(find: () => Promise<string | undefined>) {
      const release = await mutex.acquire(); // error: require-unlock
      const name = await find();
      release();
      if (name) return () => name.length;
    }
  `;
  expect(offers(code)).toBe("");
});

it("offers nothing when a function that is used later would go into the try", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      function double(n: number) {
        return 2 * n;
      }
      await work();
      release();
      return double(1);
    }
  `;
  expect(offers(code)).toBe("");
});

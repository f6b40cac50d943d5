import { describe, it } from "vitest";
import { check } from "./example.js";

it("follows a test for an array, or of typeof, by the type of the argument", () => {
  check(`
    async function put(items: string | string[]): Promise<void> {
      if (!Array.isArray(items)) return work();
      await mutex.runExclusive(async () => { for (const item of items) await put(item); });
    }
    async function find(query: string | { id: string }): Promise<void> {
      if (typeof query !== "object") return work();
      await mutex.runExclusive(() => find(query.id));
    }
    export const many = () => mutex.runExclusive(() => put(["a"])); // error: no-double-lock
    export const either = (query: string | { id: string }) => mutex.runExclusive(() => find(query)); // error: no-double-lock
  `);
});

it("follows instanceof, for an argument and for the object that is then called", () => {
  check(`
    class Session { id = 0; async flush() {} }
    class Locking extends Session { override flush() { return mutex.runExclusive(work); } }
    class Held extends Session { since = 0; }
    const save = (session: Session) => (session instanceof Held ? work() : mutex.runExclusive(work));
    export const held = (session: Held) => mutex.runExclusive(() => save(session));
    export const plain = (session: Session) => mutex.runExclusive(() => save(session)); // error: no-double-lock
    export const others = (session: Session) =>
      mutex.runExclusive(async () => { if (!(session instanceof Locking)) await session.flush(); });
    export const notHeld = (session: Session) =>
      mutex.runExclusive(async () => { if (!(session instanceof Held)) await session.flush(); }); // error: no-double-lock
    export const locking = new Locking();
  `);
});

it("lets a recursion lock only at its first level", () => {
  check(`
    export async function equal(depth = 0): Promise<void> {
      if (depth === 0) await mutex.runExclusive(() => equal(depth + 1));
    }
    export async function above(depth: number): Promise<void> {
      if (depth > 0) return work();
      await mutex.runExclusive(() => above(depth + 1));
    }
    export async function falsy(depth = 0): Promise<void> {
      if (!depth) await mutex.runExclusive(() => falsy(depth + 1));
    }
    export async function retry(attempt = 0): Promise<void> {
      if (attempt >= 3) return;
      await mutex.runExclusive(() => retry(attempt + 1)); // error: no-double-lock
    }
    export async function again(attempt = 0): Promise<void> {
      if (attempt <= 3) await mutex.runExclusive(() => again(attempt + 1)); // error: no-double-lock
    }
  `);
});

describe("an empty list", () => {
  const program = (body: string, call: string) => `
    const save = () => mutex.runExclusive(work);
    declare function fill(list: string[]): void;
    async function each(items: string[] = []) { ${body} }
    const through = (items: string[]) => each(items);
    export const run = () => mutex.runExclusive(() => ${call}`;
  const LOOP = "for (const item of items) await save();";

  it.each([
    ["a loop", LOOP, "each([])"],
    ["a loop over a default", LOOP, "each()"],
    ["a loop two calls away", LOOP, "through([])"],
    ["a map", "await Promise.all(items.map(() => save()));", "each([])"],
    ["a test of its length", "if (items.length) await save();", "each([])"],
    ["an early return", "if (items.length === 0) return; await save();", "each([])"],
  ])("keeps a callee from the lock in %s", (_, body, call) => {
    check(program(body, `${call});`));
  });

  it.each([
    ["has an element", LOOP, 'each(["a"])'],
    ["is added to", `items.push("a"); ${LOOP}`, "each([])"],
    ["is given to other code", `fill(items); ${LOOP}`, "each([])"],
    ["is only looped over before it", "for (const item of items) await work(); await save();", "each([])"],
    ["is what leads there", "if (items.length === 0) await save();", "each([])"],
  ])("does not when it %s", (_, body, call) => {
    check(program(body, `${call}); // error: no-double-lock`));
  });
});

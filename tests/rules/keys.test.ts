// Keys of one table of locks that cannot be the same.
import { it } from "vitest";
import { check } from "./example.js";

const TABLE = `
  import { randomUUID } from "node:crypto";
  const locks = new Map<string | number, Mutex>();
  function lockFor(key: string | number) {
    let found = locks.get(key);
    if (!found) locks.set(key, (found = new Mutex()));
    return found;
  }`;

const inverted = (first: string, mark = "") => `${TABLE}
  export function create(id: number, label: string) {
    const drawn = randomUUID();
    return mutex.runExclusive(() => lockFor(${first}).runExclusive(work)); ${mark}
  }
  export const edit = (name: string) => lockFor(name).runExclusive(() => mutex.runExclusive(work)); ${mark}`;

it.each([
  ["a number and a string", "id"],
  ["a random key and any other", "randomUUID()"],
  ["a random key in a variable and any other", "drawn"],
  ["a key from Math.random and any other", "Math.random().toString(36)"],
])("sees no cycle through %s", (_, key) => {
  check(inverted(key));
});

it("sees a cycle through two strings", () => {
  check(inverted("label", "// error: consistent-lock-order"));
});

it("sees a cycle through a random key that a factory's closures share", () => {
  check(`${TABLE}
    export function open() {
      const id = randomUUID();
      return {
        read: () => mutex.runExclusive(() => lockFor(id).runExclusive(work)), // error: consistent-lock-order
        write: () => lockFor(id).runExclusive(() => mutex.runExclusive(work)), // error: consistent-lock-order
      };
    }`);
});

it("does not ask for a string and a number to be sorted", () => {
  check(`${TABLE}
    export const mixed = (name: string, id: number) => lockFor(name).runExclusive(() => lockFor(id).runExclusive(work));`);
});

it("tells the key 1 from the key '1'", () => {
  check(`${TABLE}
    export const two = () => lockFor(1).runExclusive(() => lockFor("1").runExclusive(work));
    export const one = () => lockFor(1).runExclusive(() => lockFor(1).runExclusive(work)); // error: no-double-lock`);
});

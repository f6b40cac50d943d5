import { expect, it } from "vitest";
import { check } from "./example.js";

const strict = { rules: { "consistent-guards": "error" } } as const;

it("reports the one write with no lock", () => {
  const messages = check(
    `
      export class Till {
        mutex = new Mutex();
        cash = 0;
        add() {
          return this.mutex.runExclusive(async () => {
            this.cash += await load();
          });
        }
        take() {
          return this.mutex.runExclusive(async () => {
            this.cash -= await load();
          });
        }
        empty() {
          this.cash = 0; // error: consistent-guards
        }
      }
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"Writes \`this.cash\` without \`this.mutex\`, which its other writers hold (line 7). This can change it in the middle of their sections."`,
  );
});

it("reports writes under locks with none in common", () => {
  const messages = check(
    `
      let cash = 0;
      export const add = () => mutex.runExclusive(async () => (cash += await load()));
      export const take = () => mutex.runExclusive(async () => (cash -= await load()));
      export const tip = () => other.runExclusive(async () => (cash += await load())); // error: consistent-guards
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"Writes \`cash\` under \`other\`, but another writer holds \`mutex\` (line 3). With no lock in common, neither excludes the other."`,
  );
});

it("accepts a constructor's write and a read with no lock", () => {
  check(
    `
      export class Till {
        mutex = new Mutex();
        cash: number;
        constructor() {
          this.cash = 100;
        }
        add() {
          return this.mutex.runExclusive(async () => (this.cash += await load()));
        }
        take() {
          return this.mutex.runExclusive(async () => (this.cash -= await load()));
        }
        peek() {
          return this.cash;
        }
      }
    `,
    strict,
  );
});

it("accepts state that is mostly written with no lock", () => {
  check(
    `
      let status = "idle";
      export const start = () => (status = "busy");
      export const stop = () => (status = "idle");
      export const fail = () => (status = "failed");
      export const save = () => mutex.runExclusive(() => (status = "saved"));
    `,
    strict,
  );
});

it("accepts a helper whose callers all hold the lock", () => {
  check(
    `
      let cash = 0;
      function empty() {
        cash = 0;
      }
      export const add = () => mutex.runExclusive(async () => (cash += await load()));
      export const take = () => mutex.runExclusive(async () => (cash -= await load()));
      export const close = () => mutex.runExclusive(() => empty());
    `,
    strict,
  );
});

it("leaves annotated state to no-unguarded-access", () => {
  check(
    `
      /** @guardedBy mutex */
      let cash = 0;
      export const add = () => mutex.runExclusive(async () => (cash += await load()));
      export const take = () => mutex.runExclusive(async () => (cash -= await load()));
      export const empty = () => (cash = 0); // error: no-unguarded-access
    `,
    strict,
  );
});

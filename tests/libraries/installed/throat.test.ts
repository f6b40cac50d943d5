import { createRequire } from "node:module";
import type Throat from "throat";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs, hangsAt, nothing, outcomesAround } from "./load.js";

const throat = createRequire(import.meta.url)("throat") as typeof Throat.default;
const check = checkerFor('import throat from "throat";');

it("follows both forms, with the size on either side", () => {
  check(`
    const one = throat(1), four = throat(4);
    export const a = () => one(() => one(work)); // error: no-double-lock
    export const b = () => four(() => four(work)); // error: no-nested-permit
    export const c = () => one(() => four(work));
    export const d: () => Promise<void> = throat(1, async () => await d()); // error: no-double-lock
    export const e: () => Promise<void> = throat(async () => await e(), 2); // error: no-nested-permit
    async function visit(): Promise<void> {
      if (ready()) await limited();
    }
    export const limited = throat(1, visit); // error: no-double-lock
  `);
});

it("really hangs at its size, by both forms", async () => {
  const outcomes = await outcomesAround(3, () => {
    const limit = throat(3);
    return [limit, () => limit(nothing)];
  });
  const again: (depth: number) => Promise<unknown> = throat(1, async (depth: number) => depth && again(0));
  expect([outcomes, await hangs(again(1))]).toEqual([hangsAt(3), true]);
});

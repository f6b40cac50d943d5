import pLimit, { limitFunction } from "p-limit";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs, hangsAt, nothing, outcomesAround } from "./load.js";

const check = checkerFor('import pLimit, { limitFunction, type LimitFunction } from "p-limit";');

it("reads the capacity from the argument, an option or a constant", () => {
  const messages = check(`
    const SIZE = 3;
    const one = pLimit({ concurrency: 1 }), three = pLimit(SIZE), all = pLimit(Infinity), some = pLimit(Date.now());
    export const a = () => one(() => one(work)); // error: no-double-lock
    export const b = () => three(() => three(work)); // error: no-nested-permit
    export const c = () => all(() => all(work));
    export const d = () => some(() => some(work)); // error: no-nested-permit
    export const e = (items: number[]) => one.map(items, () => one(work)); // error: no-double-lock
    export const f = (given: LimitFunction) => given(() => given(work)); // error: no-nested-permit
  `);
  expect(messages).toContain("Waits for the only slot of `one`");
  expect(messages).toContain("With its 3 slots, 3 callers at once wait for each other for ever.");
});

it("does not trust a capacity that is assigned later", () => {
  check(`
    const limit = pLimit(1);
    export const widen = () => (limit.concurrency = 8);
    export const nest = () => limit(() => limit(work)); // error: no-nested-permit
  `);
});

it("follows a limited function into itself, and a limiter out of its factory", () => {
  check(`
    export const walk: (depth: number) => Promise<void> = limitFunction(async (depth: number) => {
      if (depth > 0) await walk(depth - 1); // error: no-double-lock
    }, { concurrency: 1 });
    const serial = () => pLimit(1);
    const writes = serial();
    export const twice = () => writes(() => writes(work)); // error: no-double-lock
  `);
});

it("counts the tasks that a limiter made for one batch can have", () => {
  check(`
    export async function lone() {
      const limit = pLimit(2);
      await limit(() => limit(work));
    }
    export async function few() {
      const limit = pLimit(4);
      await Promise.all([1, 2].map(() => limit(() => limit(work))));
    }
    export async function many(items: number[]) {
      const limit = pLimit(4);
      await Promise.all(items.map(() => limit(() => limit(work)))); // error: no-nested-permit
    }
  `);
});

it("accepts nesting under a gate that admits fewer tasks than there are slots", () => {
  check(`
    const gate = pLimit(2), limit = pLimit(4);
    const nested = () => limit(() => limit(work));
    export const gated = () => gate(() => nested());
  `);
});

it("says nothing of waits or of a limiter for each call, even under strict", () => {
  check(
    `
    export async function batch(urls: string[]) {
      const limit = pLimit(1);
      await Promise.all(urls.map((url) => limit(async () => await fetch(url))));
    }
  `,
    { config: "strict" },
  );
});

it.each([1, 3])("really hangs with as many callers as its %i slots", async (size) => {
  const outcomes = await outcomesAround(size, () => {
    const limit = pLimit(size);
    return [limit, () => limit(nothing)];
  });
  expect(outcomes).toEqual(hangsAt(size));
});

it("really hangs through map and limitFunction", async () => {
  const limit = pLimit(1);
  const again: (depth: number) => Promise<unknown> = limitFunction(async (depth: number) => depth && again(0), {
    concurrency: 1,
  });
  expect(await Promise.all([hangs(limit.map([1], () => limit(nothing))), hangs(again(1))])).toEqual([true, true]);
});

import fastq from "fastq";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs, hangsAt, nothing, outcomesAround } from "./load.js";

const check = checkerFor('import fastq, { type queueAsPromised } from "fastq";');

it("takes the worker as the section", () => {
  check(`
    const one: queueAsPromised<number> = fastq.promise(async (n: number) => {
      if (n > 0) await one.push(n - 1); // error: no-double-lock
    }, 1);
    const four: queueAsPromised<number> = fastq.promise(async (n: number) => {
      if (n > 1) await four.unshift(n - 1); // error: no-nested-permit
      else await four.drained(); // error: no-double-lock
    }, 4);
    const later: queueAsPromised<number> = fastq.promise(async (n: number) => {
      if (n > 0) void later.push(n - 1);
    }, 1);
    export class Crawler {
      readonly #pages: queueAsPromised<string> = fastq.promise((url: string) => this.#visit(url), 1); // error: no-double-lock
      async #visit(url: string): Promise<void> {
        if (ready()) await this.#pages.push(url);
      }
    }
  `);
});

it("requires a worker of the callback form to call done", () => {
  check(`
    export const lossy = fastq((n: number, done) => { // error: require-unlock
      if (n === 0) return;
      done(null);
    }, 2);
    export const sound = fastq((n: number, done) => {
      work().then(() => done(null, n), done);
    }, 2);
  `);
});

it("really hangs at its concurrency, and in drained at any", async () => {
  const make = (size: number) => fastq.promise((task: () => Promise<unknown>) => task(), size);
  const outcomes = await outcomesAround(3, () => {
    const queue = make(3);
    return [(task) => queue.push(task), () => queue.push(nothing)];
  });
  const wide = make(4);
  const drains = async () => {
    await nothing();
    await wide.drained();
  };
  expect([outcomes, await hangs(wide.push(drains))]).toEqual([hangsAt(3), true]);
});

it("really loses the slot of a worker that does not call done", async () => {
  const queue = fastq((isLost: boolean, done) => isLost || done(null), 1);
  queue.push(true);
  expect(await hangs(new Promise((resolve) => queue.push(false, resolve)))).toBe(true);
});

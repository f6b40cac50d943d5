import { Sema } from "async-sema";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import { RateLimit, Sema } from "async-sema"; const sema = new Sema(2);']);

it("takes the result as a token, and no releaser", () => {
  check(`
    export async function tidy() {
      const token = await sema.acquire();
      try {
        await work();
      } finally {
        sema.release(token);
      }
    }
    export async function leaky() {
      const token = await sema.acquire(); // error: require-unlock
      await work();
      sema.release(token);
    }
  `);
});

it("reports a second release", () => {
  check(`
    export async function save() {
      await sema.acquire();
      sema.release();
      sema.release(); // error: no-unmatched-unlock
    }
  `);
});

it("requires a test of tryAcquire's token", () => {
  check(`
    export function tested() {
      if (sema.tryAcquire() !== undefined) sema.release();
    }
    export function ignored() {
      sema.tryAcquire(); // error: no-unchecked-lock
      sema.release();
    }
  `);
});

it("asks for no release after RateLimit", () => {
  check(`
    const limit = RateLimit(5);
    export async function save() {
      await limit();
      await work();
    }
  `);
});

it("really gives a token or undefined, and adds a permit on a stray release", async () => {
  const sema = new Sema(1);
  expect(await sema.acquire()).toBe("1");
  expect(sema.tryAcquire()).toBeUndefined();
  sema.release();
  sema.release();
  expect([sema.tryAcquire(), sema.tryAcquire()]).toEqual(["1", "1"]);
});

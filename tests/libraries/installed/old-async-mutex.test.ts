import { Mutex } from "async-mutex";
import { expect, it } from "vitest";
import { waits } from "../waiting.js";
import { checkerFor } from "./checker.js";

/* eslint-disable @typescript-eslint/no-deprecated -- The deprecated method is what is tested. */

it("accepts release() as an early release before version 0.4", () => {
  checkerFor('import { Mutex } from "async-mutex"; const mutex = new Mutex();')(
    `
    export const early = () => mutex.runExclusive(async () => {
      mutex.release();
      await work();
    });
    export async function mixed() {
      const release = await mutex.acquire();
      mutex.release();
      release();
    }
    export const again = () => mutex.runExclusive(() => mutex.runExclusive(work)); // error: no-double-lock
  `,
    { needsPackages: true },
  );
});

it("really admits one task after both kinds of release", async () => {
  const mutex = new Mutex();
  await mutex.runExclusive(() => mutex.release());
  await mutex.acquire();
  expect(await waits(mutex.acquire())).toBe(true);
});

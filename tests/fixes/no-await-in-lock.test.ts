import { expect, it } from "vitest";
import { offers } from "./example.js";

it("gives a request a deadline, or marks the lock", () => {
  const code = `
    /**
     * One upload at a time.
     */
    const uploads = new Mutex();
    export async function send(url: string) {
      await uploads.runExclusive(async () => {
        await fetch(url, { method: "POST" }); // error: no-await-in-lock
      });
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [addDeadline]
    /**
     * One upload at a time.
     */
    const uploads = new Mutex();
    export async function send(url: string) {
      await uploads.runExclusive(async () => {
        await fetch(url, { signal: AbortSignal.timeout(10000), method: "POST" });
      });
    }

    [allowAwait]
    /**
     * One upload at a time.
     * @allowAwait
     */
    const uploads = new Mutex();
    export async function send(url: string) {
      await uploads.runExclusive(async () => {
        await fetch(url, { method: "POST" });
      });
    }
    "
  `);
});

it("offers no deadline in the mode that would still report the request", () => {
  const setup = { config: "strict" } as const;
  const code = `
    export class Client {
      private readonly mutex = new Mutex();
      get(url: string) {
        return this.mutex.runExclusive(() => fetch(url)); // error: no-await-in-lock
      }
    }
  `;
  expect(offers(code, setup)).toMatchInlineSnapshot(`
    "
    [allowAwait]
    export class Client {
      /** @allowAwait */
      private readonly mutex = new Mutex();
      get(url: string) {
        return this.mutex.runExclusive(() => fetch(url));
      }
    }
    "
  `);
});

it("does not allow waits under a lock that forbids them", () => {
  const code = `
    /** @noAwait */
    const brief = new Mutex();
    export const save = () => brief.runExclusive(() => work()); // error: no-await-in-lock
  `;
  expect(offers(code)).toBe("");
});

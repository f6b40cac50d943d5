import { expect, it } from "vitest";
import type { Setup } from "../harness/lint.js";
import { check } from "./example.js";

const RISKY: Setup = { rules: { "no-await-in-lock": ["warn", { mode: "risky" }] } };

const allow = [
  { from: "file", name: "Database" },
  { from: "package", package: "node:fs/promises", name: "readFile" },
];

it("reports a sleep, also through calls", () => {
  const messages = check(
    `
    const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
    async function backOff() {
      await pause();
    }
    export async function retry() {
      await mutex.runExclusive(async () => {
        await new Promise((resolve) => setTimeout(resolve, 100)); // error: no-await-in-lock
        await backOff(); // error: no-await-in-lock
      });
    }
  `,
    RISKY,
  );
  expect(messages).toMatchInlineSnapshot(`
    "Holds \`mutex\` (line 7) across a sleep: \`new Promise()\` (line 8). Every other caller waits it out too.
    Holds \`mutex\` (line 7) across a sleep: \`backOff()\` (line 9) → \`pause()\` (line 4) → \`new Promise()\` (line 2). Every other caller waits it out too."
  `);
});

it("reports the sleep of node:timers/promises", () => {
  check(
    `
    import { setTimeout as delay } from "node:timers/promises";
    export const retry = () => mutex.runExclusive(() => delay(100)); // error: no-await-in-lock
  `,
    RISKY,
  );
});

it("accepts an ordinary wait, and a sleep after the release", () => {
  check(`
    export async function save() {
      await mutex.runExclusive(async () => {
        await work();
      });
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  `);
});

it("reports a fetch with no signal, and accepts one with a signal", () => {
  const messages = check(`
    export async function pull(url: string) {
      await mutex.runExclusive(async () => {
        await fetch(url, { signal: AbortSignal.timeout(500) });
        await fetch(url, { method: "POST" }); // error: no-await-in-lock
      });
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Holds \`mutex\` (line 3) across a request with no \`signal\`: \`fetch()\` (line 5). If the server stalls, so does every other caller."`,
  );
});

it("accepts a fetch whose options it cannot see", () => {
  check(`
    export const pull = (url: string, init: RequestInit) => mutex.runExclusive(() => fetch(url, init));
  `);
});

it("accepts a fetch whose arguments are spread, or whose target may be a request", () => {
  check(`
    const relay = (...args: Parameters<typeof fetch>) => fetch(...args);
    export const pull = (url: string, signal: AbortSignal) => mutex.runExclusive(() => relay(url, { signal }));
    export const send = (target: string | Request) => mutex.runExclusive(() => fetch(target));
  `);
});

it("takes no other function that is called fetch for the platform's", () => {
  check(
    `
      import type { Club } from "not-installed";
      export const find = (club: Club, id: string) => mutex.runExclusive(() => club.members.fetch({ id }));
      export const list = (client: any) => mutex.runExclusive(() => client.fetch("all"));
      export const home = () => mutex.runExclusive(() => globalThis.fetch("/")); // error: no-await-in-lock
    `,
    { illTyped: true },
  );
});

it("reports a function marked @slow", () => {
  const messages = check(`
    /** @slow */
    declare function askUser(): Promise<boolean>;
    export const confirm = () => mutex.runExclusive(() => askUser()); // error: no-await-in-lock
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Holds \`mutex\` (line 4) across a function marked \`@slow\`: \`askUser()\` (line 4). Every other caller waits as long."`,
  );
});

it("reports a yield", () => {
  const messages = check(`
    export async function* rows() {
      const release = await mutex.acquire();
      try {
        yield 1; // error: no-await-in-lock
      } finally {
        release();
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Holds \`mutex\` (line 3) across a \`yield\`. Every other caller waits until the consumer asks for more."`,
  );
});

it("accepts a timer that bounds a race", () => {
  check(`
    const expire = () => new Promise((resolve) => setTimeout(resolve, 100));
    export const save = () => mutex.runExclusive(() => Promise.race([work(), expire()]));
  `);
});

it("accepts a sleep that the holder does not wait for", () => {
  check(`
    const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
    export const save = () => mutex.runExclusive(() => void pause());
  `);
});

it("reports every suspension under @noAwait", () => {
  const messages = check(`
    /** @noAwait */
    const quick = new Mutex();
    export async function save() {
      await quick.runExclusive(() => ready());
      await quick.runExclusive(() => work()); // error: no-await-in-lock
    }
  `);
  expect(messages).toMatchInlineSnapshot(`"Suspends while holding \`quick\` (line 6), which is marked \`@noAwait\`."`);
});

it("reports every suspension under a lock that blocks its thread", () => {
  const messages = check(`
    import { ThreadMutex } from "eslint-plugin-lock-discipline/runtime";
    export async function save(threads: ThreadMutex) {
      using guard = threads.lockSync();
      await work(); // error: no-await-in-lock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Suspends while holding \`threads\` (line 4), which blocks its thread. Another task of this thread that asks for it stops the thread for ever."`,
  );
});

it("exempts @allowAwait locks and counting semaphores", () => {
  check(
    `
      /** @allowAwait */
      const throttle = new Mutex();
      const slots = new Semaphore(4);
      export async function pull(url: string) {
        await throttle.runExclusive(() => fetch(url));
        await slots.runExclusive(() => fetch(url));
      }
    `,
    { config: "strict" },
  );
});

it("reports the section and not the wrapper's own await", () => {
  check(
    `
      async function locked<T>(section: () => T | Promise<T>) {
        const release = await mutex.acquire();
        try {
          return await section();
        } finally {
          release();
        }
      }
      export async function save() {
        await locked(() => 1);
        await locked(() => work()); // error: no-await-in-lock
      }
    `,
    { config: "strict" },
  );
});

it("reports each kind of suspension in mode all", () => {
  const messages = check(
    `
      export async function save(rows: AsyncIterable<number>, file: AsyncDisposable) {
        const release = await mutex.acquire();
        try {
          await work(); // error: no-await-in-lock
          for await (const row of rows) console.log(row); // error: no-await-in-lock
          await using opened = file; // error: no-await-in-lock
        } finally {
          release();
        }
      }
    `,
    { config: "strict" },
  );
  expect(messages).toMatchInlineSnapshot(`
    "Holds \`mutex\` (line 3) across a suspension. Every other caller waits until that ends.
    Holds \`mutex\` (line 3) across a suspension. Every other caller waits until that ends.
    Holds \`mutex\` (line 3) across a suspension. Every other caller waits until that ends."
  `);
});

it("leaves acquires and calls on the guarded value alone in mode all", () => {
  check(
    `
      /** @guardedBy mutex */
      declare const file: { flush(): Promise<void> };
      export async function save() {
        await mutex.runExclusive(async () => {
          await file.flush();
          await other.runExclusive(() => 1);
          await lock.acquireAsync();
          lock.release();
        });
      }
    `,
    { config: "strict" },
  );
});

it("allows a function by its name", () => {
  check(
    `
      export async function save() {
        await mutex.runExclusive(() => work());
        await mutex.runExclusive(() => load()); // error: no-await-in-lock
      }
    `,
    { rules: { "no-await-in-lock": ["error", { mode: "all", allow: ["work"] }] } },
  );
});

it("allows by file and by package", () => {
  check(
    `
      import { readFile, writeFile } from "node:fs/promises";
      interface Database {
        query(): Promise<void>;
      }
      export async function save(database: Database) {
        await mutex.runExclusive(() => database.query());
        await mutex.runExclusive(() => readFile("a"));
        await mutex.runExclusive(() => writeFile("a", "")); // error: no-await-in-lock
      }
    `,
    { rules: { "no-await-in-lock": ["error", { mode: "all", allow }] } },
  );
});

it("passes over a sleep in `recommended`, and still finds a request that lies behind it", () => {
  check(`
    const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
    const request = () => fetch("/");
    async function poll() {
      await pause();
      await request();
    }
    export const idle = () => mutex.runExclusive(() => pause());
    export const stalled = () => mutex.runExclusive(() => poll()); // error: no-await-in-lock
  `);
});

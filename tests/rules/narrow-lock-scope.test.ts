import { expect, it } from "vitest";
import { verify } from "../harness/verify.js";

const PRELUDE = [
  'import { Guarded, Mutex, Semaphore } from "eslint-plugin-lock-discipline/runtime";',
  "const mutex = new Mutex(); let count = 0;",
  "declare function load(): Promise<number>; declare function send(n?: number): Promise<void>;",
].join(" ");

const check = (code: string) =>
  verify(PRELUDE + code, { rules: { "narrow-lock-scope": "error" } }).map(({ message }) => message);

it("reports a wait before the first use of the state, and one after the last", () => {
  const messages = check(`
    export async function add() {
      using guard = await mutex.lock();
      const step = await load(); // error: narrow-lock-scope
      count += step;
      await send(); // error: narrow-lock-scope
    }
  `);
  expect(messages).toMatchInlineSnapshot(`
    [
      "This wait touches nothing that \`mutex\` (line 3) guards, yet every other caller sits it out. Move it before the acquire.",
      "This wait touches nothing that \`mutex\` (line 3) guards, yet every other caller sits it out. Move it after the release.",
    ]
  `);
});

it("reports in a callback, in a try, and around the value of a Guarded", () => {
  check(`
    export const reset = () => mutex.withLock(async () => {
      count = 0;
      await send(); // error: narrow-lock-scope
    });
    export async function clear() {
      const guard = await mutex.lock();
      try {
        await send(); // error: narrow-lock-scope
        count = 0;
      } finally {
        guard.unlock();
      }
    }
    const box = new Guarded<number[]>([]);
    export const push = () => box.withLock(async (list) => {
      const item = await load(); // error: narrow-lock-scope
      list.push(item);
    });
  `);
});

it("counts only annotated state once the lock has some", () => {
  check(`
    export class Cache {
      readonly #mutex = new Mutex();
      /** @guardedBy #mutex */
      #size = 0;
      readonly #step = 1;
      async grow() {
        using guard = await this.#mutex.lock();
        await send(this.#step); // error: narrow-lock-scope
        this.#size++;
      }
    }
  `);
});

it("accepts a wait between two uses of the state", () => {
  check(`
    export async function add() {
      using guard = await mutex.lock();
      const old = count;
      const step = await load();
      count = old + step;
    }
  `);
});

it("accepts a wait that touches the state through a call, or runs a caller's function", () => {
  check(`
    const flush = () => send(count);
    export async function reset(hook: () => Promise<void>) {
      using guard = await mutex.lock();
      await flush();
      count = 0;
      await hook();
    }
  `);
});

it("accepts a wait that sends on what the section read", () => {
  check(`
    export async function add() {
      using guard = await mutex.lock();
      const snapshot = ++count;
      await send(snapshot);
    }
  `);
});

it("accepts a section with no state, a semaphore, and a lock that allows waits", () => {
  check(`
    const pool = new Semaphore(4);
    /** @allowAwait */
    const queue = new Mutex();
    export const plain = () => mutex.withLock(async () => { await send(); await send(); });
    export const pooled = () => pool.withLock(async () => { await send(); count++; });
    export const queued = () => queue.withLock(async () => { await send(); count++; });
  `);
});

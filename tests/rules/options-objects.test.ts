import { describe, it } from "vitest";
import { checkerWith } from "./example.js";

const check = checkerWith([
  'import { Mutex } from "async-mutex";',
  "interface Tx { id: number } interface Options { tx?: Tx | undefined; limit?: number }",
  "const mutex = new Mutex();",
  "declare function pick(options: Options, ...names: string[]): Options;",
  "const transaction = (job: (tx: Tx) => Promise<void>) => mutex.runExclusive(() => job({ id: 1 }));",
  "async function insert(options: Options = {}) { if (options.tx) await work(); else await transaction(work); }",
]);

describe("a handle that spares the lock", () => {
  it.each([
    ["as it is", "await insert(options);"],
    ["in a new object", "await insert({ tx: options.tx });"],
    ["through an optional chain", "await insert({ tx: options?.tx });"],
    ["under another name", "const { tx: own } = options; await insert({ tx: own });"],
    ["in the rest of a pattern", "const { limit, ...rest } = options; await insert(rest);"],
    ["in a constant", "const all = { limit: 1, ...options }; await insert(all);"],
    ["before another spread", "const more = { limit: 1 }; await insert({ ...options, ...more });"],
    ["by an assignment", "const all: Options = {}; all.tx = options.tx; await insert(all);"],
    ["if there is one", "const { tx } = options; await insert(tx ? { tx } : undefined);"],
    ["in a spread that is there if it is", "const { tx } = options; await insert({ ...(tx && { tx }) });"],
    ["after a default", "options = options || {}; await insert(options);"],
    ["through a merge", "await insert(Object.assign({}, options));"],
    ["through a helper with no body", 'await insert(pick(options, "tx"));'],
  ])("is followed when it is passed on %s", (_, body) => {
    check(`
      async function save(options: Options) { ${body} }
      export const handed = () => transaction(async (tx) => {
        await save({ tx });
      });
      export const forgotten = () => transaction(async () => {
        await save({ limit: 2 }); // error: no-double-lock
      });
    `);
  });

  it("is followed into a nested object, and through rest arguments", () => {
    check(`
      const save = (job: { options: Options }) => insert(job.options);
      const relay = (...args: Parameters<typeof save>) => save(...args);
      export const handed = () => transaction(async (tx) => {
        await relay({ options: { tx } });
      });
      export const forgotten = () => transaction(async () => {
        await relay({ options: {} }); // error: no-double-lock
      });
    `);
  });

  it("is there when the type of the options requires it, or a callback gets it untyped", () => {
    check(`
      declare const bound: { tx: Tx };
      export const typed = () => transaction(() => insert(bound));
      export const untyped = () => transaction((tx: any) => insert({ tx }));
      export const first = (options: Options) => transaction((tx) => insert({ tx, ...options }));
    `);
  });

  it("is missing once a helper has taken it out, or sets it only at times", () => {
    check(`
      async function save({ tx, ...rest }: Options) {
        await insert(rest);
      }
      export const dropped = () => transaction(async (tx) => {
        await save({ tx }); // error: no-double-lock
      });
      export const sometimes = () => transaction(async (tx) => {
        const options: Options = {};
        if (ready()) options.tx = tx;
        await insert(options); // error: no-double-lock
      });
    `);
  });
});

it("lets a caller's option override a default that is written before its spread", () => {
  check(`
    async function flush({ locks }: { locks: boolean }) {
      if (locks) await mutex.runExclusive(work);
    }
    const close = (options: { locks?: boolean }) => flush({ locks: true, ...options });
    export const told = () => mutex.runExclusive(() => close({ locks: false }));
    export const untold = () => mutex.runExclusive(() => close({})); // error: no-double-lock
  `);
});

it("follows a key that is given in an options object", () => {
  check(`
    import AsyncLock from "async-lock";
    const locks = new AsyncLock();
    const withKey = ({ key }: { key: string }, job: () => Promise<void>) => locks.acquire(key, job);
    export const again = (id: string) => withKey({ key: id }, () => withKey({ key: id }, work)); // error: no-double-lock
    export const first = () => withKey({ key: "a" }, () => mutex.runExclusive(work));
    export const second = () => mutex.runExclusive(() => withKey({ key: "b" }, work));
  `);
});

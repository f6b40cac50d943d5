import { expect, it } from "vitest";
import { check } from "./example.js";

const strict = { rules: { "no-stale-read": "error" } } as const;

it("reports a write from a value that was read before the section", () => {
  const messages = check(
    `
      let cash = 0;
      export async function add() {
        const before = cash;
        await mutex.runExclusive(() => {
          cash = before + 1; // error: no-stale-read
        });
      }
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"Writes \`cash\` under \`mutex\` from a value that was read before this section (line 4). Another task's change in between is lost."`,
  );
});

it("accepts a read in the same section", () => {
  check(
    `
      let cash = 0;
      export async function add() {
        await mutex.runExclusive(async () => {
          const before = cash;
          await work();
          cash = before + 1;
        });
      }
    `,
    strict,
  );
});

it("reports a write that a test before the section decides", () => {
  const messages = check(
    `
      let port: number | undefined;
      export async function connect() {
        if (port !== undefined) return;
        await mutex.runExclusive(async () => {
          port = await load(); // error: no-stale-read
        });
      }
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"Writes \`port\` under \`mutex\` because of a test from before this section (line 4). Two tasks can both pass it, so test again under the lock."`,
  );
});

it("accepts a test that is repeated under the lock", () => {
  check(
    `
      let port: number | undefined;
      export async function connect() {
        if (port !== undefined) return;
        await mutex.runExclusive(async () => {
          if (port === undefined) port = await load();
        });
      }
    `,
    strict,
  );
});

it("reports a check of a map before the section that fills it", () => {
  check(
    `
      const ports = new Map<string, number>();
      export async function connect(host: string) {
        if (ports.has(host)) return;
        const release = await mutex.acquire();
        try {
          ports.set(host, await load()); // error: no-stale-read
        } finally {
          release();
        }
      }
    `,
    strict,
  );
});

it("reports a locked setter that is fed by a locked getter", () => {
  const messages = check(
    `
      class Till {
        #cash = 0;
        get() {
          return mutex.runExclusive(() => this.#cash);
        }
        set(cash: number) {
          return mutex.runExclusive(() => (this.#cash = cash));
        }
      }
      export async function add(till: Till) {
        const before = await till.get();
        await till.set(before + 1); // error: no-stale-read
      }
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"Writes \`this.#cash\` from what an earlier section of \`mutex\` read (line 12). Another task's change between the two is lost."`,
  );
});

it("reports a write from what an earlier section read", () => {
  check(
    `
      let cash = 0;
      export async function add() {
        const before = await mutex.runExclusive(() => cash);
        await mutex.runExclusive(() => {
          cash = before + 1; // error: no-stale-read
        });
      }
    `,
    strict,
  );
});

it("accepts a write that compares with the earlier value first", () => {
  check(
    `
      let cash = 0;
      export async function add() {
        const before = cash;
        await mutex.runExclusive(() => {
          if (cash === before) cash = before + 1;
        });
      }
    `,
    strict,
  );
});

it("accepts an earlier read that decides no write", () => {
  check(
    `
      let cash = 0;
      export async function add(sum: number) {
        const before = cash;
        await mutex.runExclusive(() => (cash += sum));
        console.log(before);
      }
    `,
    strict,
  );
});

it("follows a copy through an awaited helper only if the helper's result is worked out from it", () => {
  check(
    `
      declare function put(path: string, options: { version: number }): Promise<{ version: number }>;
      async function save(path: string, options: { version: number }) {
        return { path, ...(await put(path, options)) };
      }
      async function raised(by: number, from: number) {
        await work();
        return from + by;
      }
      let version = 0, total = 0;
      export async function write() {
        const seen = version;
        await mutex.runExclusive(async () => {
          const saved = await save("notes", { version: seen });
          version = saved.version;
        });
      }
      export async function add() {
        const seen = total;
        await mutex.runExclusive(async () => {
          total = await raised(1, seen); // error: no-stale-read
        });
      }
    `,
    strict,
  );
});

it("accepts a version that is only required to be there, and is handed to a store among other options", () => {
  check(
    `
      interface Version { tag: string }
      declare function put(options: object): Promise<Version>;
      async function save(options: { tag: string; charset?: string }) {
        return { ...(await put(options)), charset: options.charset };
      }
      let version: Version | undefined;
      export async function write(given?: Version) {
        const known = given || version;
        const current = ready() ? known : undefined;
        if (!current) throw new Error("not read yet");
        await mutex.runExclusive(async () => {
          const saved = await save({ tag: current.tag, charset: "utf8" });
          version = { tag: saved.tag };
        });
      }
    `,
    strict,
  );
});

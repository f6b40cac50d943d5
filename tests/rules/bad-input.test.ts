import path from "node:path";
import parser from "@typescript-eslint/parser";
import { Linter } from "eslint";
import { expect, it, vi } from "vitest";
import plugin from "../../src/index.js";
import { lint } from "../harness/lint.js";
import { FOLDER, programOf } from "../harness/project.js";
import { check } from "./example.js";

const SECTION = `import { Mutex } from "async-mutex";
const mutex = new Mutex();
export const save = () => mutex.runExclusive(() => Promise.resolve());`;

const NESTED = `${SECTION}
export const again = () => mutex.runExclusive(() => save());`;

const unreadable = (code: string, config: Linter.Config = plugin.configs.all) =>
  new Linter().verify(`${code}\n// ${"-".repeat(2_000_000)}`, [config], "main.js");

it("uses mode all when no-await-in-lock has no options", () => {
  const bare = {
    plugins: { "lock-discipline": plugin },
    rules: { "lock-discipline/no-await-in-lock": "error" },
  } as const;
  const parserOptions = { programs: [programOf({ "main.ts": SECTION })] };
  const config = [bare, { files: ["**/*.ts"], languageOptions: { parser, parserOptions } }];
  expect(new Linter({ cwd: FOLDER }).verify(SECTION, config, path.join(FOLDER, "main.ts"))).toMatchObject([
    { messageId: "any" },
  ]);
  expect(lint(SECTION)).toEqual([]);
});

it("names a wrong option", () => {
  const withOption = (option: object) => () => lint(SECTION, { rules: { "no-await-in-lock": ["error", option] } });
  expect(withOption({ mode: "some" })).toThrow(/no-await-in-lock[^]*"some"/);
  expect(withOption({ modes: "all" })).toThrow(/"modes"/);
  expect(withOption({ allow: [{ from: "package", name: "query" }] })).toThrow(/required property 'package'/);
});

it("refuses options for the rules that take none", () => {
  for (const [name, rule] of Object.entries(plugin.rules)) {
    if (Array.isArray(rule.meta?.schema) && rule.meta.schema.length > 0) continue;
    expect(() => lint(SECTION, { rules: { [name]: ["error", {}] } })).toThrow(name);
  }
});

it("names a wrong setting", () => {
  const refusal = (settings: unknown) => {
    try {
      lint(SECTION, { settings });
    } catch (error) {
      return /Invalid.*/.exec((error as Error).message)?.[0];
    }
    return "accepted";
  };
  const withMethod = (enter: unknown) => ({ locks: [{ types: ["Gate"], methods: { enter } }] });
  const wrong = [
    true,
    { lock: [] },
    { locks: {} },
    { locks: [null] },
    { locks: [{ methods: {} }] },
    { locks: [{ types: [], methods: {} }] },
    withMethod({}),
    withMethod({ does: "take" }),
    withMethod({ does: "acquire", key: -1 }),
    withMethod({ does: "acquire", when: [{ fails: "rejects" }] }),
  ];
  expect(wrong.map(refusal).join("\n")).toMatchInlineSnapshot(`
    "Invalid ESLint setting: settings["lock-discipline"] must be an object
    Invalid ESLint setting: settings["lock-discipline"].lock is unknown; did you mean locks?
    Invalid ESLint setting: settings["lock-discipline"].locks must be a list
    Invalid ESLint setting: settings["lock-discipline"].locks[0] must be an object
    Invalid ESLint setting: settings["lock-discipline"].locks[0].types is missing
    Invalid ESLint setting: settings["lock-discipline"].locks[0].types must be a list of one or more names
    Invalid ESLint setting: settings["lock-discipline"].locks[0].methods.enter.does is missing
    Invalid ESLint setting: settings["lock-discipline"].locks[0].methods.enter.does must be one of acquire, release, section, view, wrap, transfer, renew, assert, status, wait, watch, cancel, decorate, build, make, resize, refill, close, nothing
    Invalid ESLint setting: settings["lock-discipline"].locks[0].methods.enter.key must be a whole number from 0
    Invalid ESLint setting: settings["lock-discipline"].locks[0].methods.enter.when[0].option is missing"
  `);
});

it("gives a file that is past a limit one report, whichever rules are on", () => {
  expect(unreadable(SECTION).map(({ message }) => message)).toEqual([
    "This file mentions a lock, but its locks are not checked, because it is larger than 2 MB.",
  ]);
  for (const name of Object.keys(plugin.rules)) {
    const config: Linter.Config = {
      plugins: { "lock-discipline": plugin },
      rules: { [`lock-discipline/${name}`]: "error" },
    };
    expect(unreadable(SECTION, config), name).toMatchObject([{ messageId: "noTypes" }]);
  }
});

it("says nothing about a data file that names a lock library", () => {
  const config = { ...plugin.configs.all, files: ["*.json"] };
  expect(new Linter().verify('["async-mutex"]', [config], "names.json")).toEqual([]);
});

it("says nothing about such a file that mentions no lock in its code", () => {
  expect(unreadable("// No mutex is needed.\nexport const blocked = clock(unblock(1));")).toEqual([]);
});

it("still finds a leak in code that does not type-check", () => {
  check(
    `
      export async function save(size: Missing) {
        const release = await mutex.acquire(); // error: require-unlock
        const count: string = 1;
        await undeclared(size, count);
        release();
      }
    `,
    { illTyped: true },
  );
});

it("survives lock calls with missing and wrong arguments", () => {
  check(
    `
      export function odd() {
        void mutex.runExclusive();
        void mutex.runExclusive(1, 2, 3);
        void navigator.locks.request();
        withTimeout();
        tryAcquire(...[]);
      }
    `,
    { illTyped: true, config: "all" },
  );
});

it("survives circular aliases and classes", () => {
  check(
    `
      const a = b,
        b = a;
      class First extends Second {
        get mutex() {
          return this.mutex;
        }
        run() {
          return this.mutex.runExclusive(() => a.acquire());
        }
      }
      class Second extends First {}
    `,
    { illTyped: true, config: "all" },
  );
});

it("survives jumps with no target", () => {
  check(
    `
      export async function save() {
        if (ready()) break;
        if (ready()) continue nowhere;
        await mutex.runExclusive(work);
      }
    `,
    { illTyped: true },
  );
});

it("says nothing of a function that waits for hundreds of locks", () => {
  const names = Array.from({ length: 300 }, (_, at) => `lock${at}`);
  const code = `import { Mutex } from "async-mutex";
    const outer = new Mutex(), ${names.map((name) => `${name} = new Mutex()`).join(", ")};
    async function visitAll() { ${names.map((name) => `await ${name}.runExclusive(() => 1);`).join(" ")} }
    export const save = () => outer.runExclusive(() => visitAll());`;
  expect(lint(code)).toEqual([]);
});

it("gives one report, and does not crash, when the analysis fails", () => {
  const program = programOf({ "main.ts": NESTED });
  const fail = () => {
    throw new Error("out of order");
  };
  for (const query of ["getTypeAtLocation", "getSymbolAtLocation"] as const) {
    vi.spyOn(program.getTypeChecker(), query).mockImplementation(fail);
  }
  expect(lint(NESTED, {}, program).map(({ message }) => message)).toMatchInlineSnapshot(`
    [
      "The locks in this file are not checked, because the analysis failed: \`Error: out of order\`. Please report this as a bug.",
    ]
  `);
});

it("checks the rest of a program where the compiler fails on one expression", () => {
  const files = {
    "main.ts": NESTED,
    "odd.ts": `declare function pick(): { acquire(): Promise<void> } | { lock(): void };
      export const odd = async () => await (pick() as any).inner().acquire();`,
  };
  const program = programOf(files);
  const checker = program.getTypeChecker();
  const typeAt = checker.getTypeAtLocation.bind(checker);
  let failures = 0;
  checker.getTypeAtLocation = (node) => {
    if (!node.getSourceFile().fileName.endsWith("odd.ts")) return typeAt(node);
    failures++;
    throw new Error("Debug Failure.");
  };
  expect(lint(files, {}, program)).toMatchObject([{ file: "main.ts", rule: "no-double-lock" }]);
  expect(failures).toBeGreaterThan(0);
});

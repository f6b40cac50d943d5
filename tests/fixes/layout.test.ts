import { expect, it } from "vitest";
import { versionsOf } from "./example.js";

const HEAD = ["import { Mutex } from 'async-mutex'", "const mutex = new Mutex()", "export async function save(run) {"];

it("keeps tabs, CRLF, missing semicolons and the lines of a template literal", () => {
  const file = (...lines: string[]) =>
    [
      "\ufeff// Saves.",
      ...HEAD,
      "\tconst release = await mutex.acquire() // error: require-unlock",
      ...lines,
      "}",
      "",
    ].join("\r\n");
  const before = file("\tconst [row] = await run(`", "\tselect ${", "\t1}", "from t`)", "\trelease()", "\treturn row");
  const after = file(
    ...["\tlet row", "\ttry {", "\t\t;[row] = await run(`", "\tselect ${", "\t\t1}", "from t`)"],
    ...["\t} finally {", "\t\trelease()", "\t}", "\treturn row"],
  );
  expect(versionsOf(before, {}, "main.js")).toEqual([{ id: "wrapInTry", text: after }]);
});

it("keeps a line that starts with a bracket apart from the acquire, in code without semicolons", () => {
  const file = (...lines: string[]) =>
    [
      'import { Mutex } from "eslint-plugin-lock-discipline/runtime"',
      ...HEAD.slice(1, 2),
      "export async function save() {",
      ...lines,
      "}",
    ].join("\n");
  const [acquire, marker, body] = [
    "guard = await mutex.lock()",
    " // error: prefer-scoped-lock",
    "[1, 2].forEach(console.log)",
  ];
  const before = file(
    `  const ${acquire}${marker}`,
    "  try {",
    `    ${body}`,
    "  } finally {",
    "    guard.unlock()",
    "  }",
  );
  expect(versionsOf(before, { config: "all" })).toEqual([
    { id: "fix", text: file(`  using ${acquire};${marker}`, `  ${body}`) },
  ]);
});

const GUARD = `
  import { Mutex } from "eslint-plugin-lock-discipline/runtime";
  const mutex = new Mutex();
  export async function save() {
    const guard = await mutex.lock(); // error: prefer-scoped-lock
    try {
      console.log("saved");
    } finally {
      guard.unlock();
    }
  }
`;
const idsFor = (...args: Parameters<typeof versionsOf>) => versionsOf(...args).map(({ id }) => id);

it("adds no using to JavaScript, which may run as it is", () => {
  expect(idsFor(GUARD, { config: "all" }, "main.js")).toEqual(["useCallback"]);
});

it("adds using to JavaScript that has some already", () => {
  const code = `${GUARD} export async function wait() { using guard = await mutex.lock(); }`;
  expect(idsFor(code, { config: "all" }, "main.js")).toEqual(["fix"]);
});

it("adds no using when the compiler's helper for it would be missing", () => {
  expect(idsFor(GUARD, { config: "all", compilerOptions: { noEmitHelpers: true } })).toEqual(["useCallback"]);
});

const homeMade = (disposal: string) => `
  class Guard {
    release() {}
    [Symbol.dispose]() { ${disposal} }
  }
  declare class Mutex { acquire(): Promise<Guard>; }
  declare const mutex: Mutex;
  export async function save() {
    const guard = await mutex.acquire(); // error: prefer-scoped-lock
    try {
      console.log("saved");
    } finally {
      guard.release();
    }
  }
`;
const settings = {
  locks: [{ types: ["Mutex"], file: "main.ts", methods: { acquire: { does: "acquire", gives: "guard" } } }],
};

it("fixes a home-made guard only when its disposal is the release and no more", () => {
  expect(idsFor(homeMade("this.release();"), { config: "all", settings })).toEqual(["fix"]);
  expect(idsFor(homeMade("this.release(); console.log(1);"), { config: "all", settings })).toEqual(["useUsing"]);
});

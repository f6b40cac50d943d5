import { describe, expect, it } from "vitest";
import { CLEAN, command, findings, LEAK, scratchProject, tsconfig } from "./scratch-project.js";

const leaksIn = (...files: string[]): string[] => files.map((file) => `${file}:4 require-unlock`);

describe("check leaves out, and counts", () => {
  it("tests and their fixtures, even those that do not parse", async () => {
    const root = scratchProject({ "a.ts": CLEAN, "a.spec.ts": LEAK, "src/fixtures/half.ts": "if (" });
    expect(await command(root, ["check"])).toMatchObject({
      code: 0,
      stdout: "Checked 1 file and 1 lock: no problems.\nLeft out 2 files of tests and fixtures.\n",
    });
  });

  it("a test that a commit hook names, without failing", async () => {
    const { code, stdout } = await command(scratchProject({ "a.test.ts": LEAK }), ["check", "a.test.ts"]);
    expect([code, stdout]).toEqual([0, expect.stringContaining("Left out 1 file of tests")]);
  });

  it("what a tsconfig excludes, unless another includes it or the path names it", async () => {
    const root = scratchProject({
      "base.json": tsconfig({ exclude: ["attic", "worker"] }),
      "tsconfig.json": '{ "extends": "./base.json", "include": ["src"] }',
      "tsconfig.worker.json": tsconfig({ include: ["worker"] }),
      "tsconfig.build.json": tsconfig({ exclude: ["tools"] }),
      ...Object.fromEntries(["src/a.ts", "attic/b.ts", "worker/c.ts", "tools/d.ts"].map((file) => [file, LEAK])),
    });
    expect(await findings(root)).toEqual(leaksIn("src/a.ts", "tools/d.ts", "worker/c.ts"));
    expect((await command(root, ["check"])).stdout).toContain("Left out 1 file that a tsconfig excludes.");
    expect(await findings(root, "attic")).toEqual(leaksIn("attic/b.ts"));
  });

  it.each([
    [["old"], ["a.ts"]],
    [["./old/"], ["a.ts"]],
    [["**/b.ts", "a.*"], ["old/c.ts"]],
    [
      ["old/**", "!old/c.ts"],
      ["a.ts", "old/c.ts"],
    ],
  ])("what --ignore-pattern %j names", async (patterns, kept) => {
    const root = scratchProject({ "tsconfig.json": tsconfig(), "a.ts": LEAK, "old/b.ts": LEAK, "old/c.ts": LEAK });
    expect(await findings(root, ...patterns.flatMap((one) => ["--ignore-pattern", one]))).toEqual(leaksIn(...kept));
  });
});

it("--quiet hides warnings, which still count against --max-warnings", async () => {
  const warned = `/* eslint lock-discipline/require-unlock: warn */${LEAK}`;
  const root = scratchProject({ "tsconfig.json": tsconfig(), "a.ts": warned, "b.ts": LEAK });
  expect(await findings(root, "--quiet")).toEqual(leaksIn("b.ts"));
  expect((await command(root, ["check", "a.ts", "--quiet", "--max-warnings", "0"])).code).toBe(1);
});

it("check reads an excluded file that the tsconfig's files import", async () => {
  const root = scratchProject({
    "tsconfig.json": tsconfig({ exclude: ["old"] }),
    "a.ts": 'import "./old/b.js";',
    "old/b.ts": LEAK,
  });
  expect(await findings(root)).toEqual(leaksIn("old/b.ts"));
});

it("check does not take a project for tests because of the folder that it lies in", async () => {
  const root = scratchProject({ "here/notes.txt": "", "tests/app/package.json": "{}", "tests/app/a.ts": LEAK });
  expect(await findings(`${root}/here`, "../tests/app")).toEqual(leaksIn("../tests/app/a.ts"));
});

describe("check names a file that is past a limit, and checks the rest", () => {
  it.each([
    ["table.ts", "export const cell = 1;\n".repeat(100_000), "it is larger than 2 MB"],
    ["table.d.ts", "// A row.\n".repeat(1_100_000), "it is larger than 10 MB"],
    ["blocks.ts", "{".repeat(600) + "}".repeat(600), "its code nests more than 500 levels deep"],
    ["lists.ts", "[".repeat(50_000), "its code nests more than 500 levels deep"],
    ["sum.ts", `export const sum = ${"1 + ".repeat(20_000)}1;`, "its code nests more than 500 levels deep"],
    ["vendor.js", "function f(a){return g(a);}".repeat(500), "it is minified"],
  ])("%s", async (file, text, reason) => {
    const root = scratchProject({ "tsconfig.json": tsconfig({}, { allowJs: true }), [file]: text, "z.ts": LEAK });
    const { stdout } = await command(root, ["check"]);
    expect(stdout).toContain(
      `Checked 1 file and 1 lock: 1 error.\nLeft out 1 file past a limit.\n${file} is left out, because ${reason}.`,
    );
  });

  it("but not code with one long string", async () => {
    const root = scratchProject({ "a.js": `${LEAK}export const image = "${"QUJD".repeat(5000)}";` });
    expect(await findings(root)).toEqual(leaksIn("a.js"));
  });
});

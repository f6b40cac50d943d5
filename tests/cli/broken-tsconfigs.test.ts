import { describe, expect, it } from "vitest";
import { CLEAN, command, findings, LEAK, scratchProject, tsconfig } from "./scratch-project.js";

const NO_BASE = '{ "extends": "../common/base.json" }';
const FAULT: unknown = expect.stringMatching(/^nested\/tsconfig.json:0 TypeScript .* cannot use nested\/tsconfig.json/);

const project = (files: Record<string, string> = {}): string =>
  scratchProject({
    "tsconfig.json": tsconfig({ include: ["src"] }),
    "src/a.ts": LEAK,
    "nested/tsconfig.json": NO_BASE,
    "nested/deep/b.ts": LEAK,
    ...files,
  });

describe("a broken tsconfig in a folder below the path", () => {
  it.each([
    ["has no base", NO_BASE],
    ["does not parse", "{\n  ,,"],
    ["refers to a missing project", '{ "references": [{ "path": "gone" }] }'],
  ])("is an error against that file when it %s, and every source is still checked", async (_, text) => {
    expect(await findings(project({ "nested/tsconfig.json": text }))).toEqual([
      FAULT,
      "nested/deep/b.ts:4 require-unlock",
      "src/a.ts:4 require-unlock",
    ]);
  });

  it.each([".", "tsconfig.json"])("does not stop a solution that refers to it, given as %s", async (given) => {
    const root = project({ "tsconfig.json": tsconfig({ include: ["src"], references: [{ path: "nested" }] }) });
    expect(await findings(root, given)).toEqual([
      FAULT,
      "nested/deep/b.ts:4 require-unlock",
      "src/a.ts:4 require-unlock",
    ]);
  });

  it.each(["pretty", "json", "sarif", "rdjson", "github"])("fails clean code, and is named in %s", async (format) => {
    const root = project({ "src/a.ts": CLEAN, "nested/deep/b.ts": CLEAN });
    const { code, stdout, stderr } = await command(root, ["check", "--format", format]);
    expect(code).toBe(1);
    expect(stdout).toContain("common/base.json");
    expect(stdout + stderr).toContain("Checked 2 files and 2 locks: 1 error.\n1 tsconfig could not be read in full");
  });

  it("is not read for a path beside it", async () => {
    expect(await findings(project(), "src")).toEqual(["src/a.ts:4 require-unlock"]);
  });

  it("earns a warning from graph, which draws the rest", async () => {
    const { code, stdout, stderr } = await command(project(), ["graph"]);
    expect(code).toBe(0);
    expect(stdout).toContain("src/a.ts");
    expect(stderr).toContain("cannot use nested/tsconfig.json");
  });
});

describe("a broken tsconfig stops the run", () => {
  it.each(["nested/tsconfig.json", "nested", "nested/deep", "nested/deep/b.ts"])("for the path %s", async (given) => {
    const { code, stderr } = await command(project(), ["check", "src", given]);
    expect(code).toBe(2);
    expect(stderr).toContain("cannot use nested/tsconfig.json");
  });

  it.each([".", "tsconfig.json"])("when it stands beside the solution that is given as %s", async (given) => {
    const solution = '{ "files": [], "references": [{ "path": "tsconfig.app.json" }] }';
    const root = project({ "tsconfig.json": solution, "tsconfig.app.json": NO_BASE });
    const { code, stderr } = await command(root, ["check", given]);
    expect(code).toBe(2);
    expect(stderr).toContain("cannot use tsconfig.app.json");
  });
});

describe("the check goes on", () => {
  it.each(["@acme/tsconfig/base.json", "./node_modules/gts/tsconfig.json", "./.svelte-kit/tsconfig.json"])(
    "with one warning, when the base %s is not installed",
    async (base) => {
      const root = scratchProject({ "tsconfig.json": JSON.stringify({ extends: base }), "a.ts": CLEAN });
      const { code, stdout, stderr } = await command(root, ["check", "--max-warnings", "0"]);
      expect([code, stdout]).toEqual([0, "Checked 1 file and 1 lock: no problems.\n"]);
      expect(stderr).toContain(`${base.replace("./", "")} is not installed, and is needed by tsconfig.json`);
    },
  );

  it.each([{ target: "es2041", futureFlag: 4 }, { lib: ["es2041"] }, { module: "node40" }])(
    "in silence, with the options %j of a newer compiler",
    async (options) => {
      const root = scratchProject({ "tsconfig.json": tsconfig({}, options), "a.ts": LEAK });
      expect(await findings(root)).toEqual(["a.ts:4 require-unlock"]);
      expect((await command(root, ["check"])).stderr).toBe("");
    },
  );
});

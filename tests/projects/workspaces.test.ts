import fs from "node:fs";
import path from "node:path";
import parser from "@typescript-eslint/parser";
import { describe, expect, it } from "vitest";
import { command, findings, LEAK, LOCKS, nesting, scratchProject, tsconfig } from "../cli/scratch-project.js";
import { auditOf, linterIn, VAULT } from "./linter.js";

type Packages = Record<string, Record<string, string>>;

/** Each package is linked as `@bank/NAME`, as an install would link it. */
function workspace(packages: Packages): string {
  const files = Object.entries(packages).flatMap(([name, own]) =>
    Object.entries({ "tsconfig.json": tsconfig({ include: ["src"] }), "package.json": manifest(name), ...own }).map(
      ([file, text]) => [`packages/${name}/${file}`, text] as const,
    ),
  );
  const root = scratchProject(Object.fromEntries(files));
  fs.mkdirSync(path.join(root, "node_modules/@bank"));
  for (const name of Object.keys(packages)) {
    fs.symlinkSync(path.join(root, "packages", name), path.join(root, "node_modules/@bank", name), "junction");
  }
  return root;
}

function manifest(name: string, entry: object = { types: "dist/index.d.ts" }): string {
  return JSON.stringify({ name: `@bank/${name}`, type: "module", ...entry });
}

const DECLARED = `export declare const locked: (job: () => Promise<number>) => Promise<number>;
export declare const tally: () => Promise<number>;`;
const DESK = { "src/audit.ts": auditOf("@bank/vault") };
const RE_ENTRY = ["packages/desk/src/audit.ts:2 no-double-lock"];

const VAULTS: Packages = {
  "the compiler's outDir": {
    "package.json": manifest("vault", { types: "made/index.d.ts" }),
    "tsconfig.build.json": tsconfig({ include: ["code"] }, { outDir: "made" }),
    "code/index.ts": VAULT,
    "made/index.d.ts": DECLARED,
  },
  "a bundler's folder for one format": {
    "package.json": manifest("vault", { exports: { types: "./dist/esm/index.d.mts" } }),
    "src/index.ts": VAULT,
    "dist/esm/package.json": '{ "type": "module" }',
    "dist/esm/index.d.mts": DECLARED,
  },
  "a bundle that is named after the package": {
    "package.json": manifest("vault", { types: "dist/vault.d.ts" }),
    "src/index.ts": VAULT,
    "dist/vault.d.ts": DECLARED,
  },
  "a declaration map": {
    "src/main.ts": VAULT,
    "dist/index.d.ts": DECLARED,
    "dist/index.d.ts.map": '{ "sources": ["../src/main.ts"] }',
  },
  "output that has not been built yet": {
    "package.json": manifest("vault", { exports: { ".": { types: "./dist/index.d.ts", default: "./dist/index.js" } } }),
    "src/index.ts": VAULT,
  },
  "its JavaScript": {
    "package.json": manifest("vault", { main: "index.js" }),
    "index.js": VAULT.replace(": () => Promise<number>", ""),
  },
};

describe("a workspace package is followed to its source", () => {
  it.each(Object.entries(VAULTS))("through %s", async (_, vault) => {
    const root = workspace({ vault, desk: DESK });
    expect(await findings(root, "packages/desk")).toEqual(RE_ENTRY);
    expect(linterIn(root)("packages/desk/src/audit.ts")).toEqual(["2 no-double-lock"]);
  });

  it("under typed linting too", () => {
    const root = workspace({ vault: { "src/index.ts": VAULT, "dist/index.d.ts": DECLARED }, desk: DESK });
    const parserOptions = { project: "packages/desk/tsconfig.json", tsconfigRootDir: root };
    expect(linterIn(root, { parser, parserOptions })("packages/desk/src/audit.ts")).toEqual(["2 no-double-lock"]);
  });

  it("with its own path aliases, where the importer has the same ones", async () => {
    const aliased = tsconfig({ include: ["src"] }, { paths: { "@/*": ["./src/*"] } });
    const root = workspace({
      vault: { "tsconfig.json": aliased, "src/index.ts": 'export * from "@/core.js";', "src/core.ts": VAULT },
      desk: { ...DESK, "tsconfig.json": aliased, "src/core.ts": "export {};" },
    });
    expect(await findings(root, "packages/desk")).toEqual(RE_ENTRY);
  });
});

it("declarations that are written by hand are not taken for output", async () => {
  const root = workspace({
    desk: {
      "package.json": manifest("desk", { types: "types/index.d.ts" }),
      "types/index.d.ts": 'export { Mutex } from "async-mutex";',
      "src/index.ts": LEAK.replace("async-mutex", "../types/index.js"),
    },
  });
  expect(await findings(root)).toEqual(["packages/desk/src/index.ts:4 require-unlock"]);
});

describe("two packages that share locks and do not import each other", () => {
  const siblings = (one: string, two: string, locks = LOCKS): string =>
    workspace({ locks: { "src/index.ts": locks }, one: { "src/a.ts": one }, two: { "src/b.ts": two } });
  const [forward, backward] = [nesting("cache", "ledger", "@bank/locks"), nesting("ledger", "cache", "@bank/locks")];

  it("have their cycle found, and drawn", async () => {
    const root = siblings(forward, backward);
    expect(await findings(root)).toEqual([
      "packages/one/src/a.ts:3 consistent-lock-order",
      "packages/two/src/b.ts:3 consistent-lock-order",
    ]);
    expect((await command(root, ["graph"])).stderr).toContain("2 nestings, 2 in a cycle");
  });

  it("have none when both hold a common outer lock", async () => {
    const gated = (text: string): string =>
      text.replace("{ cache,", "{ gate, cache,").replace(/await (.*);/, "await gate.runExclusive(() => $1);");
    expect(
      await findings(siblings(gated(forward), gated(backward), `${LOCKS}export const gate = new Mutex();`)),
    ).toEqual([]);
  });
});

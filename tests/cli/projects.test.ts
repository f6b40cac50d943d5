import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { findings, LEAK, LOCKS, nesting, scratchProject, tsconfig } from "./scratch-project.js";

const leaksIn = (...files: string[]): string[] => files.map((file) => `${file}:4 require-unlock`);
const cycleIn = (...files: string[]): string[] => files.map((file) => `${file}:3 consistent-lock-order`);

describe("check has type information", () => {
  it("for every extension, with no tsconfig", async () => {
    const required = LEAK.replace(/import (.*) from (.*);/, "const $1 = require($2);").replace("export ", "");
    const root = scratchProject({
      "a.ts": `${LEAK}<number>1;`,
      "b.tsx": `${LEAK}<p />;`,
      "c.mts": LEAK,
      "d.cts": LEAK,
      "e.js": `#!/usr/bin/env node\n${LEAK.replace(";\n", "; ")}<p />;`,
      "f.jsx": `${LEAK}<p />;`,
      "g.mjs": LEAK,
      "h.cjs": `${required}module.exports = { save };`,
    });
    expect(await findings(root)).toEqual(leaksIn("a.ts", "b.tsx", "c.mts", "d.cts", "e.js", "f.jsx", "g.mjs", "h.cjs"));
  });

  it("for the whole of a JavaScript package when one file is asked for", async () => {
    const root = scratchProject({
      "locks.js": LOCKS,
      "a.js": nesting("cache", "ledger"),
      "jobs/b.js": nesting("ledger", "cache", "../locks"),
    });
    expect(await findings(root, "a.js")).toEqual(cycleIn("a.js"));
  });

  it("for files outside the tsconfig, with its path aliases", async () => {
    const root = scratchProject({
      "tsconfig.json": tsconfig({ include: ["src"] }, { paths: { "@/*": ["./src/*"] } }),
      "src/locks.ts": LOCKS,
      "scripts/a.ts": nesting("cache", "ledger", "@/locks"),
      "scripts/b.js": nesting("ledger", "cache", "@/locks"),
    });
    expect(await findings(root)).toEqual(cycleIn("scripts/a.ts", "scripts/b.js"));
  });

  it("for files that a tsconfig reaches only by imports", async () => {
    const root = scratchProject({
      "tsconfig.json": tsconfig({ files: ["main.ts"] }),
      "main.ts": `${nesting("cache", "ledger")}import "./b.js";`,
      "locks.ts": LOCKS,
      "b.ts": nesting("ledger", "cache"),
    });
    expect(await findings(root)).toEqual(cycleIn("b.ts", "main.ts"));
  });

  it("through a solution-style tsconfig, from the sources of references that are not built", async () => {
    const composite = { composite: true, outDir: "lib" };
    const root = scratchProject({
      "tsconfig.json": JSON.stringify({ files: [], references: [{ path: "tsconfig.app.json" }] }),
      "tsconfig.app.json": tsconfig(
        { include: ["app"], references: [{ path: "core" }] },
        { ...composite, paths: { core: ["./core/locks.ts"] } },
      ),
      "core/tsconfig.json": tsconfig({}, composite),
      "core/locks.ts": `${LOCKS}export async function evict() { await cache.runExclusive(() => 1); }`,
      "app/a.ts": 'import { cache, evict } from "core";\nexport const flush = () => cache.runExclusive(() => evict());',
    });
    expect(await findings(root)).toEqual(["app/a.ts:2 no-double-lock"]);
  });

  it("from each nested package's own tsconfig", async () => {
    const inPackage = (name: string) => ({
      [`packages/${name}/tsconfig.json`]: tsconfig({}, { paths: { "~": [`./${name}-locks.ts`] } }),
      [`packages/${name}/${name}-locks.ts`]: LOCKS,
      [`packages/${name}/a.ts`]: nesting("cache", "ledger", "~"),
    });
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      ...inPackage("one"),
      ...inPackage("two"),
      "packages/two/b.ts": nesting("ledger", "cache", "~"),
    });
    expect(await findings(root)).toEqual(cycleIn("packages/two/a.ts", "packages/two/b.ts"));
  });

  it("from a tsconfig that the path names", async () => {
    const root = scratchProject({
      "tsconfig.build.json": tsconfig({ include: ["src"] }),
      "src/a.ts": LEAK,
      "b.ts": LEAK,
    });
    expect(await findings(root, "tsconfig.build.json")).toEqual(leaksIn("src/a.ts"));
  });
});

describe("check's search for files", () => {
  it("skips dependencies and generated files, but not a source folder called build", async () => {
    const skipped = ["node_modules/x/a.ts", "dist/a.js", "lib/a.js", "src/a.js", "src/x.min.js", ".next/a.js"];
    const root = scratchProject({
      "tsconfig.json": tsconfig({ include: ["src"] }, { outDir: "lib" }),
      ...Object.fromEntries([...skipped, "src/a.ts", "src/build/b.js"].map((file) => [file, LEAK])),
    });
    expect(await findings(root)).toEqual(leaksIn("src/a.ts", "src/build/b.js"));
    expect(await findings(root, "dist", "lib", "node_modules/x")).toEqual(
      leaksIn("dist/a.js", "lib/a.js", "node_modules/x/a.ts"),
    );
  });

  it("skips what Git ignores, unless the path names it", async () => {
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      ".gitignore": "made/\n*.gen.ts\n",
      "made/deep/a.ts": LEAK,
      "src/b.gen.ts": LEAK,
      "src/c.ts": LEAK,
    });
    execFileSync("git", ["init", "--quiet"], { cwd: root });
    expect(await findings(root)).toEqual(leaksIn("src/c.ts"));
    expect(await findings(root, "src", "made/deep")).toEqual(leaksIn("made/deep/a.ts", "src/c.ts"));
  });

  it("checks a file once, whatever leads to it", async () => {
    const root = scratchProject({ "tsconfig.json": tsconfig({ files: ["[id] ü/a.ts"] }), "[id] ü/a.ts": LEAK });
    fs.symlinkSync(root, path.join(root, "loop"), "junction");
    expect(await findings(root, ".", "loop", "[id] ü/a.ts")).toEqual(leaksIn("[id] ü/a.ts"));
  });
});

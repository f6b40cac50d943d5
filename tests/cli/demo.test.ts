import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { CLEAN, LEAK, REPOSITORY, scratchProject, tsconfig } from "./scratch-project.js";

const inRepository = (file: string): string => path.join(REPOSITORY, file);
const reExport = (file: string): string => `export * from "${pathToFileURL(inRepository(file)).href}";`;

/** An installed clone whose build makes a `dist` that leads to this repository's sources. */
function clone(build = "node -e \"fs.cpSync('built', 'dist/src/cli', { recursive: true })\""): string {
  return scratchProject({
    "package.json": JSON.stringify({ type: "module", scripts: { build } }),
    "node_modules/.package-lock.json": "{}",
    "src/cli/demo.js": fs.readFileSync(inRepository("src/cli/demo.js")),
    "rules/index.ts": "",
    "built/main.js": "",
    "built/run.js": reExport("src/cli/run.ts"),
    "built/arguments.js": reExport("src/cli/arguments.ts"),
    "tsconfig.json": tsconfig(),
    "docs/example/bug.ts": LEAK,
    "mine/leak.ts": LEAK,
    "mine/clean.ts": CLEAN,
  });
}

function demo(root: string, typedIn: string, ...args: string[]) {
  const tsx = pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href;
  const env = { ...process.env, INIT_CWD: path.join(root, typedIn), FORCE_COLOR: "0" };
  return spawnSync(process.execPath, ["--import", tsx, "src/cli/demo.js", ...args], {
    cwd: root,
    env,
    encoding: "utf8",
  });
}

describe("the demo", () => {
  it("builds, shows the example's bugs and exits with 0", () => {
    const { status, stdout, stderr } = demo(clone(), ".", "--format", "pretty");
    expect(stderr).toContain("Setting up: npm run build");
    expect(stdout).toMatch(/^docs\/example\/bug\.ts:4:/);
    expect(status).toBe(0);
  });

  it("takes a path from where it was typed, and exits as the command does", () => {
    const { status, stdout } = demo(clone(), "mine", "--strict", ".");
    expect(stdout).toMatch(/^leak\.ts:4:.*Checked 2 files/s);
    expect(status).toBe(1);
  });

  it("shows why its set-up failed, and exits with 2", () => {
    const { status, stderr } = demo(clone("echo no compiler && exit 1"), ".");
    expect(stderr).toMatch(/^no compiler.*"npm run build" failed/ms);
    expect(status).toBe(2);
  });
});

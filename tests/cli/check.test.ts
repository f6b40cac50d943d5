import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { CLEAN, command, LEAK, LOCKS, nesting, REPOSITORY, scratchProject, tsconfig } from "./scratch-project.js";

const project = (files: Record<string, string>): string => scratchProject({ "tsconfig.json": tsconfig(), ...files });
const CYCLE = { "locks.ts": LOCKS, "a.ts": nesting("cache", "ledger"), "my (old) b.ts": nesting("ledger", "cache") };

describe("check", () => {
  it("exits with 0 on a clean project, and says how much it saw", async () => {
    expect(await command(project({ "a.ts": CLEAN, "b.ts": "export {};" }), ["check"])).toEqual({
      code: 0,
      stdout: "Checked 2 files and 1 lock: no problems.\n",
      stderr: "",
    });
  });

  it("says so when it recognised no lock", async () => {
    expect((await command(project({ "a.ts": "export {};" }), ["check"])).stdout).toContain("No lock was recognised");
  });

  it.each([
    [
      "a leak of a lock that is a parameter",
      `import type { Mutex } from "async-mutex";
       export async function run(lock: Mutex, job: () => Promise<void>) { const release = await lock.acquire(); await job(); release(); }`,
      "1 file and 1 lock",
    ],
    [
      "a broken lock that nothing uses",
      `let tail = Promise.resolve();
       export const inTurn = (job: () => Promise<void>) => (tail = tail.then(job));`,
      "1 file and 1 lock",
    ],
    [
      "a flag that lets two in",
      `let isBusy = false;
       export async function run(step: Promise<void>) { if (isBusy) return; await step; isBusy = true; await step; isBusy = false; }`,
      "1 warning",
    ],
  ])("does not say that it recognised no lock beside %s", async (_, code, said) => {
    const { stdout } = await command(project({ "a.ts": code }), ["check"]);
    expect(stdout).toContain(said);
    expect(stdout).not.toContain("No lock was recognised");
  });

  it("exits with 1 on a deadlock, and shows both sides", async () => {
    const { code, stdout } = await command(project(CYCLE), ["check", "a.ts"]);
    expect(code).toBe(1);
    expect(stdout).toContain("> 3 |   await cache.runExclusive(");
    expect(stdout).toMatch(/my \(old\) b\.ts:3 .*\n.*\n {2}> 3 \| {3}await ledger\.runExclusive\(/);
  });

  it("shows a cycle once, with both of its places, and ends with a count for each rule", async () => {
    const { stdout } = await command(project({ ...CYCLE, "c.ts": LEAK }), []);
    expect(stdout.match(/Takes `/g)).toHaveLength(1);
    expect(stdout).toContain("The same cycle is reported at my (old) b.ts:3:");
    expect(stdout).toContain(
      "  2  lock-discipline/consistent-lock-order\n  1  lock-discipline/require-unlock\n\nChecked",
    );
  });

  it("puts each rule's page into SARIF, with no link that leads nowhere", async () => {
    const { stdout } = await command(project({ "a.ts": LEAK }), ["-f", "sarif"]);
    type Log = { runs: { tool: { driver: { rules: { help: { markdown: string } }[] } } }[] };
    const help = (JSON.parse(stdout) as Log).runs[0]?.tool.driver.rules[0]?.help.markdown;
    expect(help).toContain("### Incorrect");
    expect(help).not.toMatch(/\]\([^h)]*\.md/);
  });

  it("writes places relative to the working folder when the project lies outside it", async () => {
    const root = project({ ...CYCLE, "elsewhere/notes.txt": "" });
    const { stdout } = await command(path.join(root, "elsewhere"), ["check", "../a.ts"]);
    expect(stdout).toMatch(/^\.\.\/a\.ts:3:/);
    expect(stdout).toContain("(../my (old) b.ts:3)");
  });

  it("fails on warnings only past --max-warnings", async () => {
    const root = project({ "a.ts": `/* eslint lock-discipline/require-unlock: warn */\n${LEAK}` });
    expect((await command(root, ["check", "--max-warnings", "1"])).code).toBe(0);
    const { code, stdout } = await command(root, ["check", "--max-warnings", "0"]);
    expect(code).toBe(1);
    expect(stdout).toContain("1 warning.\nToo many warnings");
  });

  it("reports a file that does not parse, and checks the others", async () => {
    const { code, stdout } = await command(project({ "a.ts": CLEAN, "b.ts": "const = ;" }), ["check"]);
    expect(code).toBe(1);
    expect(stdout).toContain("Parsing error");
    expect(stdout).toContain("Checked 1 file and 1 lock: 1 error.\n1 file could not be checked.");
  });

  it.each(["sarif", "rdjson"])("keeps standard output for the %s report, with the other side in it", async (format) => {
    const { stdout, stderr } = await command(project(CYCLE), ["check", "a.ts", "--format", format]);
    expect(JSON.stringify(JSON.parse(stdout))).toMatch(/related_?locations.*"my(%20| )\(old\)(%20| )b\.ts"/i);
    expect(stderr).toBe("Checked 1 file and 2 locks: 1 error.\n");
  });

  it("writes to --output, but never over a source file", async () => {
    const root = project({ "a.ts": LEAK });
    expect(await command(root, ["check", "-o", "reports/locks.sarif"])).toMatchObject({ code: 1, stdout: "" });
    expect(JSON.parse(fs.readFileSync(path.join(root, "reports/locks.sarif"), "utf8"))).toHaveProperty(
      "version",
      "2.1.0",
    );
    expect((await command(root, ["check", "-o", "a.ts"])).code).toBe(2);
    expect(fs.readFileSync(path.join(root, "a.ts"), "utf8")).toBe(LEAK);
  });

  it("shows progress and colour on a terminal, and erases the progress", async () => {
    const root = project({ "a.ts": LEAK });
    const { stdout, stderr } = await command(root, ["check"], { isTTY: true });
    expect(stderr).toContain("[0/1] a.ts");
    expect(stderr.endsWith("\r\u001b[K")).toBe(true);
    expect(stdout).toContain("\u001b[31m");
    expect((await command(root, ["check"], { isTTY: true, env: { NO_COLOR: "1" } })).stdout).not.toContain("\u001b");
  });

  it("gives its verdict as the exit code of a real process", () => {
    const root = project({ "a.ts": LEAK });
    const args = ["--import", "tsx", "src/cli/main.ts", "check", root];
    const { status, stdout } = spawnSync(process.execPath, args, { cwd: REPOSITORY, encoding: "utf8" });
    expect(stdout).toContain("Checked 1 file and 1 lock: 1 error.");
    expect(status).toBe(1);
  });
});

describe("the installed command", () => {
  const LAUNCHER = path.join(REPOSITORY, "bin/lock-discipline.js");

  it("keeps what a config logs out of a report", () => {
    const root = project({ "a.ts": LEAK, "eslint.config.js": 'console.log("Loading"); export default [{}];' });
    const { stdout, stderr } = spawnSync(process.execPath, [LAUNCHER, "-f", "json"], { cwd: root, encoding: "utf8" });
    expect(JSON.parse(stdout)).toContainEqual(expect.objectContaining({ errorCount: 1 }));
    expect(stderr).toContain("Loading");
  });

  it("tries a lock with the platform's stand-ins, whatever the bundler has called them", () => {
    const gate = `export class Gate {
      private busy = false;
      private waiters: (() => void)[] = [];
      async run(job: () => Promise<void>) {
        while (this.busy) await new Promise<void>((resolve) => this.waiters.push(resolve));
        this.busy = true;
        try {
          await Promise.all([job()]);
        } finally {
          this.busy = false;
          this.waiters.shift()?.();
        }
      }
    }
    const gate = new Gate();
    export const twice = () => gate.run(() => gate.run(async () => {}));`;
    const { stdout } = spawnSync(process.execPath, [LAUNCHER], { cwd: project({ "a.ts": gate }), encoding: "utf8" });
    expect(stdout).toContain("no-double-lock");
  });

  it("says so when the package was not built", () => {
    const root = scratchProject({ "bin/run.js": fs.readFileSync(LAUNCHER) });
    const { status, stderr } = spawnSync(process.execPath, ["bin/run.js"], { cwd: root, encoding: "utf8" });
    expect([status, stderr]).toEqual([2, expect.stringContaining("was not built")]);
  });
});

describe("check exits with 2", () => {
  it.each([
    ["for a missing path", { "a.ts": CLEAN }, ["nowhere"], "No such file or folder: nowhere"],
    ["for a folder with no source files", { "types.d.ts": "" }, [], "No source files in"],
    ["for a file of another kind", { "a.py": "" }, ["a.py"], "a.py is not a source file"],
    ["for a tsconfig that does not parse", { "a.ts": CLEAN, "tsconfig.json": "{\n  ,," }, [], "tsconfig.json(2,3)"],
    ["for a missing base tsconfig", { "a.ts": CLEAN, "tsconfig.json": '{"extends":"./base.json"}' }, [], "base.json"],
    ["for a missing reference", { "a.ts": CLEAN, "tsconfig.json": '{"references":[{"path":"gone"}]}' }, [], "gone"],
    ["for broken suppressions", { "a.ts": CLEAN, "eslint-suppressions.json": "{" }, [], "eslint-suppressions.json"],
  ])("%s", async (_, files, paths, reason) => {
    const { code, stdout, stderr } = await command(project(files), ["check", ...paths]);
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toContain(reason);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

describe("graph", () => {
  it("draws a cycle between files, and exits with 0", async () => {
    const { code, stdout, stderr } = await command(project(CYCLE), ["graph", "--format", "json"]);
    expect(code).toBe(0);
    expect(stderr).toBe("Saw 3 files and 2 locks: 2 nestings, 2 in a cycle.\n");
    expect(JSON.parse(stdout)).toMatchObject({
      locks: [
        { name: "cache", file: "locks.ts", line: 2 },
        { name: "ledger", file: "locks.ts", line: 3 },
      ],
      edges: [
        { from: "lock1", to: "lock2", inCycle: true, nestings: [{ file: "a.ts", line: 3 }] },
        { from: "lock2", to: "lock1", inCycle: true },
      ],
    });
  });

  it("draws a lock that a file takes only through a call", async () => {
    const root = project({
      "locks.ts": `${LOCKS}export const post = () => ledger.runExclusive(() => 1);`,
      "a.ts": 'import { cache, post } from "./locks.js";\nexport const flush = () => cache.runExclusive(() => post());',
    });
    expect((await command(root, ["graph", "a.ts"])).stdout).toContain('lock1 -->|"a.ts:2"| lock2');
  });

  it("writes the page that --output names, and says which files it left out", async () => {
    const root = project({ ...CYCLE, "broken.ts": "const = ;" });
    expect((await command(root, ["graph", "-o", "locks.html"])).stderr).toContain(
      "broken.ts is left out. Parsing error",
    );
    expect(fs.readFileSync(path.join(root, "locks.html"), "utf8")).toContain("2 in a cycle that can deadlock");
  });
});

import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { command, type Files, LEAK, LOCKS, nesting, scratchProject, tsconfig } from "./scratch-project.js";

const FIXABLE = `/* eslint lock-discipline/prefer-scoped-lock: error */
import { Mutex } from "./runtime/index.js";
const mutex = new Mutex();
export async function count(totals: number[]) {
  const guard = await mutex.lock();
  try {
    totals.push(1);
  } finally {
    guard.unlock();
  }
}
`;

/** The runtime library's guards are disposable, which the fix needs. */
function project(files: Files): string {
  const config = tsconfig({ exclude: ["runtime"] }, { lib: ["es2022", "esnext.disposable"] });
  const root = scratchProject({ "tsconfig.json": config, ...files });
  fs.cpSync(new URL("../../src/runtime", import.meta.url), path.join(root, "runtime"), { recursive: true });
  return root;
}

describe("check --fix", () => {
  it("leaves other files' findings pointing at the lines where the code now is", async () => {
    const before = FIXABLE + nesting("ledger", "cache");
    const root = project({ "locks.ts": LOCKS, "a.ts": nesting("cache", "ledger"), "b.ts": before });
    const { stdout } = await command(root, ["check", "--fix", "a.ts", "b.ts"]);
    const after = fs.readFileSync(path.join(root, "b.ts"), "utf8").split("\n");
    const line = after.findIndex((text) => text.includes("ledger.runExclusive")) + 1;
    expect(after.length).toBeLessThan(before.split("\n").length);
    expect(stdout).toContain(`(b.ts:${String(line)})`);
    expect(stdout).toContain("2 errors. Fixed 1 file.");
  });

  it("keeps a file's encoding, byte-order mark and line ends", async () => {
    const root = project({ "a.ts": Buffer.from(`\ufeff${FIXABLE.replaceAll("\n", "\r\n")}`, "utf16le") });
    expect((await command(root, ["check", "--fix", "a.ts"])).code).toBe(0);
    const after = fs.readFileSync(path.join(root, "a.ts"), "utf16le");
    expect(after).toMatch(/^\ufeff\/\* eslint.*using guard/s);
    expect(after).not.toMatch(/[^\r]\n/);
  });

  it("leaves a file in a legacy code page alone, and says why", async () => {
    const bytes = Buffer.from(`${FIXABLE}// grün`, "latin1");
    const root = project({ "a.ts": bytes });
    expect((await command(root, ["check", "--fix", "a.ts"])).stderr).toContain(
      "a.ts was not fixed: it is not valid UTF-8",
    );
    expect(fs.readFileSync(path.join(root, "a.ts"))).toEqual(bytes);
  });

  it("changes nothing unless it is asked for", async () => {
    const root = project({ "a.ts": FIXABLE });
    expect((await command(root, ["check", "a.ts"])).stdout).toContain("Fixable with --fix.");
    expect(fs.readFileSync(path.join(root, "a.ts"), "utf8")).toBe(FIXABLE);
  });

  it("applies no suggestion, and says that it fixed nothing", async () => {
    const root = project({ "a.ts": LEAK });
    expect((await command(root, ["check", "--fix", "a.ts"])).stdout).toContain("1 error. Fixed 0 files.");
    expect(fs.readFileSync(path.join(root, "a.ts"), "utf8")).toBe(LEAK);
  });
});

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundle } from "./bundle.js";

/** Runs a TypeScript program that imports the runtime in a process of its own, and gives what it printed. */
export function runProgram(code: string, nodeFlags: string[] = []): string {
  const folder = mkdtempSync(join(tmpdir(), "lock-discipline-"));
  try {
    const file = join(folder, "program.mjs");
    writeFileSync(file, bundle(code));
    // A forced colour would wrap each printed number in escape codes.
    const env = { ...process.env, FORCE_COLOR: undefined };
    return execFileSync(process.execPath, [...nodeFlags, file], { encoding: "utf8", env, timeout: 100_000 }).trim();
  } finally {
    rmSync(folder, { recursive: true });
  }
}

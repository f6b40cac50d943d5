// Starts probes in fresh processes, and lays out the generated projects that they lint.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { buildSync } from "esbuild";
import { PROJECT_ROOT, writeTsconfig } from "../corpus/install.js";
import type { Probes } from "./probe.js";

// Compiled ahead, because a TypeScript loader in the probe would pad the time and memory it is compared with.
const PROBE = path.join(PROJECT_ROOT, ".cache/benchmark-probe.mjs");
buildSync({ entryPoints: [path.join(PROJECT_ROOT, "tests/benchmark/probe.ts")], outfile: PROBE, format: "esm" });

type Result<Name extends keyof Probes> = Awaited<ReturnType<Probes[Name]>>;

export function probe<Name extends keyof Probes>(
  name: Name,
  job: Parameters<Probes[Name]>[0],
  flags: readonly string[] = [],
): Result<Name> {
  const output = execFileSync(process.execPath, ["--expose-gc", ...flags, PROBE, name, JSON.stringify(job)], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    stdio: ["ignore", "pipe", "inherit"],
  });
  return JSON.parse(output) as Result<Name>;
}

export function withProject<T>(files: Record<string, string>, use: (folder: string) => T): T {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "lock-discipline-benchmark-")));
  try {
    const library = "node_modules/async-mutex";
    fs.cpSync(path.join(PROJECT_ROOT, library), path.join(folder, library), { recursive: true });
    fs.mkdirSync(path.join(folder, "src"));
    for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, file), text);
    writeTsconfig(folder);
    return use(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

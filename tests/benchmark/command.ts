// The sections that measure `lock-discipline check` as a whole process.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { cloneOf, unpack } from "../corpus/clones.js";
import { install, PROJECT_ROOT } from "../corpus/install.js";
import { readManifest, select } from "../corpus/manifest.js";
import { against, LIVEKIT, medianOf, repeat, type Row, type Settings, THEIA } from "./figures.js";

const TSC = path.join(PROJECT_ROOT, "node_modules/typescript/bin/tsc");
const TIMES_TSC = { [LIVEKIT]: 3, [THEIA]: 2.5 };
const FIRST_RELEASE = "1bed591";

/** The usage of all of the process's threads, which compile and collect garbage beside the main one. */
const METER = `data:text/javascript,${encodeURIComponent(`import fs from "node:fs";
process.on("exit", () => fs.writeSync(3, JSON.stringify(process.resourceUsage())));`)}`;

interface Cost {
  seconds: number;
  megabytes: number;
}

function costOf(script: string, args: string[], cwd: string): Cost {
  const { status, stderr, output } = spawnSync(process.execPath, ["--import", METER, script, ...args], {
    cwd,
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
  if (status !== 0 && status !== 1) throw new Error(`${script} failed in ${cwd}:\n${stderr}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(output[3] ?? "") as NodeJS.ResourceUsage;
  return { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 };
}

function check(plugin: string, folder: string, paths: string[] = []): Cost {
  return costOf(path.join(path.dirname(plugin), "cli/main.js"), ["check", "--no-config-lookup", ...paths], folder);
}

/** The two take turns, and each pair gives a ratio, so that the machine's mood affects them alike. */
export function command({ plugin, runs }: Settings): Row[] {
  return Object.entries(TIMES_TSC).map(([spec, target]) => {
    const folder = install(spec);
    const pairs = repeat(runs, () => ({ tsc: costOf(TSC, ["--listFilesOnly"], folder), own: check(plugin, folder) }));
    return {
      package: spec,
      "check (CPU s)": medianOf(pairs, ({ own }) => own.seconds).toFixed(1),
      "tsc --listFilesOnly (CPU s)": medianOf(pairs, ({ tsc }) => tsc.seconds).toFixed(1),
      ratio: against(
        medianOf(pairs, ({ own, tsc }) => own.seconds / tsc.seconds),
        target,
      ),
      "peak (MB)": medianOf(pairs, ({ own }) => own.megabytes).toFixed(0),
    };
  });
}

/** The plugin of the first release, built from this repository's history. It is kept for the next run. */
function firstRelease(): string {
  const folder = path.join(os.tmpdir(), `lock-discipline-${FIRST_RELEASE}`);
  const plugin = path.join(folder, "dist/src/index.js");
  if (fs.existsSync(plugin)) return plugin;
  fs.mkdirSync(folder, { recursive: true });
  const input = execFileSync("git", ["archive", FIRST_RELEASE], { cwd: PROJECT_ROOT, maxBuffer: Infinity });
  execFileSync("tar", ["x"], { cwd: folder, input });
  execFileSync("npm", ["ci", "--no-audit", "--no-fund"], { cwd: folder, shell: process.platform === "win32" });
  return plugin;
}

export function application({ plugin, runs, clones, baseline }: Settings): Row[] {
  if (clones === undefined) throw new Error("This section reads renovate from a folder of clones. Pass --clones.");
  const manifest = readManifest();
  const released = baseline ?? firstRelease();
  return select(manifest, ["renovatebot/renovate"]).flatMap(({ repository, commit, paths, types = [] }) => {
    const folder = unpack(cloneOf(clones, repository), commit, [...manifest.types, ...types]);
    const pairs = repeat(runs, () => ({ before: check(released, folder, paths), now: check(plugin, folder, paths) }));
    const row = (label: string, key: keyof Cost, target: number): Row => ({
      [repository]: label,
      now: medianOf(pairs, ({ now }) => now[key]).toFixed(0),
      [baseline === undefined ? FIRST_RELEASE : "baseline"]: medianOf(pairs, ({ before }) => before[key]).toFixed(0),
      ratio: against(
        medianOf(pairs, ({ before, now }) => now[key] / before[key]),
        target,
      ),
    });
    return [row("CPU (s)", "seconds", 1 / 3), row("peak (MB)", "megabytes", 1 / 2)];
  });
}

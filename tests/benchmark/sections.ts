// The benchmark's sections. Each returns the rows of one table.
import fs from "node:fs";
import path from "node:path";
import { install, sourceFiles } from "../corpus/install.js";
import { application, command } from "./command.js";
import { against, LIVEKIT, median, medianOf, repeat, type Row, type Settings, THEIA } from "./figures.js";
import { GENERATORS, manyFiles, type GrownProgram } from "./growth.js";
import { probe, withProject } from "./launch.js";
import type { Rules } from "./probe.js";

const PACKAGES = [LIVEKIT, THEIA];
const LOCK_HEAVY_FILES = ["src/room/CoreRoom.ts", "src/room/track/LocalTrack.ts"];
const COMPARED: Rules[] = ["recommended", "no-floating-promises"];
/** The most that `recommended` may cost, as a part of what `no-floating-promises` does. */
const SHARE_TARGETS = { [LIVEKIT]: 1 / 2, [THEIA]: 1 / 5 };

const percent = (ratio: number): string => `${(100 * ratio).toFixed(1)}%`;
const above = (value: number, base: number): string => `${value < base ? "" : "+"}${percent(value / base - 1)}`;

/** Each rule set has a process of its own, or the second would find the types that the first had paid for. */
function share({ plugin, runs }: Settings): Row[] {
  return Object.entries(SHARE_TARGETS).map(([spec, target]) => {
    const shareOf = (rules: Rules): number => {
      const { ruleMs, totalMs } = probe("wholeRun", { folder: install(spec), plugin, rules, stats: true });
      return ruleMs / (totalMs - ruleMs);
    };
    const pairs = repeat(runs, () => ({ own: shareOf("recommended"), other: shareOf("no-floating-promises") }));
    const ratios = pairs.map(({ own, other }) => own / other);
    return {
      package: spec,
      recommended: percent(medianOf(pairs, ({ own }) => own)),
      "no-floating-promises": percent(medianOf(pairs, ({ other }) => other)),
      ratio: against(median(ratios), target),
      range: `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`,
    };
  });
}

function edit({ plugin, runs }: Settings): Row[] {
  const folder = install(LIVEKIT);
  const names = sourceFiles(folder);
  const ruleSets: Rules[] = ["none", ...COMPARED];
  const times = probe("relint", { folder, plugin, files: names, ruleSets, warmUps: 2, edits: 2 * runs });
  const files = names.map((name, index) => ({
    name,
    hasMutex: fs.readFileSync(path.join(folder, name), "utf8").includes("Mutex"),
    ms: times[index]?.map(median) ?? [],
  }));
  const groups = {
    "all files": files,
    "files that name no Mutex": files.filter(({ hasMutex }) => !hasMutex),
    "files that name a Mutex": files.filter(({ hasMutex }) => hasMutex),
    ...Object.fromEntries(LOCK_HEAVY_FILES.map((heavy) => [heavy, files.filter(({ name }) => name === heavy)])),
  };
  return Object.entries(groups).map(([label, group]) => {
    const [base = NaN, ...others] = ruleSets.map(
      (_, column) => group.reduce((sum, { ms }) => sum + (ms[column] ?? NaN), 0) / group.length,
    );
    const cells = others.map((ms, column) => [COMPARED[column], `${ms.toFixed(0)} (${above(ms, base)})`]);
    return {
      edited: label,
      "no rules (mean ms)": base.toFixed(0),
      ...(Object.fromEntries(cells) as Row),
    };
  });
}

function memory({ plugin, runs }: Settings): Row[] {
  return PACKAGES.map((spec) => {
    const peak = (rules: Rules) =>
      median(repeat(runs, () => probe("wholeRun", { folder: install(spec), plugin, rules, stats: false }).peakMb));
    const base = peak("none");
    const row: Row = { package: spec, "no rules (peak MB)": base.toFixed(0) };
    for (const rules of [...COMPARED, "empty rule" as const]) {
      const megabytes = peak(rules);
      row[rules] = `${megabytes.toFixed(0)} (${above(megabytes, base)})`;
    }
    return row;
  });
}

/** The code that V8 compiles as a process warms up is on the heap too, and would pass for a leak. */
const COMPILERS = { on: [], off: ["--no-opt", "--no-sparkplug"] };

function heap({ plugin }: Settings): Row[] {
  const { files, bug } = manyFiles(10);
  const samples = [100, 250, 500, 750, 1000];
  return withProject(files, (folder) =>
    Object.entries(COMPILERS).flatMap(([compilers, flags]) =>
      (["none", "recommended"] as const).map((rules) => {
        const heaps = probe("heapOverEdits", { folder, plugin, rules, file: bug.file, samples }, flags);
        const cells = heaps.map((mb, index) => [`edit ${samples[index]} (MB)`, mb.toFixed(1)] as const);
        return { rules, compilers, ...Object.fromEntries(cells) };
      }),
    ),
  );
}

function measureGrown({ files, bug }: GrownProgram, { plugin, runs }: Settings) {
  return withProject(files, (folder) => {
    const run = (rules: Rules) => probe("wholeRun", { folder, plugin, rules, stats: true });
    const results = repeat(runs, () => run("recommended"));
    const reports = results[0]?.reports ?? [];
    return {
      ruleMs: medianOf(results, ({ ruleMs }) => ruleMs),
      peakMb: medianOf(results, ({ peakMb }) => peakMb),
      keptMb: medianOf(results, ({ heapMb }) => heapMb) - run("none").heapMb,
      isFound: reports.some(
        ({ file, ruleId }) => file === path.normalize(bug.file) && ruleId === `lock-discipline/${bug.rule}`,
      ),
      longestMessage: reports.reduce((longest, { message }) => Math.max(longest, message.length), 0),
    };
  });
}

function growth(settings: Settings): Row[] {
  return Object.entries(GENERATORS).map(([name, generate]) => {
    const small = measureGrown(generate(150), settings);
    const large = measureGrown(generate(1500), settings);
    const compare = (key: "ruleMs" | "peakMb" | "keptMb") =>
      `${small[key].toFixed(1)} → ${large[key].toFixed(1)} (×${(large[key] / small[key]).toFixed(1)})`;
    const isFound = small.isFound && large.isFound;
    if (!isFound) process.exitCode = 1;
    return {
      "150 → 1,500": name,
      "in rules (ms)": compare("ruleMs"),
      "process peak (MB)": compare("peakMb"),
      "heap kept above no rules (MB)": compare("keptMb"),
      bug: isFound ? "found" : "MISSED",
      "longest message": String(large.longestMessage),
    };
  });
}

export const SECTIONS = new Map([
  ["share", { measure: share, title: "Time in rules, as a share of the rest of the run" }],
  ["command", { measure: command, title: "The command, beside the compiler's listing of files" }],
  ["application", { measure: application, title: "The command on a large application, beside the first release" }],
  ["edit", { measure: edit, title: "Linting one file of livekit-client again after an edit" }],
  ["memory", { measure: memory, title: "Peak resident memory of a whole run" }],
  ["heap", { measure: heap, title: "Live heap over a thousand edits of a ten-file project" }],
  ["growth", { measure: growth, title: "Ten times the input" }],
]);

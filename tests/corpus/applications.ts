// Runs `lock-discipline check` on real applications, as a newcomer would, and compares with applications.json.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import type { ESLint } from "eslint";
import { cloneOf, headOf, unpack } from "./clones.js";
import { PROJECT_ROOT } from "./install.js";
import * as manifests from "./manifest.js";
import { precision } from "./verdicts.js";

const USAGE = `Usage: npm run corpus:applications -- CLONES [--all] [part of a name...]
       npm run corpus:applications -- CLONES --add owner/name [--path folder]... [--types package@version]...`;
const COMMAND = path.join(PROJECT_ROOT, "dist/src/cli/main.js");

function check(folder: string, paths: readonly string[]): manifests.Finding[] {
  const args = [COMMAND, "check", "--no-config-lookup", "--format", "json", ...paths];
  const run = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8", maxBuffer: Infinity });
  if ((run.status !== 0 && run.status !== 1) || run.stdout === "")
    throw new Error(`check failed in ${folder}:\n${run.stderr}`);
  return (JSON.parse(run.stdout) as ESLint.LintResult[]).flatMap(({ filePath, messages }) =>
    messages.map(({ line, ruleId, severity, message }) => ({
      file: path.relative(folder, filePath).replaceAll(path.sep, "/"),
      line,
      rule: ruleId?.replace("lock-discipline/", "") ?? "parser",
      isError: severity === 2,
      message,
    })),
  );
}

function judge(clones: string, common: string[], application: manifests.Application, listsAll: boolean) {
  const { repository, commit, paths, types = [] } = application;
  const folder = unpack(cloneOf(clones, repository), commit, [...common, ...types]);
  const findings = check(folder, paths).map((one) => ({ ...one, verdict: manifests.verdictOn(application, one) }));
  const missed = manifests.missedBugs(application, findings);
  console.log(`${repository}: ${findings.length} reports (${folder})`);
  for (const one of findings)
    if (listsAll || one.verdict !== "bug") console.log(`  ${one.verdict} ${manifests.recordOf(one)}: ${one.message}`);
  for (const { file, lines, reason } of missed) console.log(`  missed ${file}:${lines.join("-")}: ${reason}`);
  return { findings, missed };
}

function add(clones: string, repository: string, paths: string[], types: string[]): void {
  const manifest = manifests.readManifest();
  if (!/^[\w-]+\/[\w.-]+$/.test(repository)) throw new Error(`--add takes owner/name, not "${repository}"`);
  if (manifest.applications.some((one) => one.repository === repository))
    throw new Error(`${repository} has had its first run`);
  const application = { repository, commit: headOf(cloneOf(clones, repository)), paths, types, verdicts: [] };
  const { findings } = judge(clones, manifest.types, application, true);
  const plugin = execFileSync("git", ["log", "-1", "--format=%s"], { cwd: PROJECT_ROOT, encoding: "utf8" }).trim();
  manifest.applications.push({ ...application, firstRun: { plugin, reports: findings.map(manifests.recordOf) } });
  manifests.writeManifest(manifest);
  console.log("Recorded. Give each report a verdict in tests/corpus/applications.json before you change any rule.");
}

function measure(clones: string, filters: string[], listsAll: boolean): void {
  const manifest = manifests.readManifest();
  const applications = manifests.select(manifest, filters);
  const runs = applications.map((one) => judge(clones, manifest.types, one, listsAll));
  const findings = runs.flatMap((run) => run.findings);
  const bugs = applications.flatMap(({ verdicts }) => verdicts).filter(({ verdict }) => verdict === "bug");
  const first = applications.flatMap((one) =>
    (one.firstRun?.reports ?? []).map((record) => ({ verdict: manifests.verdictOn(one, manifests.placeOf(record)) })),
  );
  console.log(`\n${applications.length} applications; the verdicts are model-labelled`);
  console.log(`errors: ${precision(findings.filter(({ isError }) => isError))}`);
  console.log(`warnings: ${precision(findings.filter(({ isError }) => !isError))}`);
  console.log(`labelled bugs found: ${bugs.length - runs.flatMap((run) => run.missed).length} of ${bugs.length}`);
  console.log(`recorded first runs: ${precision(first)}`);
  if (findings.some(({ verdict }) => verdict === "unlabelled")) process.exitCode = 1;
}

try {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      all: { type: "boolean", default: false },
      add: { type: "string" },
      path: { type: "string", multiple: true, default: ["."] },
      types: { type: "string", multiple: true, default: [] },
    },
  });
  const [clones, ...filters] = positionals;
  if (clones === undefined) throw new Error(USAGE);
  if (!fs.existsSync(COMMAND)) throw new Error("The command is not built. Run `npm run build`.");
  if (values.add === undefined) measure(clones, filters, values.all);
  else add(clones, values.add, values.path, values.types);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 2;
}

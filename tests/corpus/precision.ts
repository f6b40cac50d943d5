// Lints published packages with `strict` and compares the reports with verdicts.json.
// Usage: tsx tests/corpus/precision.ts [--all] [--plugin file] [package filter...]
import path from "node:path";
import { parseArgs } from "node:util";
import { install, PROJECT_ROOT, readData, selectPackages, sourceFiles } from "./install.js";
import { loadPlugin, PackageLinter, recommendedErrors } from "./linter.js";
import { judge, precision, unmatched, type Judged, type Verdict } from "./verdicts.js";

const INFERRED_RULES = ["consistent-guards", "no-stale-read", "no-flag-lock"];
const WAIT_RULE = "no-await-in-lock";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    all: { type: "boolean", default: false },
    plugin: { type: "string", default: path.join(PROJECT_ROOT, "src/index.ts") },
  },
});
const specs = selectPackages(positionals);
const plugin = await loadPlugin(values.plugin);
const labels = (readData("verdicts.json") as { packages: Record<string, Verdict[]> }).packages;
// In `all` mode the rule reports nearly every section, which is a policy and not a finding.
const configs = [plugin.configs.strict].flat().concat({
  rules: { [`lock-discipline/${WAIT_RULE}`]: ["warn", { mode: "risky" }] },
});

const judged: Judged[] = [];
const totals = { lines: 0, vanished: 0, unreported: 0 };
for (const spec of specs) {
  const folder = install(spec);
  const files = sourceFiles(folder);
  const linter = new PackageLinter(folder, configs);
  const verdicts = labels[spec] ?? [];
  const reports = judge(linter.lint(files), verdicts);
  judged.push(...reports);
  for (const file of files) totals.lines += linter.source(file).getLineStarts().length;

  console.log(`${spec}: ${reports.length} reports in ${files.length} files (${folder})`);
  for (const { verdict, file, line, rule, message } of reports) {
    if (values.all || verdict === "unlabelled") console.log(`  ${verdict} ${file}:${line} ${rule}: ${message}`);
  }
  for (const { unreported, verdict, file, lines, rule, reason } of unmatched(reports, verdicts)) {
    if (!unreported) totals.vanished++;
    else if (verdict === "bug") totals.unreported++;
    const state = unreported ? "unreported" : "vanished";
    if (values.all || !unreported) console.log(`  ${state} (${verdict}) ${file}:${lines.join("-")} ${rule}: ${reason}`);
  }
}

const precisionOf = (rules: string[]) => precision(judged.filter(({ rule }) => rules.includes(rule)));
console.log(`\n${specs.length} packages, ${totals.lines} lines; the verdicts are model-labelled`);
console.log(`recommended errors: ${precisionOf(recommendedErrors(plugin))}`);
console.log(`inferred strict rules: ${precisionOf(INFERRED_RULES)}`);
for (const rule of INFERRED_RULES) console.log(`  ${rule}: ${precisionOf([rule])}`);
console.log(`risky waits (warnings): ${precisionOf([WAIT_RULE])}`);
console.log(`${totals.vanished} labelled reports vanished; ${totals.unreported} known bugs are not reported`);
if (totals.vanished > 0 || judged.some(({ verdict }) => verdict === "unlabelled")) process.exitCode = 1;

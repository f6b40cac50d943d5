// Puts one fault at a time into the corpus's lock sites, and counts those that `recommended` reports.
// Usage: tsx tests/corpus/mutation.ts [--list] [--only mutation] [--plugin file] [package filter...]
import path from "node:path";
import { parseArgs } from "node:util";
import { install, PROJECT_ROOT, readData, selectPackages, sourceFiles } from "./install.js";
import { loadPlugin, PackageLinter, recommendedErrors, type Report } from "./linter.js";
import { diff, mutantsOf, MUTATIONS, type Mutant } from "./mutants.js";
import { share } from "./verdicts.js";

interface Exclusion {
  file: string;
  /** Every line of the file, if absent. */
  lines?: number[];
  mutations: string[];
  reason: string;
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    list: { type: "boolean", default: false },
    only: { type: "string", multiple: true, default: [...MUTATIONS] },
    plugin: { type: "string", default: path.join(PROJECT_ROOT, "src/index.ts") },
  },
});
const unknown = values.only.find((name) => !MUTATIONS.some((mutation) => mutation === name));
if (unknown !== undefined) throw new Error(`Unknown mutation "${unknown}". Choose from: ${MUTATIONS.join(", ")}`);
const specs = selectPackages(positionals);
const plugin = values.list ? undefined : await loadPlugin(values.plugin);
const errorRules = plugin ? recommendedErrors(plugin) : [];
// A warning does not count, so its rule need not run.
const configs = [plugin?.configs.recommended ?? []].flat().map(({ rules = {}, ...config }) => ({
  ...config,
  rules: Object.fromEntries(Object.entries(rules).filter(([id]) => errorRules.some((rule) => id.endsWith(`/${rule}`)))),
}));
const exclusions = (readData("exclusions.json") as { packages: Record<string, Exclusion[]> }).packages;

function exclusionOf(spec: string, file: string, { mutation, line }: Mutant): Exclusion | undefined {
  return exclusions[spec]?.find(
    (entry) => entry.file === file && entry.mutations.includes(mutation) && (entry.lines?.includes(line) ?? true),
  );
}

// An old report in new words does not count.
function hasNewError(before: Report[], after: Report[]): boolean {
  const count = (reports: Report[], { file, line, rule }: Report) =>
    reports.filter((report) => report.file === file && report.line === line && report.rule === rule).length;
  return after.some((report) => count(after, report) > count(before, report));
}

const results: { mutation: string; isCaught: boolean }[] = [];
let excluded = 0;
for (const spec of specs) {
  const folder = install(spec);
  const linter = new PackageLinter(folder, configs);
  console.log(`${spec} (${folder})`);
  for (const file of sourceFiles(folder)) {
    const source = linter.source(file);
    const mutants = mutantsOf(source).filter(({ mutation }) => values.only.includes(mutation));
    const before = plugin && mutants.length > 0 ? linter.lint([file]) : [];
    for (const mutant of mutants) {
      const show = (state: string, notes: string[]) => {
        console.log([`  ${state} ${mutant.mutation} ${file}:${mutant.line}`, ...notes].join("\n      "));
      };
      const exclusion = exclusionOf(spec, file, mutant);
      if (exclusion) {
        excluded++;
        if (values.list) show("excluded", [exclusion.reason]);
        continue;
      }
      const isCaught = !values.list && hasNewError(before, linter.lintEdited(file, mutant.text));
      results.push({ mutation: mutant.mutation, isCaught });
      if (!isCaught) show(values.list ? "mutant" : "missed", diff(source.text, mutant.text));
    }
  }
}

console.log(`\n${results.length} mutants are bugs; ${excluded} more are excluded (model-labelled)`);
if (!values.list) {
  const caught = (group: typeof results) => share(group.filter(({ isCaught }) => isCaught).length, group.length);
  for (const name of values.only)
    console.log(`${name}: ${caught(results.filter(({ mutation }) => mutation === name))}`);
  console.log(`caught: ${caught(results)}`);
}

/** The command: compares the rules with execution, and exits with 1 if they disagree. See docs/contributing/oracle.md. */
import { parseArgs } from "node:util";
import { labelOf } from "./compare.js";
import { loadPlugin } from "./lint.js";
import { show, shrunk, survey } from "./survey.js";
import type { Outcome } from "./survey.js";
import { RULES } from "./trace.js";

const { values } = parseArgs({
  options: {
    programs: { type: "string", default: "20000" },
    seed: { type: "string", default: "1" },
    show: { type: "string", default: "5" },
    only: { type: "string" },
    match: { type: "string", default: "" },
    plugin: { type: "string" },
  },
});

function wholeNumber(option: "programs" | "seed" | "show" | "only", least = 0): number {
  const text = values[option] ?? "";
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  console.error(`--${option} needs a whole number of at least ${String(least)}, not "${text}".`);
  process.exit(2);
}

const single = values.only !== undefined;
const firstSeed = wholeNumber(single ? "only" : "seed");
const programs = single ? 1 : wholeNumber("programs", 1);
const toShow = wholeNumber("show");
const plugin = await loadPlugin(values.plugin);

const started = performance.now();
const totals = { correct: 0, runs: 0, lines: 0, disagreeing: 0 };
const faulty = new Map(Object.values(RULES).map((rule) => [rule, 0]));
const byLabel = new Map<string, Outcome[]>();

for await (const outcome of survey(plugin, firstSeed, programs)) {
  const { faults, runs, source } = outcome.sample;
  const broken = new Set(faults.filter((fault) => fault.required).map((fault) => RULES[fault.kind]));
  for (const rule of broken) faulty.set(rule, (faulty.get(rule) ?? 0) + 1);
  if (broken.size === 0) totals.correct++;
  if (outcome.disagreements.length > 0) totals.disagreeing++;
  totals.runs += runs;
  totals.lines += source.split("\n").length - 1;
  for (const label of new Set(outcome.disagreements.map(labelOf))) {
    byLabel.set(label, byLabel.get(label) ?? []);
    byLabel.get(label)?.push(outcome);
  }
  if (single) console.log(show(outcome));
}

const row = (count: number, text: string) => `${String(count).padStart(9)}  ${text}`;
const seconds = ((performance.now() - started) / 1000).toFixed(1);
console.log(row(programs, `programs from seed ${String(firstSeed)}, in ${seconds} s`));
console.log(row(totals.lines, "lines"));
console.log(row(totals.runs, "runs"));
console.log(row(totals.correct, "correct programs"));
for (const [rule, count] of faulty) console.log(row(count, `with a fault for ${rule}`));
console.log(row(totals.disagreeing, "programs with a disagreement"));
for (const [label, outcomes] of [...byLabel].sort(([a], [b]) => a.localeCompare(b))) {
  const seeds = outcomes.slice(0, 5).map((outcome) => outcome.seed);
  console.log(row(outcomes.length, `${label} (seeds ${seeds.join(", ")})`));
}

// One of each label before a second of any, so that a common disagreement does not hide the rest.
const examples = [...byLabel]
  .filter(([label]) => label.includes(values.match))
  .flatMap(([label, outcomes]) => outcomes.map((outcome, rank) => ({ label, outcome, rank })))
  .sort((a, b) => a.rank - b.rank);
for (const { label, outcome } of examples.slice(0, toShow)) {
  console.log(`\n${show(await shrunk(plugin, outcome, label))}`);
}
process.exitCode = totals.disagreeing > 0 ? 1 : 0;

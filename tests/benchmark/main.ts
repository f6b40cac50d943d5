// Measures the built plugin and prints Markdown tables.
// Usage: tsx tests/benchmark/main.ts [--runs n] [--plugin file.js] [--clones folder] [--baseline file.js] [section...]
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { PROJECT_ROOT } from "../corpus/install.js";
import type { Row } from "./figures.js";
import { SECTIONS } from "./sections.js";

function table(rows: Row[]): string {
  const columns = Object.keys(rows[0] ?? {}).map((heading) => {
    const cells = rows.map((row) => row[heading] ?? "");
    const width = Math.max(heading.length, ...cells.map((cell) => cell.length));
    return [heading, "-".repeat(width), ...cells].map((cell) => cell.padEnd(width));
  });
  const line = (_: unknown, index: number) => `| ${columns.map((column) => column[index]).join(" | ")} |`;
  return Array.from({ length: rows.length + 2 }, line).join("\n");
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    plugin: { type: "string", default: path.join(PROJECT_ROOT, "dist/src/index.js") },
    clones: { type: "string" },
    baseline: { type: "string" },
    runs: { type: "string", default: "3" },
  },
});
const plugin = path.resolve(values.plugin);
const runs = Number(values.runs);
if (!Number.isInteger(runs) || runs < 1) throw new Error(`--runs takes a positive whole number, not "${values.runs}"`);
if (!fs.existsSync(plugin)) throw new Error(`No plugin at ${plugin}. Run \`npm run build\`, or pass --plugin.`);
const { clones } = values;
const baseline = values.baseline === undefined ? undefined : path.resolve(values.baseline);
const all = [...SECTIONS.keys()].filter((name) => name !== "application" || clones !== undefined);
const sections = (positionals.length > 0 ? positionals : all).map((name) => {
  const section = SECTIONS.get(name);
  if (!section) throw new Error(`Unknown section "${name}". Choose from: ${[...SECTIONS.keys()].join(", ")}`);
  return section;
});

const machine = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model ?? "an unknown processor"}`;
console.log(`Node ${process.version}, ${os.platform()}, ${machine}. Medians, with --runs ${runs}.`);
for (const { title, measure } of sections) {
  console.log(`\n## ${title}\n`);
  console.log(table(measure({ plugin, runs, clones, baseline })));
}

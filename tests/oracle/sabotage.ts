/** The command that shows the oracle noticing a broken engine. Arguments pick sabotages by name. */
import path from "node:path";
import type { ESLint } from "eslint";
import { brokenCopy } from "./broken-copy.js";
import { labelOf } from "./compare.js";
import { loadPlugin, ROOT } from "./lint.js";
import { SABOTAGES } from "./sabotages.js";
import { survey } from "./survey.js";

const PROGRAMS = 1000;

const names = process.argv.slice(2);
const unknown = names.find((name) => !SABOTAGES.some((sabotage) => sabotage.name === name));
if (unknown !== undefined || SABOTAGES.length === 0) {
  console.error(`tests/oracle/sabotages.ts lists no sabotage${unknown === undefined ? "" : ` called "${unknown}"`}.`);
  process.exit(2);
}

/** A crash is left out: any test would notice one, so it says nothing about the oracle. */
async function* disagreementsOf(plugin: ESLint.Plugin): AsyncGenerator<string> {
  for await (const { seed, disagreements } of survey(plugin, 1, PROGRAMS)) {
    yield* disagreements.filter(({ type }) => type !== "crash").map((each) => `seed ${String(seed)}, ${labelOf(each)}`);
  }
}

// Only what the sound engine does not also show counts.
const known = new Set<string>();
for await (const disagreement of disagreementsOf(await loadPlugin())) known.add(disagreement);

for (const [index, sabotage] of SABOTAGES.entries()) {
  if (names.length > 0 && !names.includes(sabotage.name)) continue;
  const plugin = await loadPlugin(brokenCopy(ROOT, path.join(ROOT, ".cache/sabotage", String(index)), sabotage));
  let evidence: string | undefined;
  for await (const disagreement of disagreementsOf(plugin)) {
    if (known.has(disagreement)) continue;
    evidence = disagreement;
    break;
  }
  console.log(
    `${sabotage.name}: ${evidence ? `noticed at ${evidence}` : `NOT noticed in ${String(PROGRAMS)} programs`}`,
  );
  if (!evidence) process.exitCode = 1;
}

/** Puts a plugin before the oracle on a range of seeds. */
import type { ESLint } from "eslint";
import { compare, labelOf } from "./compare.js";
import type { Disagreement } from "./compare.js";
import { lint } from "./lint.js";
import { sampleFor } from "./sample.js";
import type { Sample } from "./sample.js";
import { shrink } from "./shrink.js";

const BATCH = 250;

export interface Outcome {
  seed: number;
  sample: Sample;
  disagreements: Disagreement[];
}

export async function* survey(plugin: ESLint.Plugin, firstSeed: number, programs: number): AsyncGenerator<Outcome> {
  const end = firstSeed + programs;
  for (let start = firstSeed; start < end; start += BATCH) {
    // All at once, so that one program runs while esbuild compiles the next.
    const seeds = Array.from({ length: Math.min(BATCH, end - start) }, (_, index) => start + index);
    const samples = await Promise.all(seeds.map(sampleFor));
    yield* judge(plugin, samples).map((judged, index) => ({ ...judged, seed: start + index }));
  }
}

function judge(plugin: ESLint.Plugin, samples: Sample[]): Omit<Outcome, "seed">[] {
  const reports = lint(
    plugin,
    samples.map((sample) => sample.source),
  );
  return samples.map((sample, index) => ({ sample, disagreements: compare(sample.faults, reports[index] ?? []) }));
}

/** The smallest program found that still has a disagreement with this label. */
export async function shrunk(plugin: ESLint.Plugin, outcome: Outcome, label: string): Promise<Outcome> {
  let smallest = outcome;
  await shrink(outcome.sample, (candidates) => {
    const found = judge(plugin, candidates).find((each) => each.disagreements.map(labelOf).includes(label));
    if (found) smallest = { ...found, seed: outcome.seed };
    return found?.sample;
  });
  return smallest;
}

export function show({ seed, sample, disagreements }: Outcome): string {
  const lines = sample.source.trimEnd().split("\n");
  return [
    `--- seed ${String(seed)}`,
    ...lines.map((text, index) => `${String(index + 1).padStart(3)}  ${text}`),
    ...sample.faults.map(
      ({ kind, lock, lines, required }) =>
        `ran: ${kind} of ${lock} at ${lines.join(", ")} (${required ? "required" : "allowed"})`,
    ),
    ...disagreements.map((disagreement) => `${labelOf(disagreement)}: ${disagreement.detail}`),
  ].join("\n");
}

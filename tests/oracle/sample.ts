/** A program together with its text and what running it showed. */
import { generate } from "./generate.js";
import { perturb } from "./perturb.js";
import { print } from "./print.js";
import { Random } from "./random.js";
import { dropUncalledHelpers, placesOf } from "./tree.js";
import type { Program } from "./tree.js";
import { verdictOn } from "./verdict.js";
import type { Verdict } from "./verdict.js";
import { isWellFormed } from "./well-formed.js";

export interface Sample extends Verdict {
  program: Program;
  source: string;
}

const MOST_STATEMENTS = 60;

/** Gives `undefined` for a program outside the subset. */
export async function sampleOf(tree: Program): Promise<Sample | undefined> {
  const program = dropUncalledHelpers(tree);
  if (!isWellFormed(program)) return undefined;
  const source = print(program);
  const verdict = await verdictOn(source);
  return verdict && { ...verdict, program, source };
}

/** Each seed names one program, whatever else is generated beside it. */
export async function sampleFor(seed: number): Promise<Sample> {
  const random = new Random(seed);
  const slips = random.pick([0, 0, 1, 1, 1, 2, 2, 2, 3, 3]);
  for (;;) {
    let program = generate(random);
    const places = placesOf(program);
    const locks = places.some(({ statement }) => statement.kind === "acquire" || statement.kind === "section");
    if (!locks || places.length > MOST_STATEMENTS || !isWellFormed(program)) continue;
    for (let left = slips; left > 0;) {
      const slipped = perturb(program, random);
      if (!isWellFormed(slipped)) continue;
      program = slipped;
      left--;
    }
    const sample = await sampleOf(program);
    if (sample) return sample;
  }
}

/** Cuts a program down until no single edit keeps the disagreement. */
import { print } from "./print.js";
import { sampleOf } from "./sample.js";
import type { Sample } from "./sample.js";
import { blocksIn, CHOOSE, copyOf, dropUncalledHelpers, placesOf } from "./tree.js";
import type { Condition, Program, Statement } from "./tree.js";

/** Candidates are linted together, because each new TypeScript program has a fixed cost. */
const BATCH = 12;

/** `firstThatDisagrees` picks a candidate that still shows the disagreement, if there is one. */
export async function shrink(
  sample: Sample,
  firstThatDisagrees: (candidates: Sample[]) => Sample | undefined,
): Promise<Sample> {
  const candidates = edits(sample.program)
    .map((program) => ({ program, size: print(dropUncalledHelpers(program)).length }))
    .filter(({ size }) => size < sample.source.length)
    .sort((a, b) => a.size - b.size);
  let batch: Sample[] = [];
  for (const [index, { program }] of candidates.entries()) {
    const candidate = await sampleOf(program);
    if (candidate) batch.push(candidate);
    if (batch.length === 0 || (batch.length < BATCH && index < candidates.length - 1)) continue;
    const smaller = firstThatDisagrees(batch);
    if (smaller) return shrink(smaller, firstThatDisagrees);
    batch = [];
  }
  return sample;
}

function edits(program: Program): Program[] {
  const withoutEntry = program.routines.flatMap((routine, index) => {
    const called = placesOf(program).some(
      ({ statement }) => "callee" in statement && statement.callee === routine.name,
    );
    if (called) return [];
    const fewerParameters = routine.parameters.map((_, at) =>
      program.routines.with(index, { ...routine, parameters: routine.parameters.toSpliced(at, 1) }),
    );
    return [program.routines.toSpliced(index, 1), ...fewerParameters].map((routines) => ({ ...program, routines }));
  });
  const replaced = placesOf(program).flatMap(({ statement, block, index }, position) => {
    const replace = (count: number, replacement: Statement[]) => {
      const copy = copyOf(program);
      placesOf(copy)[position]?.block.splice(index, count, ...copyOf(replacement));
      return copy;
    };
    // An acquire and its release often can only go together.
    const pairs = index + 1 < block.length ? [replace(2, [])] : [];
    return [...simpler(statement, program).map((replacement) => replace(1, replacement)), ...pairs];
  });
  return [...withoutEntry, ...replaced];
}

function simpler(statement: Statement, program: Program): Statement[][] {
  const inner = blocksIn(statement);
  const general = [[], ...inner, ...(inner.length > 1 ? [inner.flat()] : [])];
  switch (statement.kind) {
    case "if":
      return [...general, ...simplerConditions(statement.test).map((test) => [{ ...statement, test }])];
    case "loop":
      return [...general, [{ ...statement, label: undefined }], [{ ...statement, form: "while", test: undefined }]];
    case "try":
      if (!statement.handler || !statement.finalizer) return general;
      return [...general, [{ ...statement, handler: undefined }], [{ ...statement, finalizer: undefined }]];
    case "acquire":
      if (statement.how === "try") return general;
      return [...general, [{ ...statement, how: "wait", when: undefined }]];
    case "call":
      return [...general, program.routines.find((routine) => routine.name === statement.callee)?.body ?? []];
    default:
      return general;
  }
}

function simplerConditions(condition: Condition): Condition[] {
  if (condition.kind === "not") return [CHOOSE, condition.operand];
  return "left" in condition ? [CHOOSE, condition.left, condition.right] : [CHOOSE];
}

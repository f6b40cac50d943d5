// What one lock of the user's is like, given how it is made: `new SingleFile()`, `limiter({ width: 1 })`.
import type { Call } from "../../syntax/nodes.js";
import { decided, fill } from "./exclusion.js";
import type { Linker } from "./interpreter/machine.js";
import type { Owner } from "./owner.js";
import { Run, type Way } from "./run.js";

const MAX_STEPS = 200_000;
const MAX_MEASURED = 33;

function runOn(owner: Owner, made: Call, linker: Linker): Run {
  const setting = { linker, guess: false, budget: { steps: MAX_STEPS } };
  return new Run({ owner, made, setting, slots: [], observe: () => undefined });
}

export function capacityOf(owner: Owner, way: Way, made: Call, linker: Linker): number | undefined {
  return decided(() => {
    const run = runOn(owner, made, linker);
    const { length } = fill(run, way, MAX_MEASURED);
    return run.machine.doubts.has("guessed a branch") || length === MAX_MEASURED ? undefined : length;
  });
}

/** Whether a section may get in again, as it does in `new Line({ reentrant: true })` or `new Line({ enabled })`. */
export function admitsOwnSection(owner: Owner, way: Way, made: Call, linker: Linker): boolean {
  const mayGetIn = decided(() => {
    const run = runOn(owner, made, linker);
    const holders = fill(run, way, MAX_MEASURED);
    const nested = run.arrive(way, undefined, holders[0]?.context);
    run.settle();
    return nested.state === "inside" || run.machine.doubts.has("guessed a branch");
  });
  return mayGetIn ?? true;
}

// A variable is another name for the place that it was read from, unless its function then puts something else there:
//
//   const old = this.current;
//   this.current = new Mutex();   // `old` is no longer `this.current`
import type ts from "typescript";
import { canPrecede, comesFirst, placeIn, startsIn } from "../cfg/reachability.js";
import { bodyAround } from "../syntax/nodes.js";
import { referencesTo, writesTo } from "../syntax/scopes.js";
import { loopAround } from "../syntax/uses.js";
import type { Path } from "./access-path.js";
import { fieldWrites, valuesOf } from "./definitions.js";

function writesAlong({ root, steps }: Path, variable: ts.Node): ts.Node[] {
  return [
    ...(root.kind === "variable" && root.declaration !== variable ? writesTo(root.declaration) : []),
    ...steps.flatMap((step) => ("name" in step && step.declaration ? fieldWrites(step.declaration) : [])),
  ];
}

export function isSnapshot(variable: ts.Node, value: Path): boolean {
  const body = bodyAround(variable);
  const writes = writesAlong(value, variable).flatMap((write) => startsIn(body, write));
  if (writes.length === 0) return false;
  const reads = valuesOf(variable).map((one) => (one && placeIn(body, one) ? one : variable));
  // A variable that is declared in a loop does not live to see the next turn.
  const isBefore = loopAround(variable) ? comesFirst : canPrecede;
  // A hold can outlast the last use of the variable. A closure's write counts only before a use, as it may never run.
  const meets = (write: ts.Node, use: ts.Node): boolean =>
    bodyAround(write) === body
      ? !placeIn(body, use) || canPrecede(write, use) || canPrecede(use, write)
      : canPrecede(write, use);
  return writes.some(
    (write) =>
      reads.some((read) => isBefore(read, write)) &&
      referencesTo(variable).some((use) => !writesTo(variable).includes(use) && meets(write, use)),
  );
}

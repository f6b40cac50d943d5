// Finds uses of annotated state, and calls of functions that require a lock, where that lock is not held on every path.
// Says nothing when the lock or the object cannot be followed.
import ts from "../typescript.cjs";
import type { Analysis } from "../summaries/analysis.js";
import { type GuardedUse, isHoldOf } from "../summaries/guarded-state.js";
import type { Holder } from "../summaries/situations.js";
import type { Unmet } from "../summaries/needs.js";
import { append, cached, uniqueBy } from "../syntax/tables.js";
import { methodName } from "../syntax/names.js";
import { isCall } from "../syntax/nodes.js";

export interface Unguarded extends Unmet {
  use: GuardedUse;
  /** The right lock, held in shared mode only. */
  shared: Holder | undefined;
  /** Some other lock that is held there. */
  other: Holder | undefined;
}

const byFile = cached((analysis: Analysis) => {
  const table = new Map<ts.SourceFile, Unguarded[]>();
  for (const use of analysis.guarded.uses()) {
    const isPassed =
      use.does === "calls" && (!isCall(use.node) || methodName(use.node) === "bind") && !ts.isAccessor(use.subject);
    for (const unmet of use.needs.flatMap((need) => analysis.needs.unmet(use.node, need, isPassed))) {
      const held = unmet.detached ? [] : analysis.holds.around(unmet.chain.node);
      const isRight = ({ lock }: Holder): boolean => unmet.need.locks.some((one) => isHoldOf(lock, one));
      const shared =
        unmet.need.mode === "exclusive"
          ? held.find((holder) => isRight(holder) && holder.mode === "shared")
          : undefined;
      append(table, unmet.chain.node.getSourceFile(), {
        ...unmet,
        use,
        shared,
        other: held.some(isRight) ? undefined : held[0],
      });
    }
  }
  return table;
});

export function unguardedIn(analysis: Analysis, file: ts.SourceFile): Unguarded[] {
  return uniqueBy(byFile(analysis).get(file) ?? [], ({ chain }) => chain.node);
}

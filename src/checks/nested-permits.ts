// Finds a task that waits for a slot of a limiter or pool while it holds one, where enough tasks can do so at once:
//
//   const client = await pool.connect();
//   await pool.query(text);
//
// Misses a wait on the same pool under another name, such as one that a container injects by a token.
import type ts from "typescript";
import type { Analysis } from "../summaries/analysis.js";
import { byChain, nodesOf } from "../summaries/chains.js";
import type { Nesting } from "../summaries/nestings.js";
import { isCall } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { tasksAt } from "./concurrency.js";
import { type Exhaustion, exhaustionOf } from "./permits.js";
import { selfNestingsIn, waitsForItself } from "./re-entry.js";

export type NestedPermit = Nesting & Exhaustion;

/** A try that can come back empty has a way on without the permit. */
function hasWayOut({ uses }: Analysis, { reached }: Nesting): boolean {
  const last = nodesOf(reached.chain).at(-1);
  return (
    reached.waits !== "forever" &&
    (!reached.traits.unit || (!!last && isCall(last) && uses.at(last)?.fails === "empty"))
  );
}

export function nestedPermitsIn(analysis: Analysis, file: ts.SourceFile): NestedPermit[] {
  const all = selfNestingsIn(analysis, file).flatMap((nesting): NestedPermit[] => {
    const { holder, reached } = nesting;
    const exhaustion = holder.traits.counting && reached.kind === "acquire" ? exhaustionOf(nesting) : undefined;
    if (!exhaustion || exhaustion.callers === 1 || holder.traits.signal || hasWayOut(analysis, nesting)) return [];
    // A loop that gathers permits is how code waits for all other tasks to end.
    const gathers = holder.site === nesting.call && !reached.chain.next;
    if (gathers || !waitsForItself(analysis, nesting)) return [];
    // One task that comes back to its own section takes a further permit on each round.
    const recurs = nodesOf(reached.chain).includes(holder.site);
    return recurs || tasksAt(analysis, holder.site, holder.lock) >= (exhaustion.callers ?? 2)
      ? [{ ...nesting, ...exhaustion }]
      : [];
  });
  const sorted = all
    .filter((one) => analysis.nestings.isFeasible(one))
    .sort((a, b) => byChain(a.reached.chain, b.reached.chain));
  return uniqueBy(sorted, ({ call }) => call);
}

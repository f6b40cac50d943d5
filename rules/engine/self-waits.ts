// What the two rules about a task that waits for its own lock say alike.
import { lendsObject } from "../../src/models/lock-type.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import type { Nesting } from "../../src/summaries/nestings.js";
import { useOwnHandle } from "../fixes/own-handle.js";
import type { Suggestion } from "./create-rule.js";
import { isTransaction, unitOf } from "./units.js";
import { code, lockName, type Words } from "./words.js";

export const USE_HANDLE = { useHandle: "Use {{handle}}, which this task holds already." };

export function wordsFor(
  analysis: Analysis,
  nesting: Nesting,
  words: Words,
): { data: Record<string, string>; suggest: Suggestion<"useHandle">[] } {
  const { holder, reached } = nesting;
  const { traits, site } = holder;
  const mend = useOwnHandle(analysis, nesting);
  const owner = isTransaction(analysis, holder) ? "transaction" : undefined;
  const advice = lendsObject(traits)
    ? ` Use ${mend ? code(mend.name) : `the ${owner ?? unitOf(traits)} that it has`} instead.`
    : ` Wait for it outside the ${traits.unit ? "task" : "section"}.`;
  const unbounded = traits.expires ? " until the hold expires" : " for ever";
  return {
    data: {
      lock: lockName(holder.lock),
      unit: unitOf(traits),
      holder: `this ${owner ?? "task"}`,
      hold: words.place(site),
      chain: words.chain(reached.chain),
      through: reached.chain.next ? `, through ${words.chain(reached.chain)},` : "",
      outcome:
        reached.waits === "forever" ? unbounded : ` until the ${traits.unit ? "wait times out" : "acquire gives up"}`,
      advice,
    },
    suggest: mend ? [{ messageId: "useHandle", data: { handle: code(mend.name) }, edits: mend.edits }] : [],
  };
}

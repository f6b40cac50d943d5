import { staleReadsIn } from "../src/checks/stale-reads.js";
import { splitUpdatesIn } from "../src/checks/split-updates.js";
import { uniqueBy } from "../src/syntax/tables.js";
import { createRule } from "./engine/create-rule.js";
import { codeOf, lockName } from "./engine/words.js";

export default createRule({
  name: "no-stale-read",
  description: "Disallow deciding a write under a lock by a read from before it",
  messages: {
    value:
      "Writes {{state}} under {{lock}} from a value that was read before this section {{read}}. Another task's change in between is lost.",
    test: "Writes {{state}} under {{lock}} because of a test from before this section {{read}}. Two tasks can both pass it, so test again under the lock.",
    twoSections:
      "Writes {{state}} from what an earlier section of {{lock}} read {{read}}. Another task's change between the two is lost.",
  },
  check: ({ analysis, source, words }) =>
    uniqueBy([...staleReadsIn(analysis, source), ...splitUpdatesIn(analysis, source)], ({ read }) => read).map(
      ({ kind, write, read, state, lock }) => ({
        at: write,
        messageId: kind === "two sections" ? "twoSections" : kind,
        data: { state: codeOf(state), lock: lockName(lock), read: words.place(read) },
      }),
    ),
});

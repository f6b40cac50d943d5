import { reEntriesIn } from "../src/checks/re-entry.js";
import { createRule } from "./engine/create-rule.js";
import { lockName } from "./engine/words.js";

const MESSAGE_IDS = { again: "again", upgrade: "upgrade", "read again": "readAgain", excluded: "excluded" } as const;

export default createRule({
  name: "no-double-lock",
  description: "Disallow waiting for a lock that the same task holds",
  messages: {
    again: "Waits for {{lock}}{{through}} while holding it already {{hold}}. The task waits for itself{{outcome}}.",
    upgrade:
      "Waits to write {{lock}}{{through}} while holding it for reading {{hold}}. The writer waits for its own reader{{outcome}}.",
    readAgain:
      "Waits to read {{lock}}{{through}} while reading it already {{hold}}. If a writer queues in between, each waits for the other{{outcome}}.",
    excluded:
      "Calls {{chain}} while holding {{lock}} {{hold}}, which that function excludes. If it takes the lock, the task waits for itself.",
  },
  check: ({ analysis, source, words }) =>
    reEntriesIn(analysis, source).map(({ kind, call, holder, reached }) => ({
      at: call,
      messageId: MESSAGE_IDS[kind],
      data: {
        lock: lockName(holder.lock),
        hold: words.place(holder.site),
        chain: words.chain(reached.chain),
        through: reached.chain.next ? `, through ${words.chain(reached.chain)},` : "",
        outcome: reached.waits === "forever" ? " for ever" : " until the acquire gives up",
      },
    })),
});

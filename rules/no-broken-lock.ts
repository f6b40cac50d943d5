import { brokenLocksIn, brokenTablesIn } from "../src/checks/broken-locks.js";
import type { Fault } from "../src/locks/trial/schedules.js";
import { lastName } from "../src/syntax/names.js";
import { createRule } from "./engine/create-rule.js";
import { scheduleOf } from "./engine/schedule.js";
import { code } from "./engine/words.js";
import { awaitBeforeReturning, loopInPlaceOfIf } from "./fixes/broken-locks.js";

const TABLE_MESSAGES = { "never stored": "neverStored", "stored late": "storedLate", dropped: "dropped" } as const;

function messageIdOf({ cause, outcome, limit }: Fault): "early" | "strands" | "tooMany" | "twoIn" {
  return cause === "early return" ? "early" : outcome !== "together" ? "strands" : limit > 1 ? "tooMany" : "twoIn";
}

export default createRule({
  name: "no-broken-lock",
  description: "Disallow a home-made lock that lets two tasks in, or strands a waiter",
  hasSuggestions: true,
  messages: {
    twoIn: "This lock lets two tasks in: {{schedule}}.",
    tooMany: "With {{limit}} slots, this lock lets more tasks in: {{schedule}}.",
    strands: "This lock strands a waiter: {{schedule}}.",
    early:
      "This lock lets two tasks in: A starts its section; the promise is returned here unawaited, so `finally` releases at once; B arrives; A and B are both inside.",
    neverStored:
      "Nothing is ever stored in {{table}}, so it lets two tasks in: A finds no entry here, and makes its own; B does the same; A and B are both inside.",
    storedLate:
      "{{table}} gets its lock only after this wait: A finds no entry, and waits here; B does the same; each makes its own lock; A and B are both inside.",
    dropped:
      "{{table}} drops a lock that may have waiters: A holds it; B waits; A releases, and deletes the entry here; C finds none, and makes a new lock; B and C are both inside.",
    useWhile: "Test again after the wait, with `while`.",
    useAwait: "Await the section before the release.",
  },
  check: ({ analysis, source, words, isOn }) => [
    ...brokenLocksIn(analysis, source, isOn("no-flag-lock")).map((fault) => ({
      at: fault.at ?? fault.fn,
      messageId: messageIdOf(fault),
      data: { schedule: scheduleOf(fault, words), limit: String(fault.limit) },
      suggest: [
        { messageId: "useWhile" as const, edits: loopInPlaceOfIf(fault) },
        { messageId: "useAwait" as const, edits: awaitBeforeReturning(fault) },
      ],
    })),
    ...brokenTablesIn(analysis, source).map(({ kind, at, table }) => ({
      at,
      messageId: TABLE_MESSAGES[kind],
      data: { table: code(lastName(table) ?? "") },
    })),
  ],
});

import { trialOfFlag } from "../src/checks/broken-locks.js";
import { flagLocksIn } from "../src/checks/flag-locks.js";
import { createRule } from "./engine/create-rule.js";
import { scheduleOf } from "./engine/schedule.js";
import { codeOf } from "./engine/words.js";
import { loopInPlaceOfIf } from "./fixes/broken-locks.js";

const MESSAGE_IDS = { "woken together": "wokenTogether", gap: "gap", "not atomic": "notAtomic" } as const;

export default createRule({
  name: "no-flag-lock",
  description: "Disallow a flag or a lone promise as a lock when it lets two tasks in",
  hasSuggestions: true,
  messages: {
    wokenTogether:
      "Every task that waits here for {{name}} wakes at once, and none looks again before it sets it {{take}}. They all go in together.",
    gap: "The task is suspended between testing {{name}} and setting it {{take}}, so a second task can pass the test too.",
    notAtomic:
      "{{name}} is tested here and set in a second step {{take}}, so two threads can both pass. Use `Atomics.compareExchange`.",
    slipsIn: "{{name}} lets two tasks in: {{schedule}}.",
    useWhile: "Test again after the wait, with `while`.",
  },
  check: ({ analysis, source, words }) =>
    flagLocksIn(analysis, source).flatMap((found) => {
      const { kind, wait, take, flag } = found;
      const trial = trialOfFlag(analysis, found);
      if (trial === "sound") return [];
      // Where the waiters are woken one by one, it is a newcomer that gets in.
      const schedule = trial?.story.some(({ did }) => did === "slips in") ? scheduleOf(trial, words) : "";
      return {
        at: wait,
        messageId: schedule ? ("slipsIn" as const) : MESSAGE_IDS[kind],
        data: { name: codeOf(flag), take: words.place(take), schedule },
        suggest: [{ messageId: "useWhile" as const, edits: trial && loopInPlaceOfIf(trial) }],
      };
    }),
});

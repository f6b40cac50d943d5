import { flagLocksIn } from "../src/checks/flag-locks.js";
import { createRule } from "./engine/create-rule.js";
import { codeOf } from "./engine/words.js";

const MESSAGE_IDS = { "woken together": "wokenTogether", gap: "gap", "not atomic": "notAtomic" } as const;

export default createRule({
  name: "no-flag-lock",
  description: "Disallow a flag or a lone promise as a lock when it lets two tasks in",
  messages: {
    wokenTogether:
      "Every task that waits here for {{name}} wakes at once, and none looks again before it sets it {{take}}. They all go in together.",
    gap: "The task is suspended between testing {{name}} and setting it {{take}}, so a second task can pass the test too.",
    notAtomic:
      "{{name}} is tested here and set in a second step {{take}}, so two threads can both pass. Use `Atomics.compareExchange`.",
  },
  check: ({ analysis, source, words }) =>
    flagLocksIn(analysis, source).map(({ kind, wait, take, flag }) => ({
      at: wait,
      messageId: MESSAGE_IDS[kind],
      data: { name: codeOf(flag), take: words.place(take) },
    })),
});

import { needlessWaitsIn } from "../src/checks/wide-sections.js";
import { createRule } from "./engine/create-rule.js";
import { lockName } from "./engine/words.js";

export default createRule({
  name: "narrow-lock-scope",
  description: "Disallow waits at either end of a section that touch nothing its lock guards",
  type: "suggestion",
  messages: {
    start:
      "This wait touches nothing that {{lock}} {{hold}} guards, yet every other caller sits it out. Move it before the acquire.",
    end: "This wait touches nothing that {{lock}} {{hold}} guards, yet every other caller sits it out. Move it after the release.",
  },
  check: ({ analysis, source, words }) =>
    needlessWaitsIn(analysis, source).map(({ wait, holder, end }) => ({
      at: wait,
      messageId: end,
      data: { lock: lockName(holder.lock), hold: words.place(holder.site) },
    })),
});

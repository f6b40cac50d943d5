import { inferredGuardsIn } from "../src/checks/inferred-guards.js";
import { uniqueBy } from "../src/syntax/tables.js";
import { createRule } from "./engine/create-rule.js";
import { code, codeOf, lockName } from "./engine/words.js";
import { declareGuard } from "./fixes/tags.js";

export default createRule({
  name: "consistent-guards",
  description: "Require state that is mostly written under one lock to be written under it always",
  messages: {
    unlocked:
      "{{action}} without {{lock}}, which its other writers hold {{usual}}. This can change it in the middle of their sections.",
    otherLock:
      "{{action}} under {{other}}, but another writer holds {{lock}} {{usual}}. With no lock in common, neither excludes the other.",
    addTag: "Declare it {{tag}}, so that `no-unguarded-access` checks it.",
  },
  hasSuggestions: true,
  check: ({ analysis, source, words }) =>
    inferredGuardsIn(analysis, source).flatMap(({ declaration, lock, usual: [usual], odd }) => {
      const tagging = odd.length > 0 ? declareGuard(analysis, { declaration, lock }, source) : undefined;
      return uniqueBy(odd, ({ chain }) => chain.node)
        .filter(({ chain }) => chain.node.getSourceFile() === source)
        .map(({ chain, write, other }) => ({
          at: chain.node,
          messageId: other ? ("otherLock" as const) : ("unlocked" as const),
          data: {
            action: words.action(chain, "writes", codeOf(write.node)),
            lock: lockName(lock),
            other: other ? lockName(other) : "",
            usual: usual ? words.place(usual) : "",
          },
          suggest: [{ messageId: "addTag" as const, data: { tag: code(tagging?.tag ?? "") }, edits: tagging?.edits }],
        }));
    }),
});

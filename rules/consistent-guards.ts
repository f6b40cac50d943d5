import { inferredGuardsIn } from "../src/checks/inferred-guards.js";
import { uniqueBy } from "../src/syntax/tables.js";
import { createRule } from "./engine/create-rule.js";
import { codeOf, lockName } from "./engine/words.js";

export default createRule({
  name: "consistent-guards",
  description: "Require state that is mostly written under one lock to be written under it always",
  messages: {
    unlocked:
      "{{action}} without {{lock}}, which its other writers hold {{usual}}. This can change it in the middle of their sections.",
    otherLock:
      "{{action}} under {{other}}, but another writer holds {{lock}} {{usual}}. With no lock in common, neither excludes the other.",
  },
  check: ({ analysis, source, words }) =>
    inferredGuardsIn(analysis, source).flatMap(({ lock, usual: [usual], odd }) =>
      uniqueBy(odd, ({ chain }) => chain.node)
        .filter(({ chain }) => chain.node.getSourceFile() === source)
        .map(({ chain, write, other }) => ({
          at: chain.node,
          messageId: other ? ("otherLock" as const) : ("unlocked" as const),
          data: {
            action: `${chain.next ? `${words.chain(chain)} writes` : "Writes"} ${codeOf(write.node)}`,
            lock: lockName(lock),
            other: other ? lockName(other) : "",
            usual: usual ? words.place(usual.node) : "",
          },
        })),
    ),
});

import { type Misorder, misordersIn } from "../src/checks/order.js";
import type { Edge } from "../src/summaries/order.js";
import { createRule, type Report } from "./engine/create-rule.js";
import { code, lockName, type Words } from "./engine/words.js";
import { swapAcquires, takeTogether } from "./fixes/reordering.js";

const messages = {
  reversed:
    "Takes {{second}} while holding {{first}}{{through}}, but {{other}} takes them the other way round. The two can wait for each other for ever.",
  ring: "Takes {{second}} while holding {{first}}{{through}}, and {{other}} takes {{third}} while holding that. They are part of a ring of {{size}} locks, whose holders can all wait for ever.",
  declared:
    "Takes {{second}} while holding {{first}}{{through}}, against the declared order {{declared}}. Code that keeps to the order and this code can wait for each other for ever.",
  picked:
    "Takes {{second}} while holding {{first}}{{through}}, in whatever order the caller names them. Two calls that name them both ways wait for each other for ever. Sort the two first.",
  swap: "Swap the two acquires.",
  useAllOf: "Take both locks at once, with `allOf`.",
};

function word(found: Misorder, words: Words): Pick<Report<keyof typeof messages>, "messageId" | "data"> {
  if (found.kind === "picked") return { messageId: "picked", data: {} };
  if (found.kind === "declared")
    return { messageId: "declared", data: { declared: words.place(found.declared.subject, found.declared.pos) } };
  const { edges, at } = found.cycle;
  const next: Edge = edges[(at + 1) % edges.length] ?? found.edge;
  const data = {
    other: words.chainFromFunction(next.reached.chain),
    third: code(next.to.name),
    size: String(edges.length),
  };
  return { messageId: edges.length === 2 ? "reversed" : "ring", data };
}

export default createRule({
  name: "consistent-lock-order",
  description: "Require locks to be acquired in one order",
  messages,
  hasSuggestions: true,
  check: ({ analysis, source, words }) =>
    misordersIn(analysis, source).map((found) => {
      const { call, holder, reached } = found.edge;
      const { messageId, data } = word(found, words);
      const through = reached.chain.next ? `, through ${words.chain(reached.chain)}` : "";
      return {
        at: call,
        messageId,
        data: { ...data, first: lockName(holder.lock), second: lockName(reached.lock), through },
        suggest: [
          { messageId: "swap", edits: swapAcquires(analysis, found) },
          { messageId: "useAllOf", edits: takeTogether(analysis, found) },
        ],
      };
    }),
});

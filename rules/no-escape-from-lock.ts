import { escapingWorkIn } from "../src/checks/escaping-work.js";
import { escapingValuesIn } from "../src/checks/guarded-values.js";
import { deadHandlesIn } from "../src/checks/handles.js";
import { lendsObject } from "../src/models/lock-type.js";
import { createRule } from "./engine/create-rule.js";
import { heldThing } from "./engine/units.js";
import { codeOf, lockName } from "./engine/words.js";
import { awaitWork } from "./fixes/awaits.js";
import { copyValue } from "./fixes/copies.js";

const WORK = {
  dropped: "dropped",
  returned: "returned",
  "awaited late": "awaitedLate",
  "not waited for": "notWaitedFor",
} as const;
const VALUES = { returned: "valueReturned", "used late": "valueUsedLate", stored: "valueStored" } as const;

export default createRule({
  name: "no-escape-from-lock",
  description: "Disallow work and references that outlive the section they belong to",
  messages: {
    dropped:
      "{{work}} is started under {{lock}} {{hold}} and not awaited, so it goes on after the release. Await it, or write `void` if that is meant.",
    returned: "{{work}} is returned without `await`, so {{lock}} {{hold}} is released while it is still running.",
    awaitedLate:
      "{{work}} is started under {{lock}} {{hold}} but awaited after the release {{wait}}, so it runs beside the next holder.",
    notWaitedFor:
      "{{work}} does not wait for its callback's promise, so the callback goes on after {{lock}} {{hold}} is released.",
    valueReturned:
      "{{value}} leaves the section of {{lock}}, so the caller can use it while the next holder changes it. Return a copy.",
    valueUsedLate: "{{value}} is used after {{lock}} is released, while the next holder can change it.",
    valueStored:
      "{{value}} is stored outside the section of {{lock}}, so it can be used while the next holder changes it.",
    handleReturned:
      "{{handle}} is carried out of {{held}} {{hold}}, which has ended by the time that anybody can use it. Return the results instead.",
    handleUsedLate:
      "{{handle}} is used after {{held}} {{hold}} is released, so the call fails, or runs on what now belongs to another task.",
    addAwait: "Await it under the lock.",
    copy: "Make a shallow copy under the lock.",
  },
  hasSuggestions: true,
  check: ({ analysis, source, words }) => [
    ...escapingWorkIn(analysis, source).map(({ kind, node, holder, wait }) => ({
      at: node,
      messageId: WORK[kind],
      data: {
        work: codeOf(node),
        lock: lendsObject(holder.traits) ? heldThing(analysis, holder) : lockName(holder.lock),
        hold: words.place(holder.site),
        wait: wait ? words.place(wait) : "",
      },
      suggest: [{ messageId: "addAwait" as const, edits: awaitWork(analysis, { kind, node }) }],
    })),
    ...deadHandlesIn(analysis, source).map(({ kind, node, claim, site }) => ({
      at: node,
      messageId: kind === "returned" ? ("handleReturned" as const) : ("handleUsedLate" as const),
      data: { handle: codeOf(node), held: heldThing(analysis, { ...claim, site }), hold: words.place(site) },
    })),
    ...escapingValuesIn(analysis, source).map(({ kind, node, source: origin, lock, isIterator }) => ({
      at: node,
      messageId: VALUES[kind],
      data: {
        value: `${isIterator ? "A live iterator over" : "A reference to"} ${node === origin ? codeOf(origin) : words.mention(origin)}`,
        lock: lockName(lock),
      },
      suggest: [{ messageId: "copy" as const, edits: copyValue(analysis, { kind, node, source: origin }) }],
    })),
  ],
});

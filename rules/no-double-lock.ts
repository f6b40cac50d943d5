import { reEntriesIn } from "../src/checks/re-entry.js";
import { createRule } from "./engine/create-rule.js";
import { USE_HANDLE, wordsFor } from "./engine/self-waits.js";

const MESSAGE_IDS = {
  again: "again",
  upgrade: "upgrade",
  "read again": "readAgain",
  excluded: "excluded",
  "only one": "onlyOne",
  "too many": "tooMany",
  all: "all",
} as const;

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
    onlyOne:
      "Waits for the only {{unit}} of {{lock}}{{through}} while {{holder}} holds it {{hold}}. It waits for itself{{outcome}}.{{advice}}",
    tooMany:
      "Waits for more {{unit}}s of {{lock}}{{through}} than {{holder}} has left free {{hold}}. It waits for itself{{outcome}}.",
    all: "Waits for every {{unit}} of {{lock}} to be free{{through}} while {{holder}} holds one {{hold}}. It waits for itself{{outcome}}.",
    ...USE_HANDLE,
  },
  hasSuggestions: true,
  check: ({ analysis, source, words }) =>
    reEntriesIn(analysis, source).map((found) => ({
      at: found.call,
      messageId: MESSAGE_IDS[found.kind],
      ...wordsFor(analysis, found, words),
    })),
});

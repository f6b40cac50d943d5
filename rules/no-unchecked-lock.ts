import { uncheckedIn } from "../src/checks/unchecked.js";
import { createRule } from "./engine/create-rule.js";
import { lockName } from "./engine/words.js";
import { awaitAcquire, checkResult } from "./fixes/unchecked-acquires.js";

export default createRule({
  name: "no-unchecked-lock",
  description: "Disallow going on as if a lock were held when it may not be",
  messages: {
    unawaited: "This acquire of {{lock}} is not awaited, so the code after it runs while another task holds the lock.",
    ignored:
      "This acquire of {{lock}} can fail, and nothing tests its result, so the code after it can run without the lock.",
    ignoredGrant:
      "When another task has {{lock}}, the callback is still called, with `null`. It does not test that, so it can run without the lock.",
    addAwait: "Await the acquire.",
    addCheck: "Throw when the lock is not granted.",
  },
  hasSuggestions: true,
  check: ({ analysis, program, source }) =>
    uncheckedIn(analysis, source).map((found) => ({
      at: found.site,
      messageId: found.kind === "ignored grant" ? "ignoredGrant" : found.kind,
      data: { lock: lockName(found.claim.lock) },
      suggest: [
        { messageId: "addAwait", edits: awaitAcquire({ analysis, program }, found) },
        { messageId: "addCheck", edits: checkResult(analysis, found) },
      ],
    })),
});

import { type Unmatched, unmatchedIn } from "../src/checks/releases.js";
import { createRule, type Report } from "./engine/create-rule.js";
import { lockName, type Words } from "./engine/words.js";
import { moveAcquireOut, removeRelease } from "./fixes/stray-releases.js";

const messages = {
  neverTaken: "Releases {{lock}}, which nothing has acquired. That {{harm}}.",
  notAlwaysTaken: "Releases {{lock}}, which is not held on every path to here. That {{harm}}.",
  inSection: "Releases {{lock}} inside a section that releases it again when it ends. That {{harm}}.",
  twice: "Releases {{lock}}, which may be released already {{earlier}}. That {{harm}}.",
  failed: "Releases {{lock}} even when its acquire has failed {{earlier}}. That {{harm}}.",
  wrongLock: "Releases {{lock}}, but the lock that was acquired is {{held}} {{earlier}}, which stays held for ever.",
  wrongMode: "Releases {{lock}} as {{mode}}, but it was acquired as {{heldMode}} {{earlier}}. That {{harm}}.",
  moveAcquire: "Move the acquire out of the `try` that releases.",
  removeRelease: "Remove the extra release {{place}}.",
};

const HARMS = {
  frees: "can free another task's hold, and let two tasks in",
  adds: "adds a permit, and lets one task too many in from then on",
  throws: "throws, and hides any error that was on its way out",
  ignored: "does nothing",
};

function word(found: Unmatched, words: Words): Pick<Report<keyof typeof messages>, "messageId" | "data"> {
  switch (found.kind) {
    case "never":
      return { messageId: "neverTaken", data: {} };
    case "not always":
      return { messageId: "notAlwaysTaken", data: {} };
    case "in section":
      return { messageId: "inSection", data: {} };
    case "twice":
    case "failed":
      return { messageId: found.kind, data: { earlier: words.place(found.ending.node) } };
    case "wrong lock":
      return {
        messageId: "wrongLock",
        data: { held: lockName(found.held.lock), earlier: words.place(found.held.site) },
      };
    case "wrong mode":
      return {
        messageId: "wrongMode",
        data: { mode: found.claim.mode, heldMode: found.held.mode, earlier: words.place(found.held.site) },
      };
  }
}

export default createRule({
  name: "no-unmatched-unlock",
  description: "Disallow releasing a lock that is not held",
  messages,
  hasSuggestions: true,
  check: ({ analysis, program, source, words }) =>
    unmatchedIn(analysis, source).map((found) => {
      const { messageId, data } = word(found, words);
      const extra = removeRelease(analysis, found);
      return {
        at: found.node,
        messageId,
        data: {
          ...data,
          lock: found.claim.traits.unit
            ? `a ${found.claim.traits.unit} of ${lockName(found.claim.lock)}`
            : lockName(found.claim.lock),
          harm: HARMS[found.harm],
        },
        suggest: [
          { messageId: "moveAcquire", edits: moveAcquireOut({ analysis, program }, found) },
          { messageId: "removeRelease", data: { place: extra ? words.place(extra.node) : "" }, edits: extra?.edits },
        ],
      };
    }),
});

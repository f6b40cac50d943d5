import { type NestedPermit, nestedPermitsIn } from "../src/checks/nested-permits.js";
import { createRule } from "./engine/create-rule.js";
import { USE_HANDLE, wordsFor } from "./engine/self-waits.js";
import { countOf, unitOf } from "./engine/units.js";

function loadOf({ callers, traits }: NestedPermit): string {
  if (callers === undefined || traits.capacity === undefined)
    return `Once such callers hold all its ${unitOf(traits)}s, they`;
  return `With ${traits.isAssumed ? "the default of" : "its"} ${countOf(traits.capacity, traits)}, ${callers} callers at once`;
}

export default createRule({
  name: "no-nested-permit",
  description: "Disallow waiting for a slot of a limiter, semaphore or pool while holding one",
  messages: {
    nested:
      "Waits for another {{unit}} of {{lock}}{{through}} while {{holder}} holds one {{hold}}. {{load}} wait for each other{{outcome}}.{{advice}}",
    ...USE_HANDLE,
  },
  hasSuggestions: true,
  check: ({ analysis, source, words }) =>
    nestedPermitsIn(analysis, source).map((found) => {
      const { data, suggest } = wordsFor(analysis, found, words);
      return { at: found.call, messageId: "nested", data: { ...data, load: loadOf(found) }, suggest };
    }),
});

import { skippedIn } from "../src/checks/skipped.js";
import { createRule } from "./engine/create-rule.js";
import { codeOf } from "./engine/words.js";

const START = "The locks in {{name}} are not checked, because";

export default createRule({
  name: "no-skipped-code",
  description: "Report code whose locks are past the limits of the analysis",
  type: "suggestion",
  speaksForEngine: true,
  messages: {
    combinations: `${START} its paths hold too many combinations of locks. Move each section into a function of its own, or take the locks in their callback form.`,
    steps: `${START} it has too many paths to follow. Move the code that does not acquire or release into other functions.`,
    nesting: `${START} its code is nested too deeply. Move the innermost blocks into functions of their own.`,
  },
  check: ({ analysis, source }) =>
    skippedIn(analysis, source).map(({ body, limit }) => ({
      at: body,
      messageId: limit,
      data: { name: body === source ? "this module" : codeOf(body) },
    })),
});

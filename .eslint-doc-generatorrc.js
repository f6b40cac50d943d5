import { format, resolveConfig } from "prettier";

/** @type {import("eslint-doc-generator").GenerateOptions} */
export default {
  // The generator cannot follow conditional `exports`, so the scripts point it at dist/src. Paths start there.
  pathRuleDoc: "../../docs/rules/{name}.md",
  pathRuleList: "../../README.md",
  ignoreConfig: ["all"],
  ruleDocTitleFormat: "name",
  // A page also has an Options section when it is only to say that there are none.
  ruleDocSectionOptions: false,
  // Every rule needs types, so that is said once, in the README.
  ruleDocNotices: ["description", "configs", "fixableAndHasSuggestions", "deprecated"],
  ruleListColumns: ["name", "description", "configsError", "configsWarn", "fixable", "hasSuggestions", "deprecated"],
  postprocess: async (content, filepath) => format(content, { ...(await resolveConfig(filepath)), filepath }),
};

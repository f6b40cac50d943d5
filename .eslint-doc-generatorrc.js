import { format, resolveConfig } from "prettier";

/** @type {import("eslint-doc-generator").GenerateOptions} */
export default {
  // The generator cannot follow conditional `exports`, so the scripts point it at dist/src. Paths start there.
  pathRuleDoc: "../../docs/rules/{name}.md",
  pathRuleList: "../../README.md",
  ignoreConfig: ["all"],
  ruleDocTitleFormat: "name",
  // The pages write their own Options section.
  ruleDocSectionOptions: false,
  // Every rule finds its own types, and each page says what it reports and lists its fixes and suggestions.
  ruleDocNotices: ["configs", "deprecated"],
  ruleListColumns: ["name", "description", "configsError", "configsWarn", "fixable", "hasSuggestions", "deprecated"],
  postprocess: async (content, filepath) => format(content, { ...(await resolveConfig(filepath)), filepath }),
};

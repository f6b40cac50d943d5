import { surveyIn } from "../../src/checks/survey.js";
import type { Survey } from "../../src/summaries/survey-types.js";
import { type Context, LintedFile } from "./linted-file.js";

export function surveyOf(context: Context): Survey {
  const file = LintedFile.of(context);
  return file ? surveyIn(file.analysis, file.source, (node) => file.placeOf(node)) : { locks: [], nestings: [] };
}

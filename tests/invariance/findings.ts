// Reports in forms that can be compared.
import path from "node:path";
import type { ESLint, Rule } from "eslint";
import type { Report } from "../harness/lint.js";

export function reportsIn(results: ESLint.LintResult[], root: string): Report[] {
  return results.flatMap(({ filePath, messages }) =>
    messages.map((message) => ({
      ...message,
      file: path.relative(root, filePath).replaceAll(path.sep, "/"),
      rule: message.ruleId?.replace("lock-discipline/", "") ?? "",
    })),
  );
}

/** All that a user reads: the range, the rule and the message. */
export function findingsOf(reports: Report[]): string[] {
  return reports
    .map((one) => `${one.file}:${one.line}:${one.column}-${one.endLine}:${one.endColumn} ${one.rule} ${one.message}`)
    .sort();
}

export function linesOf(reports: Report[]): string[] {
  return reports.map(({ file, line, rule }) => `${file}:${line} ${rule}`).sort();
}

export function fixesOf({ fix, suggestions = [] }: Report): Rule.Fix[] {
  return [...(fix ? [fix] : []), ...suggestions.map((suggestion) => suggestion.fix)];
}

/** ESLint's offsets start after a byte-order mark. */
export function applyFix(text: string, { range: [start, end], text: replacement }: Rule.Fix): string {
  const skipped = text.startsWith("\ufeff") ? 1 : 0;
  return text.slice(0, start + skipped) + replacement + text.slice(end + skipped);
}

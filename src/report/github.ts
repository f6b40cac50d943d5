/** Workflow commands, which GitHub Actions shows as annotations on the changed files. */
import type { ESLint } from "eslint";
import { type Finding, findingsOf, type FormatterContext, placeOf } from "./findings.js";
import { printable } from "./printable.js";
import { TOOL } from "./tool.js";

export default function github(results: ESLint.LintResult[], { cwd }: FormatterContext): string {
  const findings = findingsOf(results, cwd);
  // GitHub shows only ten annotations of a kind for a step, and its log gives them no place.
  return [...findings.map(annotation), ...findings.map(listItem)].join("");
}

/** The runner obeys a line that starts with `::`, and `##[` anywhere in one. */
function listItem(finding: Finding): string {
  const { severity, ruleId, message } = finding.message;
  const words = printable(message.replace(/\s*\n\s*/g, " "));
  const line = [placeOf(finding), severity === 2 ? "error" : "warning", printable(ruleId ?? TOOL.name), words].join(
    "  ",
  );
  return `- ${line.replaceAll("##[", "## [")}\n`;
}

function annotation(finding: Finding): string {
  const { severity, ruleId, message } = finding.message;
  const properties = Object.entries<string | number>({
    file: finding.path,
    ...positionOf(finding),
    title: ruleId ?? TOOL.name,
  })
    .map(([name, value]) => `${name}=${value.toString().replace(/[%\r\n:,]/g, encodeURIComponent)}`)
    .join(",");
  return `::${severity === 2 ? "error" : "warning"} ${properties}::${message.replace(/[%\r\n]/g, encodeURIComponent)}\n`;
}

function positionOf({ message, source }: Finding): Record<string, number> {
  if (!source) return {};
  const [from, to] = source.rangeOf(message);
  const start = source.positionInCodeUnits(from);
  const end = source.positionInCodeUnits(to);
  // An annotation takes columns only when it stays on one line.
  if (start.line !== end.line) return { line: start.line, endLine: end.line };
  return { line: start.line, col: start.column, endColumn: end.column };
}

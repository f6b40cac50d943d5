/** Workflow commands, which GitHub Actions shows as annotations on the changed files. */
import type { ESLint } from "eslint";
import { type Finding, findingsOf, type FormatterContext } from "./findings.js";
import { TOOL } from "./tool.js";

export default function github(results: ESLint.LintResult[], { cwd }: FormatterContext): string {
  return findingsOf(results, cwd).map(annotation).join("");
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

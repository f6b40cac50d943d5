/** Findings for a person at a terminal: the message, then a code frame for each place that it names. */
import { codeFrameColumns } from "@babel/code-frame";
import type { ESLint, Linter } from "eslint";
import { type Finding, findingsOf } from "./findings.js";
import { chainsIn, distinctPlaces, type Mention, samePlace } from "./mentions.js";
import { displayPath } from "./paths.js";
import { printable } from "./printable.js";
import { SourceText } from "./source-text.js";

export interface PrettyOptions {
  cwd: string;
  color: boolean;
  /** The text of a file that a message names. */
  read: (file: string) => string | undefined;
}

const CONTEXT_LINES = 1;
const WIDEST_LINE = 200;
const STYLES = { bold: 1, dim: 2, red: 31, yellow: 33, cyan: 36 };

export function pretty(results: ESLint.LintResult[], options: PrettyOptions): string {
  return findingsOf(results, options.cwd)
    .map((finding) => `${describeFinding(finding, options).join("\n")}\n\n`)
    .join("");
}

function describeFinding(finding: Finding, options: PrettyOptions): string[] {
  const { file, message, mentions, source } = finding;
  const { color } = options;
  const others = distinctPlaces(mentions).filter((place) => !samePlace(place, { file, line: message.line }));
  // A deadlock names two chains of calls. With context around every step it would not fit on a screen.
  const steps = new Set(chainsIn(message.message, mentions).flat());
  return [
    heading(finding, color),
    ...message.message
      .trimEnd()
      .split("\n")
      .map((line) => `  ${printable(line)}`),
    ...(source ? ["", frame(source, message.line, underlineOf(message, source), CONTEXT_LINES, color)] : []),
    ...others.flatMap((place) => describePlace(place, steps.has(place) ? 0 : CONTEXT_LINES, options)),
    ...repairs(message, color),
  ];
}

function heading({ path, message, source }: Finding, color: boolean): string {
  const place = printable(source ? [path, message.line, message.column].join(":") : path);
  const severity = message.severity === 2 ? paint("red", "error", color) : paint("yellow", "warning", color);
  const rule = message.ruleId ? [paint("dim", printable(message.ruleId), color)] : [];
  return [paint("bold", place, color), severity, ...rule].join("  ");
}

function describePlace({ file, line }: Mention, context: number, { cwd, color, read }: PrettyOptions): string[] {
  const text = read(file);
  if (text === undefined) return [];
  const place = printable(`${displayPath(cwd, file)}:${String(line)}`);
  return ["", `  ${paint("cyan", place, color)}`, frame(new SourceText(text), line, undefined, context, color)];
}

function repairs({ fix, suggestions = [] }: Linter.LintMessage, color: boolean): string[] {
  const lines = [
    ...(fix ? ["Fixable with --fix."] : []),
    ...suggestions.map(({ desc }) => `${paint("cyan", "Suggestion:", color)} ${printable(desc)}`),
  ];
  return lines.length > 0 ? ["", ...lines.map((line) => `  ${line}`)] : [];
}

/** The columns to underline. A report on a whole section is underlined on its first line only. */
function underlineOf(message: Linter.LintMessage, source: SourceText): [number, number] | undefined {
  const { line, column, endLine = line, endColumn = column } = message;
  if (column > WIDEST_LINE) return undefined;
  const end = endLine === line ? endColumn : source.line(line).length + 1;
  return [Math.max(column, 1), Math.max(Math.min(end, WIDEST_LINE + 1), 1)];
}

function frame(
  source: SourceText,
  line: number,
  underline: [number, number] | undefined,
  context: number,
  color: boolean,
): string {
  const first = Math.max(line - context, 1);
  const last = Math.min(line + context, source.lineCount);
  const shown = Array.from({ length: last - first + 1 }, (_, index) => clip(source.line(first + index)));
  const location = underline
    ? { start: { line, column: underline[0] }, end: { line, column: underline[1] } }
    : { start: { line } };
  // Blank lines keep the numbering, and spare the highlighter the rest of the file.
  const text = "\n".repeat(first - 1) + shown.join("\n");
  return codeFrameColumns(text, location, {
    linesAbove: context,
    linesBelow: context,
    forceColor: color,
  }).replace(/^/gm, "  ");
}

function clip(line: string): string {
  return printable(line.length > WIDEST_LINE ? `${line.slice(0, WIDEST_LINE)}…` : line);
}

function paint(style: keyof typeof STYLES, text: string, color: boolean): string {
  return color ? `\u001b[${String(STYLES[style])}m${text}\u001b[0m` : text;
}

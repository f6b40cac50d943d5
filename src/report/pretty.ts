/** Findings for a person at a terminal: the message, then a code frame for each place that it names. */
import { codeFrameColumns } from "@babel/code-frame";
import { structuredPatch } from "diff";
import type { ESLint, Linter, Rule } from "eslint";
import { gatherCycles } from "./cycles.js";
import { type Finding, findingsOf, placeOf } from "./findings.js";
import { labelOfPlace, labelOfReport } from "./labels.js";
import { chainsIn, distinctPlaces, type Mention, samePlace } from "./mentions.js";
import { displayPath } from "./paths.js";
import { counted, printable } from "./printable.js";
import { SourceText } from "./source-text.js";
import { wrap } from "./wrap.js";

export interface PrettyOptions {
  cwd: string;
  color: boolean;
  /** The columns to wrap messages at. */
  width?: number;
  /** The text of a file that a message names. */
  read: (file: string) => string | undefined;
}

const CONTEXT_LINES = 1;
const WIDEST_LINE = 200;
const DEFAULT_WIDTH = 100;
const MOST_DIFF_LINES = 40;
const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
const DIFF_STYLES: Record<string, keyof typeof STYLES | undefined> = { "-": "red", "+": "green", "@": "dim" };

export function pretty(results: ESLint.LintResult[], options: PrettyOptions): string {
  return gatherCycles(findingsOf(results, options.cwd))
    .map(([finding, ...sameCycle]) => `${describeFinding(finding, sameCycle, options).join("\n")}\n\n`)
    .join("");
}

function describeFinding(finding: Finding, sameCycle: Finding[], options: PrettyOptions): string[] {
  const { file, message, mentions, source } = finding;
  const { color, width = DEFAULT_WIDTH } = options;
  const others = distinctPlaces(mentions).filter((place) => !samePlace(place, { file, line: message.line }));
  // A deadlock names two chains of calls. With context around every step it would not fit on a screen.
  const steps = new Set(chainsIn(message.message, mentions).flat());
  const isShown = (one: Finding): boolean =>
    others.some((place) => samePlace(place, { file: one.file, line: one.message.line }));
  return [
    heading(finding, color),
    ...message.message
      .trimEnd()
      .split("\n")
      .flatMap((line) => wrap(printable(line), width - 2))
      .map((line) => `  ${line}`),
    ...(source ? ["", ownFrame(message, source, CONTEXT_LINES, color)] : []),
    ...others.flatMap((place) =>
      describePlace(place, labelOfPlace(message.message, place), steps.has(place) ? 0 : CONTEXT_LINES, options),
    ),
    ...repairs(finding, color),
    ...sameCycle.flatMap((other) => [
      "",
      `  The same cycle is reported at ${paint("cyan", placeOf(other), color)}`,
      ...(other.source && !isShown(other) ? [ownFrame(other.message, other.source, 0, color)] : []),
      ...repairs(other, color),
    ]),
  ];
}

function heading(finding: Finding, color: boolean): string {
  const { message } = finding;
  const severity = message.severity === 2 ? paint("red", "error", color) : paint("yellow", "warning", color);
  const rule = message.ruleId ? [paint("dim", printable(message.ruleId), color)] : [];
  return [paint("bold", placeOf(finding), color), severity, ...rule].join("  ");
}

function ownFrame(message: Linter.LintMessage, source: SourceText, context: number, color: boolean): string {
  const underline = underlineOf(message, source);
  return frame(source, message.line, underline, context, color, underline && labelOfReport(message));
}

function describePlace(
  { file, line }: Mention,
  label: string,
  context: number,
  { cwd, color, read }: PrettyOptions,
): string[] {
  const text = read(file);
  if (text === undefined) return [];
  const place = printable(`${displayPath(cwd, file)}:${String(line)}`);
  const title = `  ${paint("cyan", place, color)}  ${printable(label)}`.trimEnd();
  return ["", title, frame(new SourceText(text), line, undefined, context, color)];
}

/** The first suggestion is shown as a diff. The others are alternatives to it, and are only named. */
function repairs({ message: { fix, suggestions = [] }, source }: Finding, color: boolean): string[] {
  const lines = [
    ...(fix ? ["Fixable with --fix."] : []),
    ...suggestions.flatMap((suggestion, at) => [
      `${paint("cyan", at === 0 ? "Suggestion:" : "Or:", color)} ${printable(suggestion.desc)}`,
      ...(source && at === 0 ? diffOf(source, suggestion.fix, color) : []),
    ]),
  ];
  return lines.length > 0 ? ["", ...lines.map((line) => `  ${line}`)] : [];
}

function diffOf({ text }: SourceText, { range: [from, to], text: inserted }: Rule.Fix, color: boolean): string[] {
  const changed = text.slice(0, Math.max(from, 0)) + inserted + text.slice(to);
  const { hunks } = structuredPatch("", "", text, changed, "", "", { context: 1 });
  const lines = hunks.flatMap((hunk) => [
    `@@ line ${String(hunk.oldStart)} @@`,
    ...hunk.lines.filter((line) => !line.startsWith("\\")),
  ]);
  const shown = lines.slice(0, MOST_DIFF_LINES).map((line) => {
    const style = DIFF_STYLES[line.charAt(0)];
    const clipped = clip(line.replace(/\r$/, "").replace(/^[-+ ]/, "$& ")).trimEnd();
    return style ? paint(style, clipped, color) : clipped;
  });
  const rest = lines.length - shown.length;
  return [...shown, ...(rest > 0 ? [`… and ${counted(rest, "more line")}`] : [])].map((line) => `  ${line}`.trimEnd());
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
  label?: string,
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
    message: label,
  }).replace(/^/gm, "  ");
}

function clip(line: string): string {
  return printable(line.length > WIDEST_LINE ? `${line.slice(0, WIDEST_LINE)}…` : line);
}

function paint(style: keyof typeof STYLES, text: string, color: boolean): string {
  return color ? `\u001b[${String(STYLES[style])}m${text}\u001b[0m` : text;
}

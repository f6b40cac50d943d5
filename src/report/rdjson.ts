/** An ESLint formatter for the Reviewdog Diagnostic Format. */
import type { ESLint } from "eslint";
import { editsOf, type Finding, findingsOf, type FormatterContext, pageOf } from "./findings.js";
import { distinctPlaces, rewriteMentions } from "./mentions.js";
import { displayPath } from "./paths.js";
import type { SourceText } from "./source-text.js";
import { TOOL } from "./tool.js";

export default function rdjson(results: ESLint.LintResult[], context: FormatterContext): string {
  const diagnostics = findingsOf(results, context.cwd).map((finding) => describeFinding(finding, context));
  return `${JSON.stringify({ source: { name: TOOL.name }, diagnostics }, null, 2)}\n`;
}

function describeFinding({ path, message, mentions, source }: Finding, context: FormatterContext): object {
  // The edits are alternatives that overlap, and a review comment can hold changes to one range only.
  const [edit] = editsOf(message);
  const text = rewriteMentions(message.message, mentions, quoteIfMarkdown);
  return {
    message: edit && !message.fix ? `${text}\n\nSuggestion: ${edit.description}` : text,
    location: { path, range: source && range(source, source.rangeOf(message)) },
    severity: message.severity === 2 ? "ERROR" : "WARNING",
    code: message.ruleId ? { value: message.ruleId, url: pageOf(message.ruleId, context) } : undefined,
    suggestions: edit && source ? [{ range: range(source, edit.fix.range), text: edit.fix.text }] : [],
    related_locations: distinctPlaces(mentions).map(({ file, line, code }) => ({
      message: code && `\`${code}\``,
      location: { path: displayPath(context.cwd, file), range: { start: { line } } },
    })),
  };
}

/** Review comments are Markdown, where `__tests__` turns bold and `@scope` notifies somebody. */
function quoteIfMarkdown(place: string): string {
  return /^[\p{L}\p{N} ./:-]*$/u.test(place) ? place : `\`${place}\``;
}

function range(source: SourceText, [from, to]: readonly [number, number]): object {
  return { start: source.positionInBytes(from), end: source.positionInBytes(to) };
}

import type { ESLint, Linter, Rule } from "eslint";
import { type Mention, mentionsIn } from "./mentions.js";
import { displayPath } from "./paths.js";
import { printable } from "./printable.js";
import { SourceText } from "./source-text.js";

/** What ESLint passes to a formatter beside the results. */
export interface FormatterContext {
  cwd: string;
  rulesMeta?: Record<string, { docs?: { description?: string; url?: string } } | undefined>;
}

export interface Finding {
  file: string;
  /** `file` as a report writes it. */
  path: string;
  message: Linter.LintMessage;
  mentions: Mention[];
  /** Absent for a message about the whole file, such as "File ignored", which has no line. */
  source: SourceText | undefined;
}

export interface Edit {
  description: string;
  fix: Rule.Fix;
}

/** Every message of a run, with what the formatters need to know about it. */
export function findingsOf(results: ESLint.LintResult[], cwd: string): Finding[] {
  return results.flatMap((result) => {
    if (result.messages.length === 0) return [];
    const source = SourceText.of(result);
    return result.messages.map((message) => ({
      file: result.filePath,
      path: displayPath(cwd, result.filePath),
      message,
      mentions: message.ruleId ? mentionsIn(message.message, result.filePath, cwd) : [],
      source: message.line > 0 ? source : undefined,
    }));
  });
}

/** `src/a.ts:4:9`, as terminals and editors follow it. */
export function placeOf({ path, message, source }: Finding): string {
  return printable(source ? [path, message.line, message.column].join(":") : path);
}

/** A rule's page, if it is on the web. A `file:` address leads nowhere from a report, and shows the machine's folders. */
export function pageOf(ruleId: string, { rulesMeta }: FormatterContext): string | undefined {
  const url = rulesMeta?.[ruleId]?.docs?.url;
  return url !== undefined && /^https?:/.test(url) && URL.canParse(url) ? url : undefined;
}

/** The alternative ways to repair a finding, the automatic fix first. */
export function editsOf({ fix, suggestions = [] }: Linter.LintMessage): Edit[] {
  return [
    ...(fix ? [{ description: "Apply the automatic fix.", fix }] : []),
    ...suggestions.map((suggestion) => ({ description: suggestion.desc, fix: suggestion.fix })),
  ];
}

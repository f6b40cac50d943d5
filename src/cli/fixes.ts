import type { Linter } from "eslint";
import { roundTrips } from "../projects/encoding.js";
import type { Linted } from "./lint-file.js";
import type { Outcome, Workspace } from "./workspace.js";

// The same limit as ESLint's.
const MOST_PASSES = 10;

/**
 * Applies fixes in memory until none is left, and gives the findings that remain. ESLint's own loop lints
 * only the fixed file again, which would leave other files' findings pointing at lines that have moved.
 */
export function lintAndFix(workspace: Workspace): Outcome {
  const { sources } = workspace;
  let outcome = workspace.lint();
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const fixable = outcome.files.filter((file) => hasFixes(file) && roundTrips(sources.open(file.target.file)));
    if (fixable.length === 0) break;
    for (const { target, messages } of fixable) {
      sources.edit(target.file, applyFixes(sources.open(target.file).text, messages));
    }
    outcome = workspace.lint();
  }
  return outcome;
}

export function hasFixes({ messages }: Linted): boolean {
  return messages.some(({ fix }) => fix);
}

/** A fix that overlaps or touches an earlier one waits for the next pass. */
function applyFixes(text: string, messages: Linter.LintMessage[]): string {
  const fixes = messages
    .flatMap(({ fix }) => fix ?? [])
    .sort((a, b) => a.range[0] - b.range[0] || a.range[1] - b.range[1]);
  let fixed = "";
  let done = -1;
  for (const { range, text: replacement } of fixes) {
    if (range[0] <= done) continue;
    fixed += text.slice(Math.max(done, 0), range[0]) + replacement;
    done = range[1];
  }
  return fixed + text.slice(Math.max(done, 0));
}

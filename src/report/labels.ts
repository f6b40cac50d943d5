// A few words for each code frame of the terminal report, which say why it is shown.
import type { Linter } from "eslint";
import type { Mention } from "./mentions.js";

const AT_REPORT: Record<string, string | undefined> = {
  "require-unlock": "acquired here",
  "no-unmatched-unlock": "released here",
  "no-unchecked-lock": "may not get the lock",
  "no-double-lock": "waits for the lock again",
  "no-nested-permit": "waits for a second slot",
  "consistent-lock-order": "takes the second lock",
  "no-await-in-lock": "waits while the lock is held",
  "no-unguarded-access": "the lock is not held here",
  "consistent-guards": "the lock is not held here",
  "no-escape-from-lock": "outlives the section",
  "no-ineffective-lock": "excludes nobody",
};

/** Without the name that the project gives the plugin. */
export function ruleOf({ ruleId }: Linter.LintMessage): string {
  return ruleId?.slice(ruleId.lastIndexOf("/") + 1) ?? "";
}

export function labelOfReport(message: Linter.LintMessage): string | undefined {
  return AT_REPORT[ruleOf(message)];
}

/** The clause that leads up to the place: "the function returns", of "… is still held when the function returns (line 9)". */
export function labelOfPlace(message: string, { start }: Mention): string {
  const before = message.slice(0, start).replace(/ \($| at $/, "");
  const prose = before.replace(/`[^`]*`/g, (code) => "`".repeat(code.length));
  const cut = [...prose.matchAll(/(?:[,.:)]|line \d+| when| → …[^→]*)+ (?:→ )?(?:but |and |so |through )?/g)].at(-1);
  const clause = before.slice(cut ? cut.index + cut[0].length : 0);
  return cut?.[0].includes("→") ? `then ${clause}` : clause;
}

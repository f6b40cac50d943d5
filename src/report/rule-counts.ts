import type { ESLint } from "eslint";
import { groupBy } from "../syntax/tables.js";
import { printable } from "./printable.js";

/** A line for each rule that reported, the busiest first, so that a few findings of one are not lost among another's. */
export function ruleCounts(results: ESLint.LintResult[]): string {
  const ruleIds = results.flatMap(({ messages }) => messages.flatMap(({ ruleId }) => ruleId ?? []));
  const rows = Array.from(groupBy(ruleIds, String), ([ruleId, { length }]) => ({ ruleId, count: length }));
  rows.sort((a, b) => b.count - a.count || (a.ruleId < b.ruleId ? -1 : 1));
  const width = String(rows[0]?.count).length;
  const lines = rows.map(({ ruleId, count }) => `  ${String(count).padStart(width)}  ${printable(ruleId)}\n`);
  return rows.length > 0 ? `${lines.join("")}\n` : "";
}

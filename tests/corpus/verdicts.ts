// Sets reports against the labelled verdicts.
import type { Report } from "./linter.js";

export interface Verdict {
  file: string;
  /** One line, or the first and last of a range in which any report of the rule has this cause. */
  lines: number[];
  rule: string;
  verdict: "bug" | "false" | "arguable";
  reason: string;
  /** Known by reading, and not expected among the reports. */
  unreported?: boolean;
}

export interface Judged extends Report {
  verdict: Verdict["verdict"] | "unlabelled";
}

function covers({ file, rule, lines: [first = 0, last = first] }: Verdict, report: Report): boolean {
  return file === report.file && rule === report.rule && first <= report.line && report.line <= last;
}

export function judge(reports: readonly Report[], verdicts: readonly Verdict[]): Judged[] {
  return reports.map((report) => ({
    ...report,
    verdict: verdicts.find((verdict) => covers(verdict, report))?.verdict ?? "unlabelled",
  }));
}

export function unmatched(reports: readonly Report[], verdicts: readonly Verdict[]): Verdict[] {
  return verdicts.filter((verdict) => !reports.some((report) => covers(verdict, report)));
}

export function share(part: number, whole: number): string {
  return whole === 0 ? "0/0" : `${part}/${whole} (${((100 * part) / whole).toFixed(1)}%)`;
}

/** Only real bugs count for precision: arguable and unlabelled reports count against it. */
export function precision(reports: readonly Pick<Judged, "verdict">[]): string {
  const count = (verdict: Judged["verdict"]) => reports.filter((report) => report.verdict === verdict).length;
  const others = (["arguable", "false", "unlabelled"] as const).map((verdict) => `${count(verdict)} ${verdict}`);
  return `${share(count("bug"), reports.length)} real bugs; ${others.join(", ")}`;
}

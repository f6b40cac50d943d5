// The fixes and suggestions in some reports, and the judgement of what applying one did.
import type { Rule } from "eslint";
import type { Report } from "./lint.js";

export interface Offer {
  report: Report;
  /** The suggestion's message id, or `fix`. */
  id: string;
  fix: Rule.Fix;
}

export interface Outcome {
  reports: Report[];
  typeErrors: string[];
}

/** Several reports can offer one change, which is listed once. */
export function offersIn(reports: readonly Report[]): Offer[] {
  const all = reports.flatMap((report): Offer[] => [
    ...(report.fix ? [{ report, id: "fix", fix: report.fix }] : []),
    ...(report.suggestions ?? []).map(({ messageId = "", fix }) => ({ report, id: messageId, fix })),
  ]);
  return [...new Map(all.reverse().map((one) => [JSON.stringify([one.report.file, one.fix]), one])).values()].reverse();
}

/** ESLint's offsets start after a byte-order mark. */
export function applyFix(text: string, { range: [start, end], text: replacement }: Rule.Fix): string {
  const mark = text.startsWith("\ufeff") ? 1 : 0;
  return text.slice(0, start + mark) + replacement + text.slice(end + mark);
}

/** The items of `after` beyond as many of each key as `before` has. */
function added<T>(before: readonly T[], after: readonly T[], keyOf: (item: T) => string): T[] {
  const keys = before.map(keyOf);
  return after.filter((item) => {
    const at = keys.indexOf(keyOf(item));
    return at < 0 || keys.splice(at, 1).length === 0;
  });
}

/**
 * The opt-in policies object to the very thing that some repairs are: a release in a `finally`, or a wait under a lock.
 */
export function isPolicyOn({ report: repaired, id }: Offer, { rule, messageId }: Report): boolean {
  if (["prefer-scoped-lock", "no-await-in-lock", "consistent-guards"].includes(repaired.rule)) return false;
  const addsWait = ["addAwait", "takeLock", "addTag", "useUsing", "wrapInTry", "moveTry", "moveTryWithCatch"].includes(
    id,
  );
  const isAboutWaits = rule === "narrow-lock-scope" || (rule === "no-await-in-lock" && messageId === "any");
  return rule === "prefer-scoped-lock" || (addsWait && isAboutWaits);
}

/** An inferred guard that is written down passes its reports to the rule for annotations, one for one. */
function asAnnotated(offer: Offer, report: Report): string {
  const isPassed = offer.report.rule === "consistent-guards" && report.rule === "consistent-guards";
  return `${report.file} ${isPassed ? "no-unguarded-access" : report.rule}`;
}

export function newReports(offer: Offer, before: Outcome, after: Outcome): Report[] {
  return added(before.reports, after.reports, (report) => asAnnotated(offer, report));
}

/** What is wrong with an offer: nothing, if the result compiles as well as before, its report is gone and none is new. */
export function faultsOf(offer: Offer, before: Outcome, after: Outcome): string[] {
  const { file, rule } = offer.report;
  const count = ({ reports }: Outcome): number =>
    reports.filter((one) => one.file === file && one.rule === rule).length;
  return [
    ...added(before.typeErrors, after.typeErrors, (error) => error.replace(/:\d+ /, " ")).map(
      (error) => `does not compile: ${error}`,
    ),
    ...(count(after) < count(before) ? [] : ["the report is still there"]),
    ...newReports(offer, before, after)
      .filter((report) => !isPolicyOn(offer, report))
      .map((report) => `new report: ${report.file}:${report.line} ${report.rule}: ${report.message}`),
  ];
}

export function lostComments(before: string, after: string): string[] {
  const commentsIn = (text: string): string[] => text.match(/(?<=^|\s)\/\/.*\S/gm) ?? [];
  return commentsIn(before).filter((comment) => !after.includes(comment));
}

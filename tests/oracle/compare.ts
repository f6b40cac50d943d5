/** Compares what the rules said about a program with what running it showed. */
import { RULES } from "./trace.js";
import type { Fault } from "./trace.js";

export interface Report {
  /** Without the plugin's prefix. "crash" stands for an exception or a parse error. */
  rule: string;
  line: number;
  message: string;
}

export interface Disagreement {
  /** The two "line" types are the finer ones: the rule is right about the program, but not about that place. */
  type: "miss" | "false alarm" | "missed line" | "wrong line" | "crash";
  rule: string;
  detail: string;
}

export function compare(faults: Fault[], reports: Report[]): Disagreement[] {
  const crash = reports.find((report) => report.rule === "crash");
  if (crash) return [{ type: "crash", rule: "any rule", detail: crash.message }];

  const isReported = (fault: Fault) => reports.some((report) => describes(report, fault));
  const missed = faults
    .filter((fault) => fault.required && !isReported(fault) && !causesOf(fault, faults).some(isReported))
    .map(({ kind, lock, lines }): Disagreement => ({
      type: reports.some((report) => report.rule === RULES[kind]) ? "missed line" : "miss",
      rule: RULES[kind],
      detail: `${kind} of ${lock}, to be reported on line ${lines.join(" or ")}`,
    }));
  const unfounded = reports
    .filter((report) => !faults.some((fault) => describes(report, fault)))
    .map(({ rule, line, message }): Disagreement => ({
      type: faults.some((fault) => RULES[fault.kind] === rule) ? "wrong line" : "false alarm",
      rule,
      detail: `line ${String(line)}: ${message}`,
    }));
  return [...missed, ...unfounded];
}

export function labelOf({ type, rule }: Disagreement): string {
  return `${type}: ${rule}`;
}

function describes(report: Report, fault: Fault): boolean {
  return report.rule === RULES[fault.kind] && fault.lines.includes(report.line);
}

/** One cause, one report: running into a hold that has leaked is covered by the report of that leak. */
function causesOf({ lock, blockedBy }: Fault, faults: Fault[]): Fault[] {
  return faults.filter((other) => other.kind === "leak" && other.lock === lock && other.site === blockedBy);
}

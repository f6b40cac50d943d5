import { displayPath } from "../report/paths.js";
import { counted, printable } from "../report/printable.js";
import type { Linted } from "./lint-file.js";
import type { Reason } from "./targets.js";
import type { Outcome } from "./workspace.js";

const REASONS: Record<Reason, (count: number) => string> = {
  test: (count) => `${counted(count, "file")} of tests and fixtures`,
  excluded: (count) => `${counted(count, "file")} that a tsconfig excludes`,
  generated: (count) => `${counted(count, "file")} of build output`,
  git: (count) => `${counted(count, "path")} that Git ignores`,
  hidden: (count) => counted(count, "hidden file"),
  ignored: (count) => `${counted(count, "file")} that the ESLint config ignores`,
  unruled: (count) => `${counted(count, "file")} for which the ESLint config turns on none of the rules`,
  pattern: (count) => `${counted(count, "file")} that --ignore-pattern names`,
  limit: (count) => `${counted(count, "file")} past a limit`,
};

/** "3 files and 2 locks": said after every run, so that "no problems" is not taken for "recognised nothing". */
export function coverageOf(files: Linted[]): string {
  const surveyed = files.filter(({ survey }) => survey).length;
  return `${counted(surveyed, "file")} and ${counted(lockCount(files), "lock")}`;
}

/** Each gives the lines, if any, about one thing that the run did not see. */
const CAVEATS: ((outcome: Outcome, cwd: string) => string[])[] = [failed, broken, leftOut, pastLimits, noLock];

/** What the run did not see, as lines to follow the closing line. */
export function caveatsOf(outcome: Outcome, cwd: string): string[] {
  return CAVEATS.flatMap((caveat) => caveat(outcome, cwd));
}

function failed({ files }: Outcome): string[] {
  const count = files.filter(({ survey }) => !survey).length;
  return count > 0 ? [`${counted(count, "file")} could not be checked.`] : [];
}

function broken({ brokenTsconfigs: { length } }: Outcome): string[] {
  return length > 0 ? [`${counted(length, "tsconfig")} could not be read in full, so findings may be missing.`] : [];
}

function leftOut(outcome: Outcome): string[] {
  const reasons = Object.entries(REASONS).flatMap(([reason, words]) => {
    const count = outcome.leftOut.filter((one) => one.reason === reason).length;
    return count > 0 ? [words(count)] : [];
  });
  return reasons.length > 0 ? [`Left out ${reasons.join(", ")}.`] : [];
}

function pastLimits(outcome: Outcome, cwd: string): string[] {
  return outcome.leftOut.flatMap(({ file, because }) =>
    because === undefined ? [] : `${printable(displayPath(cwd, file))} is left out, because ${because}.`,
  );
}

function noLock({ files }: Outcome): string[] {
  const hasFault = ({ messages }: Linted): boolean =>
    messages.some(({ ruleId }) => /\/no-(flag|broken)-lock$/.test(ruleId ?? ""));
  if (!files.some(({ survey }) => survey) || lockCount(files) > 0 || files.some(hasFault)) return [];
  return [
    "No lock was recognised. If this code has some, install its dependencies, or describe their type in the settings.",
  ];
}

function lockCount(files: Linted[]): number {
  const classes = new Set(files.flatMap(({ survey }) => survey?.locks.map(({ id }) => id) ?? []));
  // A lock that is a parameter may be any of those, so it counts only where there are none.
  return classes.size || new Set(files.flatMap(({ survey }) => survey?.others ?? [])).size;
}

import { counted } from "../report/printable.js";
import type { Linted } from "./lint-file.js";
import type { Reason } from "./targets.js";
import type { Workspace } from "./workspace.js";

const REASONS: Record<Reason, (files: string) => string> = {
  test: (files) => `${files} of tests and fixtures`,
  excluded: (files) => `${files} that a tsconfig excludes`,
  ignored: (files) => `${files} that the ESLint config ignores`,
  pattern: (files) => `${files} that --ignore-pattern names`,
};

/** "3 files and 2 locks": said after every run, so that "no problems" is not taken for "recognised nothing". */
export function coverageOf(files: Linted[]): string {
  const surveyed = files.filter(({ survey }) => survey).length;
  return `${counted(surveyed, "file")} and ${counted(lockCount(files), "lock")}`;
}

/** What the run did not see, as lines to follow the closing line. */
export function caveatsOf(files: Linted[], { brokenTsconfigs, leftOut }: Workspace): string[] {
  const failed = files.filter(({ survey }) => !survey).length;
  const caveats = failed > 0 ? [`${counted(failed, "file")} could not be checked.`] : [];
  const reasons = Object.entries(REASONS).flatMap(([reason, words]) => {
    const count = leftOut.filter((one) => one.reason === reason).length;
    return count > 0 ? [words(counted(count, "file"))] : [];
  });
  if (reasons.length > 0) caveats.push(`Left out ${reasons.join(", ")}.`);
  if (brokenTsconfigs.length > 0) {
    caveats.push(
      `${counted(brokenTsconfigs.length, "tsconfig")} could not be read in full, so findings may be missing.`,
    );
  }
  if (failed < files.length && lockCount(files) === 0) {
    caveats.push(
      "No lock was recognised. If this code has some, install its dependencies, or describe their type in the settings.",
    );
  }
  return caveats;
}

function lockCount(files: Linted[]): number {
  return new Set(files.flatMap(({ survey }) => survey?.locks.map(({ id }) => id) ?? [])).size;
}

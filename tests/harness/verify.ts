import { expect, vi } from "vitest";
import { filesOf, lint, type Report, type Setup } from "./lint.js";
import { applyFix, faultsOf, lostComments, offersIn, type Outcome } from "./offers.js";
import { type Files, programOf, typeErrorsIn } from "./project.js";
import { renamed } from "./rename.js";

/** The reports that the code asks for, by `// error: rule-name` at the end of a line. */
export function markedIn(files: Files): string[] {
  return Object.entries(files).flatMap(([file, text]) =>
    text.split("\n").flatMap((line, at) => {
      const rules = /\/\/ error: ([a-z, -]+)/.exec(line)?.[1]?.trim().split(/, */) ?? [];
      return rules.map((rule) => `${file}:${at + 1} ${rule}`);
    }),
  );
}

function verifyOffers(files: Files, setup: Setup, before: Outcome): void {
  for (const offer of offersIn(before.reports)) {
    const { file, line, rule } = offer.report;
    const text = files[file] ?? "";
    const fixed = applyFix(text, offer.fix);
    const changed = { ...files, [file]: fixed };
    const program = programOf(changed, setup.compilerOptions);
    const after = { reports: lint(changed, setup, program), typeErrors: typeErrorsIn(program) };
    const faults = [...faultsOf(offer, before, after), ...lostComments(text, fixed).map((one) => `lost: ${one}`)];
    expect(faults, `${offer.id} for ${rule} at ${file}:${line} gives\n${fixed}`).toEqual([]);
  }
}

const placesOf = (reports: readonly Report[]): string[] =>
  reports.map(({ file, line, rule }) => `${file}:${line} ${rule}`).sort();

/** Neither the filter for speed, nor what things are called, nor a comment may change a finding. */
function verifyInvariance(files: Files, setup: Setup, reports: readonly Report[]): void {
  const messagesOf = (all: readonly Report[]): string[] =>
    all.map(({ file, line, message }) => `${file}:${line} ${message}`);
  vi.stubEnv("LOCK_DISCIPLINE_NO_FILTER", "1");
  try {
    expect(messagesOf(lint(files, setup)), "with the filter off").toEqual(messagesOf(reports));
  } finally {
    vi.unstubAllEnvs();
  }
  const other = renamed(files, setup.compilerOptions);
  expect(placesOf(lint(other, setup)), `with other names and comments:\n${Object.values(other).join("\n")}`).toEqual(
    placesOf(reports),
  );
}

/** Where its packages are not installed, code may lose a finding. It must not gain one. */
function verifyUninstalled(files: Files, setup: Setup, reports: readonly Report[]): void {
  const program = programOf(files, { ...setup.compilerOptions, paths: {} }, false);
  const isNew = ({ file, line }: Report): boolean => !reports.some((one) => one.file === file && one.line === line);
  expect(placesOf(lint(files, setup, program).filter(isNew)), "with no package installed").toEqual([]);
}

/**
 * Checks that the code compiles and gets exactly the reports that are marked in it, and gives those. Each of their
 * fixes and suggestions must then compile, clear its report and bring no other.
 */
export function verify(code: string | Files, setup: Setup = {}): Report[] {
  const files = filesOf(code);
  const program = programOf(files, setup.compilerOptions);
  const reports = lint(files, setup, program);
  const said = reports.map(({ file, line, message }) => `${file}:${line} ${message}`).join("\n");
  expect(placesOf(reports), said).toEqual(markedIn(files).sort());
  const typeErrors = typeErrorsIn(program);
  if (!setup.illTyped) expect(typeErrors).toEqual([]);
  verifyOffers(files, setup, { reports, typeErrors });
  verifyInvariance(files, setup, reports);
  if (!setup.needsPackages) verifyUninstalled(files, setup, reports);
  return reports;
}

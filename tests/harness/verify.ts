import { expect } from "vitest";
import { filesOf, lint, type Report, type Setup } from "./lint.js";
import { type Files, programOf, typeErrorsIn } from "./project.js";

/** The reports that the code asks for, by `// error: rule-name` at the end of a line. */
export function markedIn(files: Files): string[] {
  return Object.entries(files).flatMap(([file, text]) =>
    text.split("\n").flatMap((line, at) => {
      const rules = /\/\/ error: ([a-z, -]+)/.exec(line)?.[1]?.trim().split(/, */) ?? [];
      return rules.map((rule) => `${file}:${at + 1} ${rule}`);
    }),
  );
}

/** Checks that the code compiles and gets exactly the reports that are marked in it, and gives those. */
export function verify(code: string | Files, setup: Setup = {}): Report[] {
  const files = filesOf(code);
  const program = programOf(files, setup.compilerOptions);
  const reports = lint(files, setup, program);
  const said = reports.map(({ file, line, message }) => `${file}:${line} ${message}`).join("\n");
  expect(reports.map(({ file, line, rule }) => `${file}:${line} ${rule}`).sort(), said).toEqual(markedIn(files).sort());
  if (!setup.illTyped) expect(typeErrorsIn(program)).toEqual([]);
  return reports;
}

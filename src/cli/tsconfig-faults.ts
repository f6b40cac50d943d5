import type { Tsconfig } from "../projects/tsconfigs.js";
import { displayPath } from "../report/paths.js";
import { counted } from "../report/printable.js";
import { groupBy } from "../syntax/tables.js";
import ts from "../typescript.cjs";
import { Refusal } from "./refusal.js";

export function faultOf({ file, errors }: Tsconfig, cwd: string): string {
  const details = ts.formatDiagnostics(errors, {
    getCurrentDirectory: () => cwd,
    getCanonicalFileName: (name) => name,
    getNewLine: () => "\n",
  });
  return `TypeScript ${ts.version} cannot use ${displayPath(cwd, file)}:\n${details.trimEnd()}`;
}

export function requireSound(configs: Tsconfig[], cwd: string): void {
  const broken = configs.find(({ errors }) => errors.length > 0);
  if (broken) throw new Refusal(faultOf(broken, cwd));
}

/** One for each missing file, however many of a monorepo's packages need it. */
export function warningsOf(configs: Tsconfig[], cwd: string): string[] {
  const needs = configs.flatMap(({ file, awaited }) => awaited.map((name) => ({ file, name })));
  return Array.from(
    groupBy(needs, ({ name }) => name),
    ([name, [first, ...others]]) => {
      const who =
        displayPath(cwd, first?.file ?? cwd) + (others.length > 0 ? ` and ${counted(others.length, "other")}` : "");
      return `Warning: ${name} is not installed, and is needed by ${who}. The check goes on with default options.`;
    },
  );
}

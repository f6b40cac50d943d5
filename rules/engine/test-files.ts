import { type Settings, testFileMatcher } from "../../src/models/settings.js";
import { memo } from "../../src/syntax/tables.js";

/** Compiling the globs costs more than linting most files. */
const testMatcherFor = memo((settings: string) => testFileMatcher(JSON.parse(settings) as Settings));

export function isTestFile(file: string, { testFiles, root }: Settings): boolean {
  return testMatcherFor(JSON.stringify({ testFiles, root }))(file);
}

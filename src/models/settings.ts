// `settings["lock-discipline"]`, checked and with its defaults.
import path from "node:path";
import picomatch from "picomatch";
import { TEST_FILES } from "./conventions/files.js";
import type { LockType } from "./lock-type.js";
import { lockTypesIn } from "./schema.js";

export interface Settings {
  locks: readonly LockType[];
  testFiles: readonly string[];
  /** The folder that the globs start from. A project that lies in a folder called `test` is not made of tests. */
  root: string;
}

/** Throws an error that names the first wrong setting. */
export function settingsIn(given: unknown, root: string): Settings {
  const locks = lockTypesIn(given);
  return { locks, testFiles: (given as Partial<Settings> | undefined)?.testFiles ?? TEST_FILES, root };
}

/** As in ESLint, a later glob that starts with `!` takes files out again. */
function matcherFor({ testFiles, root }: Settings): (file: string) => boolean {
  const globs = testFiles.map((glob) => ({
    isTest: !glob.startsWith("!"),
    matches: picomatch(glob.replace(/^!?(\.\/)?/, ""), { dot: true }),
  }));
  const answers = new Map<string, boolean>();
  const isTest = (file: string): boolean => {
    const steps = path.relative(root, file).split(path.sep);
    const name = steps.filter((step) => step !== "..").join("/");
    return globs.findLast(({ matches }) => matches(name))?.isTest ?? false;
  };
  return (file) => {
    const answer = answers.get(file) ?? isTest(file);
    answers.set(file, answer);
    return answer;
  };
}

/** Compiling the globs costs more than linting most files, and each new program asks about all its files again. */
const matchers = new Map<string, (file: string) => boolean>();

export function isTestFile(file: string, settings: Settings): boolean {
  const key = [settings.root, ...settings.testFiles].join("\0");
  const matcher = matchers.get(key) ?? matcherFor(settings);
  matchers.set(key, matcher);
  return matcher(file);
}

import path from "node:path";
import type { ESLint, Linter } from "eslint";
import { type LockGraph, lockGraphOf } from "../../src/report/graph/lock-graph.js";

export const CWD = path.resolve("/project");

export const ORDER_MESSAGE =
  "Takes `ledger` while holding `cache` at line 1, but `flush()` (line 2) → `evict()` (src/cache.ts:88) " +
  "takes them the other way round (src/cache.ts:90).";

/** A lint result with one message on the first occurrence of `marked` in `source`. */
export function resultOn(
  source: string,
  marked: string,
  message: Partial<Linter.LintMessage> = {},
  file = "src/a.ts",
): ESLint.LintResult {
  const text = source.replace(/^\ufeff/, "");
  const positionAt = (offset: number): [number, number] => {
    const lines = text.slice(0, offset).split(/\r\n|[\r\n\u2028\u2029]/);
    return [lines.length, (lines.at(-1)?.length ?? 0) + 1];
  };
  const [line, column] = positionAt(text.indexOf(marked));
  const [endLine, endColumn] = positionAt(text.indexOf(marked) + marked.length);
  const ruleId = "lock-discipline/require-unlock";
  return {
    filePath: path.resolve(CWD, file),
    source,
    messages: [{ ruleId, severity: 2, message: "`mutex` leaks.", line, column, endLine, endColumn, ...message }],
    suppressedMessages: [],
    errorCount: 1,
    fatalErrorCount: 0,
    warningCount: 0,
    fixableErrorCount: 0,
    fixableWarningCount: 0,
    usedDeprecatedRules: [],
  };
}

export function suggestion(desc: string, range: [number, number], text: string): Linter.LintSuggestion {
  return { desc, fix: { range, text } };
}

/** Names that a key of a keyed lock, a field or a file can have, and that mean something to some format. */
export const AWKWARD_NAMES = [
  'keys["users"]',
  "Cache<T>.#mutex",
  "<b>bold</b> &amp; </svg></style><i>",
  "back\\slash \\N \\l \\",
  "`**stars**` _under_ $$x^2$$",
  "a|b --> c; end %% note",
  "%%{init: {'theme':'dark'}}%%",
  "fa:fa-lock #quot; style x:#f00;",
  "鍵 ünï 🔒",
];

/** A ring of locks with these names, each guarding a state of the same name. */
export function ringOf(names: string[]): LockGraph {
  const file = path.resolve(CWD, "src/__tests__/[id] (old).ts");
  const id = (index: number): string => String(index % names.length);
  const locks = names.map((name, index) => ({ id: id(index), name, file, line: index + 1, guards: [name] }));
  const nestings = names.map((_, index) => ({
    from: id(index),
    to: id(index + 1),
    file,
    line: 100 + index,
    inCycle: true,
  }));
  return lockGraphOf([{ locks, nestings }], CWD);
}

import type { ESLint } from "eslint";
import { describe, expect, it } from "vitest";
import { pretty } from "../../src/report/pretty.js";
import { CWD, resultOn, suggestion } from "./samples.js";

function show(result: ESLint.LintResult, color = false): string {
  return pretty([result], {
    cwd: CWD,
    color,
    read: (file) => (file.endsWith("b.ts") ? "one\ntwo\nthree\nfour" : undefined),
  });
}

describe("the terminal report", () => {
  it("shows a code frame for each side of a finding, then the suggestions", () => {
    const message = "`mutex` is taken again (b.ts:3).";
    const result = resultOn("start();\r\nawait lock();\r\nend();", "lock()", {
      message,
      suggestions: [suggestion("Remove it.", [10, 16], "")],
    });
    expect(show(result).split("\n")).toEqual([
      "src/a.ts:2:7  error  lock-discipline/require-unlock",
      "  `mutex` is taken again (b.ts:3).",
      "",
      "    1 | start();",
      "  > 2 | await lock();",
      "      |       ^^^^^^ acquired here",
      "    3 | end();",
      "",
      "  b.ts:3  `mutex` is taken again",
      "    2 | two",
      "  > 3 | three",
      "    4 | four",
      "",
      "  Suggestion: Remove it.",
      "    @@ line 1 @@",
      "      start();",
      "    - await lock();",
      "    + lock();",
      "      end();",
      "",
      "",
    ]);
  });

  it("shows the steps of a call chain without the lines around them", () => {
    const shown = show(resultOn("lock()", "lock", { message: "Through `f()` (b.ts:1) → `g()` (b.ts:3)." }));
    expect(shown).toContain("  b.ts:1  Through `f()`\n  > 1 | one\n\n  b.ts:3  then `g()`\n  > 3 | three\n\n");
  });

  it("wraps a message between words, and keeps code with its place", () => {
    const message = "The lock is held when `new Slow.thing()` (b.ts:2) rejects, so every later caller waits.";
    const shown = pretty([resultOn("lock()", "lock", { message })], {
      cwd: CWD,
      color: false,
      width: 42,
      read: () => undefined,
    });
    expect(shown.split("\n").slice(1, 4)).toEqual([
      "  The lock is held when",
      "  `new Slow.thing()` (b.ts:2) rejects, so",
      "  every later caller waits.",
    ]);
  });

  it("underlines only the first line of a long section", () => {
    expect(show(resultOn("run(() => {\na;\nb;\nc;\n})", "run(() => {\na;\nb;\nc;\n})")).match(/\^+/g)).toEqual([
      "^".repeat(11),
    ]);
  });

  it("clips a very long line", () => {
    expect(show(resultOn(`${"x;".repeat(5000)}lock()`, "lock")).length).toBeLessThan(400);
  });

  it("passes none of a file's control characters to the terminal", () => {
    expect(show(resultOn("lock('\u001b[2J')", "lock", { message: "`\u001b[2J` leaks." }))).not.toContain("\u001b");
  });

  it("uses colour when asked to", () => {
    expect(show(resultOn("lock()", "lock"), true)).toContain("\u001b[31merror");
  });

  it("copes with a place past the end of its file", () => {
    expect(show(resultOn("lock()", "lock", { message: "Held (b.ts:900)." }))).toContain("Held (b.ts:900).");
  });
});

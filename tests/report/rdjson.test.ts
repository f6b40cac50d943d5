import type { ESLint } from "eslint";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import rdjson from "../../src/report/rdjson.js";
import type { Position } from "../../src/report/source-text.js";
import { CWD, ORDER_MESSAGE, resultOn, suggestion } from "./samples.js";

interface Diagnostic {
  message: string;
  suggestions: { range: { start: Position; end: Position }; text: string }[];
}

function first(result: ESLint.LintResult): Diagnostic | undefined {
  return (JSON.parse(rdjson([result], { cwd: CWD })) as { diagnostics: Diagnostic[] }).diagnostics[0];
}

/** Applies a suggestion as the format defines it: to bytes, in lines that end at LF. */
function applyToBytes(source: string, { range, text }: Diagnostic["suggestions"][number]): string {
  const bytes = Buffer.from(source);
  const offset = ({ line, column }: Position): number => {
    let start = 0;
    for (let passed = 1; passed < line; passed++) start = bytes.indexOf("\n", start) + 1;
    return start + column - 1;
  };
  return `${bytes.toString("utf8", 0, offset(range.start))}${text}${bytes.toString("utf8", offset(range.end))}`;
}

describe("the rdjson formatter", () => {
  it("counts columns in UTF-8 bytes", () => {
    expect(first(resultOn("// é\n'é🔒';lock()", "lock"))).toMatchObject({
      severity: "ERROR",
      code: { value: "lock-discipline/require-unlock" },
      location: { path: "src/a.ts", range: { start: { line: 2, column: 10 }, end: { line: 2, column: 14 } } },
    });
  });

  it("does not end a line at U+2028, as ESLint does", () => {
    expect(first(resultOn("'\u2028';lock()", "lock"))).toMatchObject({
      location: { range: { start: { line: 1, column: 7 } } },
    });
  });

  it("offers the first suggestion alone, and says what it does", () => {
    const suggestions = [suggestion("Add the `await`.", [0, 0], "await "), suggestion("Other", [0, 4], "x")];
    expect(first(resultOn("lock()", "lock", { suggestions }))).toMatchObject({
      message: "`mutex` leaks.\n\nSuggestion: Add the `await`.",
      suggestions: [{ text: "await " }],
    });
  });

  it("prefers an automatic fix to a suggestion", () => {
    const result = resultOn("lock()", "lock", {
      fix: { range: [0, 4], text: "fixed" },
      suggestions: [suggestion("", [0, 0], "")],
    });
    expect(first(result)).toMatchObject({ suggestions: [{ text: "fixed" }] });
  });

  it("suggests the same change as ESLint would make, in any text", () => {
    const text = fc
      .array(fc.constantFrom("a", "é", "鍵", "🔒", "\t", "\n", "\r\n", "\u2028"))
      .map((parts) => parts.join(""));
    const property = fc.property(fc.constantFrom("", "\ufeff"), text, text, text, (bom, before, old, after) => {
      const source = bom + before + old + after;
      const suggestions = [suggestion("Replace", [before.length, before.length + old.length], "new")];
      const offered = first(resultOn(source, "", { suggestions }))?.suggestions ?? [];
      expect(offered.map((change) => applyToBytes(source, change))).toEqual([`${bom}${before}new${after}`]);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it("lists the other places of a finding", () => {
    const at = (path: string, line: number) => ({ location: { path, range: { start: { line } } } });
    expect(first(resultOn("a\nb\nc", "c", { message: ORDER_MESSAGE }))).toMatchObject({
      related_locations: [at("src/a.ts", 1), at("src/a.ts", 2), at("src/cache.ts", 88), at("src/cache.ts", 90)],
    });
  });

  it("keeps a path from being read as Markdown", () => {
    expect(first(resultOn("x", "x", { message: "Held (@app/__x__/a.ts:3)." }))?.message).toBe(
      "Held (`@app/__x__/a.ts:3`).",
    );
  });

  it("gives no range for a message about the whole file", () => {
    expect(first(resultOn("x", "x", { ruleId: null, line: 0 }))).not.toHaveProperty("location.range");
  });

  it("links to a rule's page on the web, and not to one on this machine", () => {
    const withPage = (url: string): string =>
      rdjson([resultOn("x", "x")], { cwd: CWD, rulesMeta: { "lock-discipline/require-unlock": { docs: { url } } } });
    expect(withPage("https://example.com/rule.md")).toContain("https://example.com/rule.md");
    expect(withPage("file:///modules/rule.md")).not.toContain("rule.md");
  });
});

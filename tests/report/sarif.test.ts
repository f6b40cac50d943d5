import type { ESLint } from "eslint";
import { describe, expect, it } from "vitest";
import sarif from "../../src/report/sarif.js";
import { CWD, ORDER_MESSAGE, resultOn, suggestion } from "./samples.js";

interface Run {
  results: { message: { text: string }; partialFingerprints: Record<string, string> }[];
}

function runOf(...results: ESLint.LintResult[]): Run | undefined {
  const rulesMeta = { "lock-discipline/require-unlock": { docs: { description: "Release every lock" } } };
  return (JSON.parse(sarif(results, { cwd: CWD, rulesMeta })) as { runs: Run[] }).runs[0];
}

const first = (result: ESLint.LintResult) => runOf(result)?.results[0];
const fingerprint = (result: ESLint.LintResult) => first(result)?.partialFingerprints;
const at = (uri: string, startLine: number) => ({
  physicalLocation: { artifactLocation: { uri }, region: { startLine } },
});

describe("the SARIF formatter", () => {
  it("writes an empty list of results for a clean run, which closes old alerts", () => {
    expect(runOf()).toMatchObject({ results: [], invocations: [{ executionSuccessful: true }] });
  });

  it("describes the rules that reported", () => {
    expect(runOf(resultOn("lock()", "lock"))).toMatchObject({
      tool: { driver: { rules: [{ shortDescription: { text: "Release every lock" } }] } },
      results: [{ ruleIndex: 0, level: "error" }],
    });
  });

  it("links each place in a message to a related location", () => {
    const result = first(resultOn("a\nb\nc", "c", { message: ORDER_MESSAGE }));
    expect(result?.message.text).toContain(
      "at [line 1](1), but `flush()` ([line 2](2)) → `evict()` ([src/cache.ts:88](3))",
    );
    expect(result).toMatchObject({
      relatedLocations: [
        at("src/a.ts", 1),
        at("src/a.ts", 2),
        { id: 3, ...at("src/cache.ts", 88) },
        at("src/cache.ts", 90),
      ],
    });
  });

  it("gives a call chain as a code flow", () => {
    const locations = [
      { location: at("src/a.ts", 2) },
      { location: { message: { text: "`evict()`" } }, nestingLevel: 1 },
    ];
    expect(first(resultOn("a\nb\nc", "c", { message: ORDER_MESSAGE }))).toMatchObject({
      codeFlows: [{ threadFlows: [{ locations }] }],
    });
  });

  it("gives the fix and every suggestion, in UTF-16 columns that leave the byte-order mark out", () => {
    const change = (startColumn: number, endColumn: number, text: string) => ({
      artifactChanges: [{ replacements: [{ deletedRegion: { startColumn, endColumn }, insertedContent: { text } }] }],
    });
    const edits = {
      fix: { range: [5, 9] as [number, number], text: "x" },
      suggestions: [suggestion("Add", [5, 5], "await ")],
    };
    expect(first(resultOn("\ufeff'🔒';lock()", "lock", edits))).toMatchObject({
      fixes: [change(6, 10, "x"), { description: { text: "Add" }, ...change(6, 6, "await ") }],
    });
  });

  it("keeps users' code from becoming a placeholder or a link", () => {
    const message = "`run({0})` calls `handlers[0](1)` (app/[id].ts:3).";
    expect(first(resultOn("lock()", "lock", { message }))?.message.text).toBe(
      "`run({{0}})` calls `handlers\\[0\\](1)` ([app/\\[id\\].ts:3](1)).",
    );
  });

  it("encodes a path as a URI, and does not climb out of the root", () => {
    expect(first(resultOn("x", "x", {}, "my app/#ü.ts"))).toMatchObject({
      locations: [at("my%20app/%23%C3%BC.ts", 1)],
    });
    expect(JSON.stringify(first(resultOn("x", "x", {}, "../b.ts")))).toMatch(/"uri":"file:\/\/[^"]*\/b\.ts"/);
  });

  it("reports a file that does not parse as a failure of the run", () => {
    expect(runOf(resultOn("(", "(", { ruleId: null, fatal: true, message: "Parsing error" }))).toMatchObject({
      results: [],
      invocations: [{ executionSuccessful: false, toolExecutionNotifications: [{ level: "error" }] }],
    });
  });

  it("links to a rule's page on the web, and not to one on this machine", () => {
    const withPage = (url: string): string =>
      sarif([resultOn("x", "x")], { cwd: CWD, rulesMeta: { "lock-discipline/require-unlock": { docs: { url } } } });
    expect(withPage("https://example.com/rule.md")).toContain("https://example.com/rule.md");
    expect(withPage("file:///modules/rule.md")).not.toContain("rule.md");
  });
});

describe("a SARIF fingerprint", () => {
  const original = fingerprint(resultOn("lock();", "lock", { message: "Leaks at line 2 (b.ts:3)." }));

  it("outlives moved lines, new indentation and other line ends", () => {
    const moved = resultOn("\r\n\r\n\tlock();\r\n", "lock", { message: "Leaks at line 40 (b.ts:77)." });
    expect(fingerprint(moved)).toEqual(original);
  });

  it("differs for other code, words or files", () => {
    const message = "Leaks at line 2 (b.ts:3).";
    expect(fingerprint(resultOn("other.lock();", "lock", { message }))).not.toEqual(original);
    expect(fingerprint(resultOn("lock();", "lock", { message: "Hangs." }))).not.toEqual(original);
    expect(fingerprint(resultOn("lock();", "lock", { message }, "c.ts"))).not.toEqual(original);
  });

  it("tells two like findings of one file apart", () => {
    const result = resultOn("lock();", "lock");
    const [a, b] = runOf({ ...result, messages: [...result.messages, ...result.messages] })?.results ?? [];
    expect(a?.partialFingerprints).not.toEqual(b?.partialFingerprints);
  });
});

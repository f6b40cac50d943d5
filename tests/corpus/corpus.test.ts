import ts from "typescript";
import { describe, expect, it } from "vitest";
import { selectPackages } from "./install.js";
import { diff, mutantsOf } from "./mutants.js";
import { judge, precision, unmatched, type Verdict } from "./verdicts.js";

const parse = (text: string) => ts.createSourceFile("a.ts", text, ts.ScriptTarget.Latest, true);
const editedLines = (text: string) => mutantsOf(parse(text)).map((mutant) => diff(text, mutant.text)[1]);

describe("mutants", () => {
  it("deletes the release, drops the await and nests a balanced acquire", () => {
    expect(editedLines("const unlock = await mutex.lock();\nwork();\nunlock();")).toEqual([
      "+ void 0;",
      "+ const unlock = mutex.lock();",
      "+ const unlock = await mutex.lock();; { const nested = await mutex.lock(); nested(); }",
    ]);
  });

  it("nests an acquire in a callback, which it makes async", () => {
    expect(editedLines("mutex.runExclusive(() => work());")).toEqual([
      "+ mutex.runExclusive(async () => { await mutex.runExclusive(async () => {}); return work(); });",
    ]);
  });

  it("keeps every line in its place", () => {
    const text = "const { release } = await pool\n.requestOne();\nrelease(\n);\nmutex.runExclusive(() =>\nwork(\n));";
    expect(mutantsOf(parse(text)).map((mutant) => mutant.text.split("\n").length)).toEqual([7, 7, 7, 7]);
  });

  it("leaves stream readers and reference counts alone", () => {
    expect(editedLines("const model = await models.acquire(uri);\nreader.releaseLock();")).toEqual([]);
  });
});

describe("verdicts", () => {
  const verdict: Verdict = { file: "a.ts", lines: [3, 4], rule: "require-unlock", verdict: "bug", reason: "leak" };
  const report = { file: "a.ts", line: 4, rule: "require-unlock", message: "held" };

  it("counts an unlabelled report against precision", () => {
    expect(precision(judge([report, { ...report, line: 5 }], [verdict]))).toBe(
      "1/2 (50.0%) real bugs; 0 arguable, 0 false, 1 unlabelled",
    );
  });

  it("does not let another rule's report stand in for a labelled one", () => {
    expect(unmatched([{ ...report, rule: "no-double-lock" }], [verdict])).toEqual([verdict]);
  });
});

it("refuses a filter that matches no package", () => {
  expect(() => selectPackages(["nothing"])).toThrow('No package matches "nothing"');
});

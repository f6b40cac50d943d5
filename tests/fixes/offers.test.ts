import { expect, it } from "vitest";
import type { Report } from "../harness/lint.js";
import { faultsOf, lostComments, type Offer } from "../harness/offers.js";

function report(rule: string, messageId = "some"): Report {
  return { file: "a.ts", rule, ruleId: rule, messageId, message: "…", line: 1, column: 1, severity: 2 };
}

const offer: Offer = { report: report("require-unlock"), id: "wrapInTry", fix: { range: [0, 0], text: "" } };
const before = { reports: [offer.report], typeErrors: ["a.ts:1 Old."] };

it("accepts a change that clears its report and only moves an old type error", () => {
  expect(faultsOf(offer, before, { reports: [], typeErrors: ["a.ts:3 Old."] })).toEqual([]);
});

it("names a new type error, a report that stays and a report that is new", () => {
  const after = { reports: [offer.report, report("no-await-in-lock", "sleep")], typeErrors: ["a.ts:1 New."] };
  expect(faultsOf(offer, before, after)).toEqual([
    "does not compile: a.ts:1 New.",
    "the report is still there",
    "new report: a.ts:1 no-await-in-lock: …",
  ]);
});

it("names a comment that a change has lost", () => {
  expect(lostComments("a(); // One.\n// Two.\n", "// Two.\n")).toEqual(["// One."]);
});

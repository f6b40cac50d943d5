import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { NOTICES } from "../../rules/engine/notices.js";
import plugin from "../../src/index.js";
import { lint } from "../harness/lint.js";
import { programOf, typeErrorsIn } from "../harness/project.js";
import { diskProject, runEslint } from "./disk-project.js";
import { findingsOf } from "./findings.js";
import { SAMPLE, SETUP } from "./sample.js";

const reports = lint(SAMPLE, SETUP);
const entries = Object.entries(SAMPLE);

describe("the sample", () => {
  it("compiles", () => {
    expect(typeErrorsIn(programOf(SAMPLE, SETUP.compilerOptions))).toEqual([]);
  });

  it("has a finding of every strict rule, and no notice", () => {
    const strict = Object.keys(plugin.configs.strict.rules ?? {}).filter((id) => !id.endsWith("/no-skipped-code"));
    expect(reports.map(({ ruleId }) => ruleId)).toEqual(expect.arrayContaining(strict));
    expect(reports.filter(({ messageId = "" }) => messageId in NOTICES)).toEqual([]);
  });
});

describe("the findings are the same", () => {
  it("in any order of compiling and of linting the files", () => {
    const orders = fc.shuffledSubarray(entries, { minLength: entries.length }).map((one) => Object.fromEntries(one));
    const property = fc.property(orders, orders, (compiled, linted) => {
      const program = programOf(compiled, SETUP.compilerOptions);
      expect(findingsOf(lint(linted, SETUP, program))).toEqual(findingsOf(reports));
    });
    fc.assert(property, { seed: 1, numRuns: 12 });
  });

  it.each(entries)("when %s is linted alone", (name, text) => {
    const alone = lint({ [name]: text }, SETUP, programOf(SAMPLE, SETUP.compilerOptions));
    expect(findingsOf(alone)).toEqual(findingsOf(reports.filter(({ file }) => file === name)));
  });

  it.each(Object.keys(plugin.rules))("when %s is the only rule", (name) => {
    const others = Object.keys(plugin.rules).filter((other) => other !== name);
    const alone = lint(SAMPLE, { ...SETUP, rules: Object.fromEntries(others.map((other) => [other, "off"])) });
    expect(findingsOf(alone)).toEqual(findingsOf(reports.filter(({ rule }) => rule === name)));
  });

  it("when a program is linted a second time", () => {
    const program = programOf(SAMPLE, SETUP.compilerOptions);
    lint(SAMPLE, SETUP, program);
    expect(findingsOf(lint(SAMPLE, SETUP, program))).toEqual(findingsOf(reports));
  });

  it("when ESLint spreads the files over workers", () => {
    expect(findingsOf(runEslint(diskProject(SAMPLE), "--concurrency", "2"))).toEqual(findingsOf(reports));
  });

  it.each([
    ["projectService", {}],
    ["project", { projectService: false, project: true }],
  ])("when %s does not parse JSDoc", (_, options) => {
    const root = diskProject(SAMPLE, { parserOptions: { ...options, jsDocParsingMode: "none" } });
    expect(findingsOf(runEslint(root))).toEqual(findingsOf(reports));
  });
});

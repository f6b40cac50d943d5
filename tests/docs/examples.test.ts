import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import plugin from "../../src/index.js";
import { OPERATION_FIELDS, TRAIT_FIELDS, VARIANT_FIELDS } from "../../src/models/schema.js";
import { LIBRARIES } from "../../src/models/libraries/index.js";
import { filesOf, lint, type Setup } from "../harness/lint.js";
import { verify } from "../harness/verify.js";

const DOCS = new URL("../../docs/", import.meta.url);
const RULE_PAGES = readdirSync(new URL("rules/", DOCS)).map((file) => `rules/${file}`);

const read = (page: string) => readFileSync(new URL(page, DOCS), "utf8");
const ruleOf = (page: string) => /^rules\/(.*)\.md$/.exec(page)?.[1];

function examplesIn(text: string) {
  return [...text.matchAll(/^```ts\n([^]*?)^```/gm)].map(({ 1: code = "", index }) => {
    const before = text.slice(0, index);
    return { code, line: before.split("\n").length, heading: before.match(/(?<=^#+ ).*/gm)?.at(-1) };
  });
}

describe.each([...RULE_PAGES, "annotations.md", "describing-locks.md", "own-locks.md"])("%s", (page) => {
  const rule = ruleOf(page);
  // A severity alone keeps the options that `recommended` gives the rule.
  const setup: Setup = rule ? { rules: { [rule]: "error" } } : {};

  it.each(examplesIn(read(page)))("gets the marked reports in the example at line $line", ({ code, heading }) => {
    const rules = verify(code, setup).map((report) => report.rule);
    if (heading === "Incorrect") expect(rules).toContain(rule);
    if (heading === "Correct") expect(rules).toEqual([]);
  });
});

it.each(Object.keys(plugin.rules))("gives %s a page with both kinds of example", (rule) => {
  const text = read(`rules/${rule}.md`);
  expect(examplesIn(text).map(({ heading }) => heading)).toEqual(expect.arrayContaining(["Incorrect", "Correct"]));
  expect(text).toMatch(/^## When not to use it$/im);
});

it("lists every modelled package", () => {
  const text = read("libraries.md");
  expect(LIBRARIES.flatMap((type) => type.package ?? []).filter((name) => !text.includes(`| ${name} `))).toEqual([]);
});

it("explains every field and operation that describes a lock", () => {
  const text = read("describing-locks.md");
  const operations = OPERATION_FIELDS.does.expected.replace("one of ", "").split(", ");
  const fields = Object.keys({ ...TRAIT_FIELDS, ...OPERATION_FIELDS, ...VARIANT_FIELDS });
  expect([...fields, ...operations].filter((name) => !text.includes(`\`${name}\``))).toEqual([]);
});

it("shows in the README the report that its first example gets", () => {
  const text = read("../README.md");
  const reports = lint(filesOf(examplesIn(text)[0]?.code ?? ""), {});
  expect(reports).toHaveLength(1);
  for (const { line, rule, message } of reports) {
    expect(text).toMatch(new RegExp(`:${line}:\\d+  error  lock-discipline/${rule}\n`));
    expect(text).toContain(message);
  }
});

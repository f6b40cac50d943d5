import ts from "typescript";
import { describe, expect, it } from "vitest";
import { lint, type Report, type Setup } from "../harness/lint.js";
import { type Files, programOf, typeErrorsIn } from "../harness/project.js";
import { applyFix, findingsOf, fixesOf, linesOf } from "./findings.js";
import { mapFiles, SAMPLE, SETUP } from "./sample.js";

const reports = lint(SAMPLE, SETUP);

/** The text of a file after each fix or suggestion that is offered in it. */
function fixedTexts(files: Files, found: Report[]): { report: Report; text: string }[] {
  const fixed = found.flatMap((report) =>
    fixesOf(report).map((fix) => ({ report, text: applyFix(files[report.file] ?? "", fix) })),
  );
  expect(fixed).not.toEqual([]);
  return fixed;
}

describe.each([
  ["a byte-order mark", (text: string) => `\ufeff${text}`],
  ["CRLF", (text: string) => text.replaceAll("\n", "\r\n")],
  ["tabs", (text: string) => text.replace(/^( {2})+/gm, (indent) => "\t".repeat(indent.length / 2))],
  ["no final newline", (text: string) => text.trimEnd()],
  ["non-ASCII names", (text: string) => text.replace(/\bbalance\b/g, "残高𠮷").replace(/\bga(te|et)\b/g, "gä$1")],
])("files with %s", (_, save) => {
  const files = mapFiles(SAMPLE, save);
  const found = lint(files, SETUP);

  it("give the same findings", () => {
    expect(linesOf(found)).toEqual(linesOf(reports));
    expect(found.map(({ message }) => save(message))).toEqual(reports.map(({ message }) => save(message)));
  });

  it("get the same fixes, in their own form", () => {
    const expected = fixedTexts(SAMPLE, reports).map(({ text }) => save(text));
    expect(fixedTexts(files, found).map(({ text }) => text)).toEqual(expected);
  });
});

it("files whose paths have spaces and non-ASCII letters give the same findings", () => {
  const folder = "my sources/été 二/";
  const found = findingsOf(
    lint(
      mapFiles(SAMPLE, String, (name) => folder + name),
      SETUP,
    ),
  );
  expect(found.map((finding) => finding.replaceAll(folder, ""))).toEqual(findingsOf(reports));
});

function withExtension(files: Files, extension: string, imported: string): Files {
  return mapFiles(
    files,
    (text) => text.replaceAll('.js"', `${imported}"`),
    (name) => name.replace(/\.ts$/, extension),
  );
}

const untyped = mapFiles(SAMPLE, (text) => text.replaceAll("client: Account", "client"));

function asCommonJs(text: string): string {
  const exported = [...text.matchAll(/^export (?:async )?\w+ (\w+)/gm)].map((match) => match[1]);
  const body = text.replace(/^import (.*) from (.*);/gm, "const $1 = require($2);").replace(/^export /gm, "");
  return `${body}module.exports = { ${exported.join(", ")} };\n`;
}

function decorated(signature: string): Files {
  const account = SAMPLE["account.ts"]
    .replace("export class", "@noted export class")
    .replace(/^ {2}(?=async |\w+ = )/gm, "  @noted ");
  return { ...SAMPLE, "account.ts": `${account}function noted(${signature}): void {}\n` };
}

const NODE = { module: ts.ModuleKind.NodeNext, moduleResolution: ts.ModuleResolutionKind.NodeNext };

describe.each<[string, Files, ts.CompilerOptions?]>([
  [".ts", SAMPLE],
  [
    ".tsx",
    withExtension(
      mapFiles(SAMPLE, (text) => `${text}export const view = <p>it's {1}</p>;\n`),
      ".tsx",
      ".js",
    ),
    { noImplicitAny: false },
  ],
  [".mts", withExtension(SAMPLE, ".mts", ".mjs"), NODE],
  [".cts", withExtension(SAMPLE, ".cts", ".cjs"), NODE],
  [".js with JSDoc", withExtension(untyped, ".js", ".js")],
  ["CommonJS", withExtension(mapFiles(untyped, asCommonJs), ".cjs", ".cjs"), NODE],
  ["standard decorators", decorated("value: unknown, context: DecoratorContext")],
  [
    "experimental decorators",
    decorated("target: object, key?: string, how?: PropertyDescriptor"),
    { experimentalDecorators: true },
  ],
])("the sample written with %s", (_, files, options = {}) => {
  const setup: Setup = { ...SETUP, compilerOptions: { ...SETUP.compilerOptions, ...options } };
  const program = programOf(files, setup.compilerOptions);
  const found = lint(files, setup, program);

  it("gives the same findings", () => {
    const wordsOf = (some: Report[]) =>
      some.map(({ file, line, message }) => `${file}:${line} ${message}`.replace(/\.[cm]?[jt]sx?:/g, ":"));
    expect(typeErrorsIn(program)).toEqual([]);
    expect(wordsOf(found)).toEqual(wordsOf(reports));
  });

  it("gets fixes that compile and remove their finding", () => {
    for (const { report, text } of fixedTexts(files, found)) {
      const fixed = programOf({ ...files, [report.file]: text }, setup.compilerOptions);
      const count = (some: Report[]) =>
        some.filter(({ file, rule }) => file === report.file && rule === report.rule).length;
      expect(typeErrorsIn(fixed), text).toEqual([]);
      expect(count(lint({ [report.file]: text }, setup, fixed)), text).toBeLessThan(count(found));
    }
  });
});

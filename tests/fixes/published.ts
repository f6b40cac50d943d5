// Applies each fix and suggestion of the `all` config to the published packages, one at a time and in memory.
// Usage: tsx tests/fixes/published.ts [--show] [package filter...]
import path from "node:path";
import { parseArgs } from "node:util";
import parser from "@typescript-eslint/parser";
import { Linter } from "eslint";
import ts from "typescript";
import plugin from "../../src/index.js";
import { settingsIn } from "../../src/models/settings.js";
import { analysisOf } from "../../src/summaries/analysis.js";
import { install, selectPackages, sourceFiles } from "../corpus/install.js";
import type { Report } from "../harness/lint.js";
import { applyFix, faultsOf, isPolicyOn, lostComments, newReports, offersIn } from "../harness/offers.js";

function programIn(folder: string): ts.Program {
  const read = ts.readConfigFile(path.join(folder, "tsconfig.json"), (name) => ts.sys.readFile(name));
  const { fileNames, options } = ts.parseJsonConfigFileContent(read.config, ts.sys, folder);
  return ts.createProgram(fileNames, options, ts.createCompilerHost(options, true));
}

function withText(program: ts.Program, original: ts.SourceFile, text: string): ts.Program {
  const options = program.getCompilerOptions();
  const getSourceFile: ts.CompilerHost["getSourceFile"] = (name, target) =>
    program.getSourceFile(name) === original
      ? ts.createSourceFile(name, text, target, true)
      : program.getSourceFile(name);
  return ts.createProgram(program.getRootFileNames(), options, { ...ts.createCompilerHost(options), getSourceFile });
}

function sourceOf(program: ts.Program, folder: string, file: string): ts.SourceFile {
  const source = program.getSourceFile(path.join(folder, file));
  if (!source) throw new Error(`${file} is not part of ${folder}`);
  return source;
}

function lint(program: ts.Program, folder: string, files: Iterable<string>): Report[] {
  const typed = { files: ["**/*.{ts,tsx}"], languageOptions: { parser, parserOptions: { programs: [program] } } };
  const linter = new Linter({ cwd: folder });
  return [...files].flatMap((file) => {
    const { text, fileName: filename } = sourceOf(program, folder, file);
    return linter
      .verify(text, [typed, plugin.configs.all], { filename, allowInlineConfig: false })
      .map((message) => ({ ...message, file, rule: message.ruleId?.replace("lock-discipline/", "") ?? "syntax" }));
  });
}

// The packages are unpacked without most of their dependencies, so they have type errors to begin with.
function typeErrorsOf(program: ts.Program, folder: string, file: string): string[] {
  const source = sourceOf(program, folder, file);
  return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
    ({ code, start = 0 }) => `${file}:${source.getLineAndCharacterOfPosition(start).line + 1} TS${code}`,
  );
}

const { values, positionals } = parseArgs({ allowPositionals: true, options: { show: { type: "boolean" } } });
const specs = selectPackages(positionals);
const tally = new Map<string, { applied: number; faulty: number; policy: number }>();
for (const spec of specs) {
  const folder = install(spec);
  const program = programIn(folder);
  const files = sourceFiles(folder);
  const reports = lint(program, folder, files);
  const { sections } = analysisOf(program, settingsIn(undefined, program.getCurrentDirectory()));
  const hasSections = (file: string): boolean =>
    sections.bodiesIn(sourceOf(program, folder, file)).length +
      sections.callsIn(sourceOf(program, folder, file)).length >
    0;
  const watched = new Set([...reports.map(({ file }) => file), ...files.filter(hasSections)]);
  const offers = offersIn(reports);
  console.log(`${spec}: ${reports.length} reports, ${offers.length} changes`);
  for (const offer of offers) {
    const { file, line, rule } = offer.report;
    const source = sourceOf(program, folder, file);
    const text = applyFix(source.text, offer.fix);
    const changed = withText(program, source, text);
    const before = { reports, typeErrors: typeErrorsOf(program, folder, file) };
    const after = { reports: lint(changed, folder, watched), typeErrors: typeErrorsOf(changed, folder, file) };
    const faults = [...faultsOf(offer, before, after), ...lostComments(source.text, text).map((one) => `lost: ${one}`)];
    const row = tally.get(`${rule} ${offer.id}`) ?? { applied: 0, faulty: 0, policy: 0 };
    tally.set(`${rule} ${offer.id}`, row);
    row.applied++;
    if (faults.length > 0) row.faulty++;
    if (newReports(offer, before, after).some((report) => isPolicyOn(offer, report))) row.policy++;
    if (faults.length > 0 || values.show)
      console.log(
        [`  ${file}:${line} ${rule} ${offer.id}`, ...faults.map((one) => `FAULT ${one}`), offer.fix.text].join(
          "\n    ",
        ),
      );
  }
}
console.log(`\n${specs.length} packages`);
console.table(Object.fromEntries([...tally].sort(([a], [b]) => a.localeCompare(b))));
if ([...tally.values()].some(({ faulty }) => faulty > 0)) process.exitCode = 1;

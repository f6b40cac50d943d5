import type { ESLint, Linter } from "eslint";
import plugin from "../index.js";
import type { FormatterContext } from "../report/findings.js";
import github from "../report/github.js";
import { displayPath } from "../report/paths.js";
import { pretty } from "../report/pretty.js";
import { counted } from "../report/printable.js";
import rdjson from "../report/rdjson.js";
import { ruleCounts } from "../report/rule-counts.js";
import sarif from "../report/sarif.js";
import type { CheckRequest } from "./arguments.js";
import { caveatsOf, coverageOf } from "./closing-line.js";
import { roundTrips } from "../projects/encoding.js";
import { hasFixes, lintAndFix } from "./fixes.js";
import { fatalError, type Linted } from "./lint-file.js";
import { writeOutput } from "./output.js";
import type { Sources } from "../projects/sources.js";
import { withSuppressions } from "./suppressions.js";
import { tell, type Terminal, wantsColor, widthOf } from "./terminal.js";
import { unknownCallsOf } from "./unknown-calls.js";
import { openWorkspace } from "./workspace.js";

export async function check(request: CheckRequest, terminal: Terminal): Promise<number> {
  const preset = request.strict ? "strict" : "recommended";
  const workspace = await openWorkspace(request, { preset, picked: request.rules }, terminal);
  const { sources } = workspace;
  const outcome = request.fix ? lintAndFix(workspace) : workspace.lint();
  const files = request.configLookup
    ? withSuppressions(outcome.files, terminal.cwd, request.suppressions)
    : outcome.files;
  const fixed = sources.save();
  if (request.fix) explainUnfixed(files, sources, terminal);
  const shown = ({ severity }: Linter.LintMessage): boolean => !request.quiet || severity === 2;
  const results = [
    ...outcome.brokenTsconfigs.map(({ file, fault }) =>
      resultOf(file, { source: "", messages: [fatalError(fault)], suppressed: [] }),
    ),
    ...files.map((linted) => resultOf(linted.target.file, { ...linted, messages: linted.messages.filter(shown) })),
  ];
  writeOutput(report(results, files, request, sources, terminal), request.output, terminal);

  const { errorCount } = countsOf(results.flatMap(({ messages }) => messages));
  // As in ESLint, --max-warnings counts the warnings that --quiet hides.
  const { warningCount } = countsOf(files.flatMap(({ messages }) => messages));
  const tooManyWarnings = warningCount > request.maxWarnings;
  const closing = [
    `Checked ${coverageOf(files)}: ${verdictOf(results)}.${request.fix ? ` Fixed ${counted(fixed, "file")}.` : ""}`,
    ...unknownCallsOf(outcome.files, terminal.cwd, request.listUnknown),
    ...caveatsOf(outcome, terminal.cwd),
    ...(tooManyWarnings ? [`Too many warnings: --max-warnings allows ${String(request.maxWarnings)}.`] : []),
  ];
  // Standard output holds nothing but the report when a program is to read it.
  const stream = request.format === "pretty" && request.output === undefined ? terminal.stdout : terminal.stderr;
  stream.write(`${closing.join("\n")}\n`);
  return errorCount > 0 || tooManyWarnings ? 1 : 0;
}

function report(
  results: ESLint.LintResult[],
  files: Linted[],
  { format, output }: CheckRequest,
  sources: Sources,
  terminal: Terminal,
): string {
  const { cwd } = terminal;
  switch (format) {
    case "pretty": {
      const screen =
        output === undefined ? { color: wantsColor(terminal), width: widthOf(terminal) } : { color: false };
      return pretty(results, { cwd, read: sources.read, ...screen }) + ruleCounts(results);
    }
    case "json":
      return `${JSON.stringify(results)}\n`;
    case "sarif":
      return sarif(results, { cwd, rulesMeta: rulesMetaOf(files) });
    case "rdjson":
      return rdjson(results, { cwd, rulesMeta: rulesMetaOf(files) });
    case "github":
      return github(results, { cwd });
  }
}

function resultOf(
  filePath: string,
  { source, messages, suppressed }: Omit<Linted, "target" | "survey">,
): ESLint.LintResult {
  const { errorCount: fixableErrorCount, warningCount: fixableWarningCount } = countsOf(
    messages.filter(({ fix }) => fix),
  );
  return {
    filePath,
    messages,
    suppressedMessages: suppressed,
    ...countsOf(messages),
    fatalErrorCount: messages.filter(({ fatal }) => fatal).length,
    fixableErrorCount,
    fixableWarningCount,
    source: messages.length > 0 ? source : undefined,
    usedDeprecatedRules: [],
  };
}

function countsOf(messages: Linter.LintMessage[]): { errorCount: number; warningCount: number } {
  const errorCount = messages.filter(({ severity }) => severity === 2).length;
  return { errorCount, warningCount: messages.length - errorCount };
}

function rulesMetaOf(files: Linted[]): FormatterContext["rulesMeta"] {
  const namespaces = [...new Set(files.map(({ target }) => target.setup.namespace))];
  const rules = Object.entries(plugin.rules);
  return Object.fromEntries(namespaces.flatMap((space) => rules.map(([name, { meta }]) => [`${space}/${name}`, meta])));
}

function verdictOf(results: ESLint.LintResult[]): string {
  const { errorCount, warningCount } = countsOf(results.flatMap(({ messages }) => messages));
  const suppressed = results.flatMap(({ suppressedMessages }) => suppressedMessages).length;
  const problems = [
    ...(errorCount > 0 ? [counted(errorCount, "error")] : []),
    ...(warningCount > 0 ? [counted(warningCount, "warning")] : []),
  ];
  return (problems.join(", ") || "no problems") + (suppressed > 0 ? ` (${String(suppressed)} suppressed)` : "");
}

function explainUnfixed(files: Linted[], sources: Sources, terminal: Terminal): void {
  for (const { target } of files.filter(hasFixes)) {
    if (roundTrips(sources.open(target.file))) continue;
    const name = displayPath(terminal.cwd, target.file);
    tell(terminal, `${name} was not fixed: it is not valid UTF-8, and writing it back would damage it.`);
  }
}

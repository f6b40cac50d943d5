// A rule is its options, its messages, and a function that words the findings for one file.
import { pathToFileURL } from "node:url";
import type { Rule } from "eslint";
import type ts from "typescript";
import type { Span } from "../../src/models/tag-syntax.js";
import { RULE_PAGES } from "../../src/package.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import type { LintedFile } from "./linted-file.js";
import { NOTICES } from "./notices.js";
import { Visit } from "./visit.js";
import { spanOf, Words } from "./words.js";

export type Schema = Extract<Rule.RuleMetaData["schema"], unknown[]>[number];

/** Replaces text between two of TypeScript's offsets. */
export interface Edit extends Span {
  text: string;
}

export interface Suggestion<Id extends string> {
  messageId: Id;
  data?: Record<string, string>;
  /** `undefined` when the change cannot be made safely here. */
  edits: Edit[] | undefined;
}

export interface Report<Id extends string> {
  at: ts.Node | Span;
  messageId: Id;
  data: Record<string, string>;
  /** For `--fix`, so it may change nothing that a program can observe. */
  fix?: Edit[] | undefined;
  suggest?: Suggestion<Id>[];
}

export interface Subject<Options> {
  analysis: Analysis;
  program: ts.Program;
  source: ts.SourceFile;
  words: Words;
  options: Options;
  /** Whether another rule is known to be on, so that a fault which both see can be left to one. */
  isOn: (rule: string) => boolean;
}

interface Definition<Id extends string, Options> {
  name: string;
  description: string;
  type?: "problem" | "suggestion";
  messages: Record<Id, string>;
  options?: { schema: Schema; defaults: Options };
  fixable?: boolean;
  hasSuggestions?: boolean;
  /** Failures of the analysis are reported under this rule, if it is on. */
  speaksForEngine?: boolean;
  check(subject: Subject<Options>): Report<NoInfer<Id>>[];
}

const definitions = new WeakMap<Rule.RuleModule, Definition<string, object>>();

/** What a rule would report, with no linter. Its messages are not put together, and no comment switches it off. */
export function reportsOf(
  rule: Rule.RuleModule,
  file: LintedFile,
  given: unknown,
  on?: ReadonlySet<string>,
): Report<string>[] {
  const definition = definitions.get(rule);
  const { analysis, program, source, cwd } = file;
  const options = { ...definition?.options?.defaults, ...(given as object | undefined) };
  return (
    definition?.check({
      analysis,
      program,
      source,
      words: new Words(file, cwd),
      options,
      isOn: (name) => !!on?.has(name),
    }) ?? []
  );
}

function report(
  context: Rule.RuleContext,
  file: LintedFile,
  { at, messageId, data, fix, suggest = [] }: Report<string>,
): void {
  const span = "kind" in at ? spanOf(at) : at;
  if (!file.shows(span)) return;
  const fixer = (edits: Edit[] | undefined): Rule.ReportFixer | undefined =>
    edits?.every((edit) => file.shows(edit))
      ? () => edits.map(({ pos, end, text }) => ({ range: [file.offsetOf(pos), file.offsetOf(end)], text }))
      : undefined;
  context.report({
    loc: file.locationOf(span),
    messageId,
    data,
    fix: fixer(fix) ?? null,
    suggest: suggest.flatMap(({ edits, ...words }) => {
      const fix = fixer(edits);
      return fix ? { ...words, fix } : [];
    }),
  });
}

export function createRule<Id extends string, Options extends object = object>(
  definition: Definition<Id, Options>,
): Rule.RuleModule {
  const { name, description, type = "problem", messages, options, fixable, hasSuggestions } = definition;
  const rule: Rule.RuleModule = {
    meta: {
      type,
      docs: { description, url: pathToFileURL(`${RULE_PAGES}/${name}.md`).href },
      messages: { ...messages, ...NOTICES },
      schema: options ? [options.schema] : [],
      ...(options && { defaultOptions: [options.defaults] }),
      ...(fixable && { fixable: "code" }),
      ...(hasSuggestions && { hasSuggestions }),
    },
    create(context) {
      const visit = Visit.of(context);
      if (visit.isQuiet) return {};
      visit.rules.add(name);
      if (definition.speaksForEngine) visit.speaker = context;
      return {
        "Program:exit"(): void {
          visit.run(context, (file) => {
            for (const one of reportsOf(rule, file, context.options[0], visit.rules)) report(context, file, one);
          });
        },
      };
    },
  };
  definitions.set(rule, definition);
  return rule;
}

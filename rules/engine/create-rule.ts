// A rule is its options, its messages, and a function that words the findings for one file.
import type { JSONSchema, TSESLint } from "@typescript-eslint/utils";
import type ts from "typescript";
import { type Settings, settingsIn, testFileMatcher } from "../../src/models/settings.js";
import { memo } from "../../src/syntax/tables.js";
import type { Span } from "../../src/models/tag-syntax.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { type Context, LintedFile } from "./linted-file.js";
import { giveNotices, NOTICES, reportFailure, speakForEngine } from "./notices.js";
import { spanOf, Words } from "./words.js";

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
}

interface Definition<Id extends string, Options> {
  name: string;
  description: string;
  type?: "problem" | "suggestion";
  messages: Record<Id, string>;
  options?: { schema: JSONSchema.JSONSchema4; defaults: Options };
  fixable?: boolean;
  hasSuggestions?: boolean;
  /** Failures of the analysis are reported under this rule, if it is on. */
  speaksForEngine?: boolean;
  check(subject: Subject<Options>): Report<NoInfer<Id>>[];
}

export type Rule = TSESLint.RuleModule<string, unknown[]>;

const testMatcherFor = memo((settings: string) => testFileMatcher(JSON.parse(settings) as Settings));

export function createRule<Id extends string, Options extends object = object>(
  definition: Definition<Id, Options>,
): Rule {
  const { name, description, type = "problem", messages, options, fixable, hasSuggestions } = definition;
  const report = (context: Context, file: LintedFile, { at, messageId, data, fix, suggest = [] }: Report<Id>): void => {
    const fixer = (edits: Edit[]) => (): TSESLint.RuleFix[] =>
      edits.map(({ pos, end, text }) => ({ range: [file.offsetOf(pos), file.offsetOf(end)], text }));
    context.report({
      loc: file.locationOf("kind" in at ? spanOf(at) : at),
      messageId,
      data,
      fix: fix ? fixer(fix) : null,
      suggest: suggest.flatMap(({ edits, ...words }) => (edits ? { ...words, fix: fixer(edits) } : [])),
    });
  };
  const run = (context: Context): void => {
    const file = LintedFile.of(context);
    giveNotices(context, file);
    if (!file) return;
    const { analysis, program, source } = file;
    const [words, options] = [new Words(file, context.cwd), (context.options[0] ?? {}) as Options];
    for (const one of definition.check({ analysis, program, source, words, options })) report(context, file, one);
  };
  return {
    meta: {
      type,
      docs: {
        description,
        url: new URL(`../../../docs/rules/${name}.md`, import.meta.url).href,
        requiresTypeChecking: true,
      } as TSESLint.RuleMetaDataDocs,
      messages: { ...messages, ...NOTICES },
      schema: options ? [options.schema] : [],
      ...(options && { defaultOptions: [options.defaults] }),
      ...(fixable && { fixable: "code" }),
      ...(hasSuggestions && { hasSuggestions }),
    },
    create(context) {
      // A wrong setting is the user's to hear about, so it is checked outside the `try`.
      const { testFiles, root } = settingsIn(context.settings["lock-discipline"], context.cwd);
      if (testMatcherFor(JSON.stringify({ testFiles, root }))(context.filename)) return {};
      if (definition.speaksForEngine) speakForEngine(context);
      return {
        "Program:exit"(): void {
          try {
            run(context);
          } catch (error) {
            reportFailure(context, error);
          }
        },
      };
    },
  };
}

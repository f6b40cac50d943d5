/** Runs the plugin's rules on one file, through ESLint. */
import path from "node:path";
import parser from "@typescript-eslint/parser";
import { Linter, type Rule } from "eslint";
import type ts from "typescript";
import type { Survey } from "../summaries/survey-types.js";
import { mentionsIn, rewriteMentions } from "../report/mentions.js";
import { displayPath } from "../report/paths.js";
import type { Decoded } from "./encoding.js";
import { contains } from "./folders.js";
import { PLUGIN, surveyRule } from "./plugin.js";
import { SOURCE_GLOB } from "./source-files.js";
import type { Sources } from "./sources.js";
import type { Target } from "./targets.js";

export interface Linted {
  target: Target;
  /** With the byte-order mark of a UTF-8 file, as ESLint gives it to formatters. */
  source: string;
  messages: Linter.LintMessage[];
  suppressed: Linter.SuppressedLintMessage[];
  /** Absent if the file could not be read, parsed or analysed. */
  survey: Survey | undefined;
}

/** ESLint's declarations leave this method out. */
type LinterWithSuppressed = Linter & { getSuppressedMessages(): Linter.SuppressedLintMessage[] };

const SURVEY_RULE = "command/survey";

export class FileLinter {
  readonly #cwd: string;
  readonly #base: string;
  readonly #sources: Sources;
  readonly #linter: LinterWithSuppressed;

  constructor(cwd: string, targets: Target[], sources: Sources) {
    this.#cwd = cwd;
    // ESLint lints nothing outside its working folder.
    this.#base = commonFolder(cwd, targets);
    this.#sources = sources;
    this.#linter = new Linter({ cwd: this.#base }) as LinterWithSuppressed;
  }

  lint(target: Target, program: ts.Program): Linted {
    const { file, setup } = target;
    const source = this.#sources.open(file);
    if (source.encoding === "UTF-32") {
      return unreadable(target, "This file is in UTF-32, which TypeScript cannot read. Save it as UTF-8.");
    }

    let survey: Survey | undefined;
    let failure: string | undefined;
    const isOurs = (ruleId: string | null): boolean => ruleId?.startsWith(`${setup.namespace}/`) ?? false;
    const surveyor = surveyRule(
      (received) => (survey = received),
      (reason) => (failure = reason),
    );
    const config = configOf(target, program, surveyor);
    // An `eslint` comment can switch on any core rule, and names rules of plugins that are not loaded here.
    const options = {
      filename: file,
      ruleFilter: ({ ruleId }: { ruleId: string }) => isOurs(ruleId) || ruleId === SURVEY_RULE,
    };
    const all = this.#linter.verify(source.text, config, options);
    if (failure !== undefined)
      return unreadable(target, `The analysis failed: ${failure}. Please report this as a bug.`);
    const messages = survey
      ? all.filter(({ ruleId, message }) => isOurs(ruleId) || (!ruleId && message.includes(`${setup.namespace}/`)))
      : all.map((message) => withEncodingHint(message, source));
    return {
      target,
      source: source.hasBom && source.encoding === "UTF-8" ? `\ufeff${source.text}` : source.text,
      messages: messages.map((message) => this.#relativeToCwd(message, file)),
      suppressed: this.#linter.getSuppressedMessages().filter(({ ruleId }) => isOurs(ruleId)),
      survey,
    };
  }

  #relativeToCwd(message: Linter.LintMessage, file: string): Linter.LintMessage {
    if (this.#base === this.#cwd || !message.ruleId) return message;
    const text = rewriteMentions(message.message, mentionsIn(message.message, file, this.#base), (words, place) =>
      place.hasPath ? `${displayPath(this.#cwd, place.file)}:${String(place.line)}` : words,
    );
    return { ...message, message: text };
  }
}

export function unreadable(target: Target, message: string): Linted {
  return { target, source: "", messages: [fatalError(message)], suppressed: [], survey: undefined };
}

/** An error about a whole file. */
export function fatalError(message: string): Linter.LintMessage {
  return { ruleId: null, fatal: true, severity: 2, message, line: 0, column: 0 };
}

function configOf({ setup }: Target, program: ts.Program, survey: Rule.RuleModule): Linter.Config[] {
  const rules = Object.entries(setup.rules).map(([name, entry]) => [`${setup.namespace}/${name}`, entry] as const);
  return [
    // What to skip is decided already, and a path may name a dependency on purpose.
    { ignores: ["!**/node_modules/"] },
    {
      files: [SOURCE_GLOB],
      plugins: { [setup.namespace]: PLUGIN, command: { rules: { survey } } },
      // The parser logs to standard output, where it would spoil a report.
      languageOptions: {
        parser,
        parserOptions: {
          programs: [program],
          tsconfigRootDir: path.resolve(program.getCurrentDirectory()),
          loggerFn: false,
        },
      },
      linterOptions: { noInlineConfig: setup.noInlineConfig, reportUnusedDisableDirectives: "off" },
      settings: setup.settings,
      rules: { ...Object.fromEntries(rules), [SURVEY_RULE]: "error" },
    },
  ];
}

function withEncodingHint(message: Linter.LintMessage, { encoding }: Decoded): Linter.LintMessage {
  if (encoding !== "legacy") return message;
  return {
    ...message,
    message: `${message.message} This file is not valid UTF-8. If it is source code, save it as UTF-8.`,
  };
}

function commonFolder(cwd: string, targets: Target[]): string {
  let folder = cwd;
  for (const { file } of targets) {
    // On Windows, another drive shares no folder with this one.
    if (path.parse(file).root !== path.parse(folder).root) folder = path.dirname(file);
    while (!contains(folder, file)) folder = path.dirname(folder);
  }
  return folder;
}

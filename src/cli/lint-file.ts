/**
 * Runs the plugin's rules on one file. Most files have no finding, which the rules can tell from the program alone.
 * The rest go through ESLint, so that comments, messages and fixes are treated exactly as it treats them.
 */
import { createRequire } from "node:module";
import type { Linter } from "eslint";
import { reportsOf } from "../../rules/engine/create-rule.js";
import { LintedFile } from "../../rules/engine/linted-file.js";
import { type Extent, surveyIn } from "../checks/survey.js";
import plugin, { type RuleName } from "../index.js";
import type { Decoded } from "../projects/encoding.js";
import { syntaxErrorIn } from "../projects/parse.js";
import type { Sources } from "../projects/sources.js";
import type { Survey } from "../summaries/survey-types.js";
import { once } from "../syntax/tables.js";
import ts from "../typescript.cjs";
import { commentsParser } from "./comments-parser.js";
import { type FileSetup, isOn } from "./eslint-configs.js";
import { messageOf } from "./refusal.js";
import type { Target } from "./targets.js";

export interface Linted {
  target: Target;
  /** With the byte-order mark of a UTF-8 file, as ESLint gives it to formatters. Empty if there is no message. */
  source: string;
  messages: Linter.LintMessage[];
  suppressed: Linter.SuppressedLintMessage[];
  /** Absent if the file could not be read, parsed or analysed. */
  survey: Survey | undefined;
}

/** ESLint's declarations leave this method out. */
type LinterWithSuppressed = Linter & { getSuppressedMessages(): Linter.SuppressedLintMessage[] };

// A run with no finding never loads it.
const linter = once(() => {
  const eslint = createRequire(import.meta.url)("eslint/universal") as { Linter: new () => LinterWithSuppressed };
  return new eslint.Linter();
});

export class FileLinter {
  readonly #cwd: string;
  readonly #sources: Sources;

  constructor(cwd: string, sources: Sources) {
    this.#cwd = cwd;
    this.#sources = sources;
  }

  lint(target: Target, program: ts.Program, source: ts.SourceFile, extent: Extent): Linted {
    const fault = this.#faultIn(target, source);
    if (fault) return fault;
    const file = new LintedFile(program, source, { settings: target.settings, cwd: this.#cwd });
    let survey: Survey;
    try {
      survey = surveyIn(file.analysis, source, (node) => file.placeOf(node), extent);
    } catch (error) {
      if (process.env.LOCK_DISCIPLINE_DEBUG) throw error;
      return unreadable(target, `The analysis failed: ${messageOf(error)}. Please report this as a bug.`);
    }
    if (!mayHaveMessages(file, target.setup)) return { target, source: "", messages: [], suppressed: [], survey };
    const decoded = this.#sources.open(target.file);
    return { target, source: textOf(decoded), ...verify(file, decoded.text, target.setup), survey };
  }

  #faultIn(target: Target, source: ts.SourceFile): Linted | undefined {
    const error = syntaxErrorIn(source);
    if (!error && source.text !== "") return undefined;
    const decoded = this.#sources.open(target.file);
    if (decoded.encoding === "UTF-32") {
      return unreadable(target, "This file is in UTF-32, which TypeScript cannot read. Save it as UTF-8.");
    }
    if (!error) return undefined;
    const hint =
      decoded.encoding === "legacy" ? " This file is not valid UTF-8. If it is source code, save it as UTF-8." : "";
    const words = `Parsing error: ${ts.flattenDiagnosticMessageText(error.messageText, " ")}${hint}`;
    const { line, character } = source.getLineAndCharacterOfPosition(Math.min(error.start, decoded.text.length));
    const message = { ...fatalError(words), line: line + 1, column: character + 1 };
    return { target, source: textOf(decoded), messages: [message], suppressed: [], survey: undefined };
  }
}

function mayHaveMessages(file: LintedFile, { namespace, rules }: FileSetup): boolean {
  const entries = Object.entries(rules).filter(([, entry]) => isOn(entry));
  if (entries.length === 0) return false;
  // A comment can switch a rule on, give it options, or misspell its name.
  const { text } = file.source;
  if ((text.includes("eslint") && text.includes(`${namespace}/`)) || process.env.LOCK_DISCIPLINE_DEBUG) return true;
  try {
    return entries.some(
      ([name, entry]) => reportsOf(plugin.rules[name as RuleName], file, [entry].flat()[1]).length > 0,
    );
  } catch {
    // Under ESLint the rule fails again, and reports that.
    return true;
  }
}

function verify(file: LintedFile, text: string, setup: FileSetup): Pick<Linted, "messages" | "suppressed"> {
  const prefix = `${setup.namespace}/`;
  const isOurs = (ruleId: string | null): boolean =>
    !!ruleId?.startsWith(prefix) && (setup.picked?.includes(ruleId.slice(prefix.length)) ?? true);
  const config: Linter.Config = {
    plugins: { [setup.namespace]: plugin },
    languageOptions: { parser: commentsParser(file) },
    linterOptions: { noInlineConfig: setup.noInlineConfig, reportUnusedDisableDirectives: "off" },
    rules: Object.fromEntries(Object.entries(setup.rules).map(([name, entry]) => [prefix + name, entry])),
  };
  // An `eslint` comment can switch on any core rule, and names rules of plugins that are not loaded here.
  const options = { filename: "checked.js", ruleFilter: ({ ruleId }: { ruleId: string }) => isOurs(ruleId) };
  const messages = linter().verify(text, [config], options);
  return {
    messages: messages.filter(({ ruleId, message }) => isOurs(ruleId) || (!ruleId && message.includes(prefix))),
    suppressed: linter()
      .getSuppressedMessages()
      .filter(({ ruleId }) => isOurs(ruleId)),
  };
}

function textOf({ text, hasBom, encoding }: Decoded): string {
  return hasBom && encoding === "UTF-8" ? `\ufeff${text}` : text;
}

export function unreadable(target: Target, message: string): Linted {
  return { target, source: "", messages: [fatalError(message)], suppressed: [], survey: undefined };
}

/** An error about a whole file. */
export function fatalError(message: string): Linter.LintMessage {
  return { ruleId: null, fatal: true, severity: 2, message, line: 0, column: 0 };
}

// What the rules share while one file is linted: the file in its program, and the notices that are given only once.
import type { Rule } from "eslint";
import { isTestFile, type Settings, settingsIn } from "../../src/models/settings.js";
import { printFlows } from "./debug.js";
import { findFile } from "./find-program.js";
import { LintedFile } from "./linted-file.js";
import { firstMention, type NOTICES } from "./notices.js";
import { code } from "./words.js";

/** The command builds the programs itself, and hands each file over as a service of its parser. */
export interface CommandServices {
  lockDisciplineFile?: LintedFile;
}

let current: Visit | undefined;

export class Visit {
  readonly isQuiet: boolean;
  /** The rule that gives the notices, if it is on. Otherwise the first rule to meet the cause does. */
  speaker: Rule.RuleContext | undefined;
  /** The names of the rules that are on. */
  readonly rules = new Set<string>();
  readonly #tree: object;
  readonly #settings: Settings;
  readonly #given: LintedFile | undefined;
  #found: { file: LintedFile | undefined } | undefined;
  #hasSpoken = false;

  private constructor({ sourceCode, settings, cwd, filename }: Rule.RuleContext) {
    this.#tree = sourceCode.ast;
    this.#settings = settingsIn(settings["lock-discipline"], cwd);
    this.#given = (sourceCode.parserServices as CommandServices | undefined)?.lockDisciplineFile;
    this.isQuiet = !this.#given && isTestFile(filename, this.#settings);
  }

  /**
   * A linter makes all of a file's rules, runs them, and only then turns to the next. The tree tells files apart, as
   * Oxlint uses one `sourceCode` for all. Throws if the settings are wrong.
   */
  static of(context: Rule.RuleContext): Visit {
    if (!current || current.#found || current.#tree !== context.sourceCode.ast) current = new Visit(context);
    return current;
  }

  /** A fault of ours must not stop the run, or pass for a clean file. */
  run(context: Rule.RuleContext, check: (file: LintedFile) => void): void {
    try {
      const file = this.#file(context);
      if (file) check(file);
    } catch (error) {
      if (process.env.LOCK_DISCIPLINE_DEBUG) throw error;
      this.#say(context, "internalError", { error: code(String(error)) });
    }
  }

  #file(context: Rule.RuleContext): LintedFile | undefined {
    if (this.#found) return this.#found.file;
    this.#found = { file: undefined };
    const found = this.#given ?? findFile(context, this.#settings);
    if (found instanceof LintedFile) this.#found.file = found;
    else if (found) this.#say(context, "noTypes", { ...found });
    const filter = process.env.LOCK_DISCIPLINE_DEBUG;
    if (filter && this.#found.file) printFlows(this.#found.file, filter);
    return this.#found.file;
  }

  #say(context: Rule.RuleContext, messageId: keyof typeof NOTICES, data: Record<string, string>): void {
    const loc = this.#hasSpoken ? undefined : firstMention(context.sourceCode);
    this.#hasSpoken = true;
    if (loc) (this.speaker ?? context).report({ loc, messageId, data });
  }
}

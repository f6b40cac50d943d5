// The bridge from the file that ESLint shows a rule to the same file in the TypeScript program.
import type { TSESLint, TSESTree } from "@typescript-eslint/utils";
import type ts from "typescript";
import { settingsIn } from "../../src/models/settings.js";
import type { Span } from "../../src/models/tag-syntax.js";
import { type Analysis, analysisOf } from "../../src/summaries/analysis.js";
import type { Place } from "../../src/summaries/survey-types.js";
import { firstOf } from "../../src/syntax/tables.js";

export type Context = Readonly<TSESLint.RuleContext<string, readonly unknown[]>>;

export class LintedFile {
  readonly analysis: Analysis;
  readonly program: ts.Program;
  readonly source: ts.SourceFile;
  readonly #code: Readonly<TSESLint.SourceCode>;
  /** How far each statement lies from where TypeScript saw it. They differ for a `<script>` block in a Vue file. */
  readonly #shifts: { pos: number; by: number }[];

  private constructor(
    analysis: Analysis,
    program: ts.Program,
    source: ts.SourceFile,
    code: Readonly<TSESLint.SourceCode>,
    shifts: { pos: number; by: number }[],
  ) {
    this.analysis = analysis;
    this.program = program;
    this.source = source;
    this.#code = code;
    this.#shifts = shifts;
  }

  /**
   * `undefined` for a file with no type information. Throws if the settings are wrong. It is made anew for each rule:
   * a `WeakMap` of these would keep each file's tree alive until the next full collection.
   */
  static of({ sourceCode, settings: given, cwd }: Context): LintedFile | undefined {
    const settings = settingsIn(given["lock-discipline"], cwd);
    const { program, esTreeNodeToTSNodeMap: nodes } = sourceCode.parserServices ?? {};
    if (!program || !nodes) return undefined;
    const analysis = analysisOf(program, settings);
    const statements = (): TSESTree.Node[] => sourceCode.ast.body.filter((statement) => nodes.has(statement));
    const source = nodes.has(sourceCode.ast)
      ? nodes.get(sourceCode.ast)
      : firstOf(statements(), (statement) => nodes.get(statement).getSourceFile());
    if (!source) return undefined;
    const isWhole = source.text === sourceCode.text;
    const shifts = isWhole
      ? []
      : statements().map((statement) => ({
          pos: nodes.get(statement).pos,
          by: statement.range[1] - nodes.get(statement).end,
        }));
    return new LintedFile(analysis, program, source, sourceCode, shifts);
  }

  /** ESLint's offset for one of TypeScript's. */
  offsetOf(pos: number): number {
    const shift = this.#shifts.findLast((one) => one.pos < pos) ?? this.#shifts[0];
    return Math.max(0, Math.min(this.#code.text.length, pos + (shift?.by ?? 0)));
  }

  locationOf({ pos, end }: Span): TSESTree.SourceLocation {
    return {
      start: this.#code.getLocFromIndex(this.offsetOf(pos)),
      end: this.#code.getLocFromIndex(this.offsetOf(end)),
    };
  }

  placeOf(node: ts.Node, pos = node.getStart()): Place {
    const source = node.getSourceFile();
    const line =
      source === this.source
        ? this.locationOf({ pos, end: pos }).start.line
        : source.getLineAndCharacterOfPosition(pos).line + 1;
    return { file: source.fileName, line };
  }
}

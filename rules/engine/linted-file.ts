// One file of a TypeScript program, as a rule sees it, and where its places lie in the linter's text.
import type { AST } from "eslint";
import type ts from "typescript";
import type { Settings } from "../../src/models/settings.js";
import type { Span } from "../../src/models/tag-syntax.js";
import { type Analysis, analysisOf } from "../../src/summaries/analysis.js";
import type { Place } from "../../src/summaries/survey-types.js";

/** For a file whose text in the linter is not the compiler's, such as a `<script>` block in a Vue file. */
export interface Embedding {
  /** The linter's offset for one of TypeScript's. */
  offsetOf(pos: number): number;
  positionOf(pos: number): AST.SourceLocation["start"];
  /** The line in the file on disk, for a message to name. */
  lineOf(pos: number): number;
  /** Whether the linter has the code at this place. Oxlint shows the rules one block at a time. */
  shows(pos: number): boolean;
}

export interface Surroundings {
  settings: Settings;
  /** The folder from which messages write the paths of other files. */
  cwd: string;
  embedding?: Embedding;
}

export class LintedFile {
  readonly program: ts.Program;
  readonly source: ts.SourceFile;
  readonly cwd: string;
  readonly analysis: Analysis;
  readonly #embedding: Embedding | undefined;

  constructor(program: ts.Program, source: ts.SourceFile, { settings, cwd, embedding }: Surroundings) {
    this.program = program;
    this.source = source;
    this.cwd = cwd;
    this.analysis = analysisOf(program, settings);
    this.#embedding = embedding;
  }

  shows({ pos }: Span): boolean {
    return this.#embedding?.shows(pos) ?? true;
  }

  offsetOf(pos: number): number {
    return this.#embedding?.offsetOf(pos) ?? pos;
  }

  locationOf({ pos, end }: Span): AST.SourceLocation {
    return { start: this.#positionOf(pos), end: this.#positionOf(end) };
  }

  placeOf(node: ts.Node, pos = node.getStart()): Place {
    const source = node.getSourceFile();
    const line =
      source === this.source && this.#embedding
        ? this.#embedding.lineOf(pos)
        : source.getLineAndCharacterOfPosition(pos).line + 1;
    return { file: source.fileName, line };
  }

  #positionOf(pos: number): AST.SourceLocation["start"] {
    if (this.#embedding) return this.#embedding.positionOf(pos);
    const { line, character } = this.source.getLineAndCharacterOfPosition(pos);
    return { line: line + 1, column: character };
  }
}

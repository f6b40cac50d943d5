import fs from "node:fs";
import type { ESLint, Linter } from "eslint";

export interface Position {
  line: number;
  column: number;
}

const BOM = "\ufeff";

/**
 * Translates ESLint's positions for other tools. ESLint also ends a line at a lone CR, U+2028 and U+2029,
 * counts columns in UTF-16 code units, and leaves a byte-order mark out. Git ends a line at LF alone.
 */
export class SourceText {
  readonly text: string;
  readonly #hasBom: boolean;
  readonly #eslintLineStarts: number[];
  readonly #lineStarts: number[];

  constructor(text: string) {
    this.#hasBom = text.startsWith(BOM);
    this.text = this.#hasBom ? text.slice(1) : text;
    this.#eslintLineStarts = lineStarts(this.text, /\r\n|[\r\n\u2028\u2029]/g);
    this.#lineStarts = lineStarts(this.text, /\n/g);
  }

  /** The text that a result's messages refer to, if it can still be had. */
  static of(result: ESLint.LintResult): SourceText | undefined {
    const text = result.output ?? result.source ?? readIfPresent(result.filePath);
    return text === undefined ? undefined : new SourceText(text);
  }

  /** The offsets that a message covers. */
  rangeOf({ line, column, endLine = line, endColumn = column }: Linter.LintMessage): [number, number] {
    return [this.#offsetAt(line, column), this.#offsetAt(endLine, endColumn)];
  }

  /** One of ESLint's lines, without its line end. */
  line(line: number): string {
    return this.text.slice(this.#offsetAt(line, 1), this.#offsetAt(line + 1, 1)).replace(/[\r\n\u2028\u2029]+$/, "");
  }

  get lineCount(): number {
    return this.#eslintLineStarts.length;
  }

  positionInCodeUnits(offset: number): Position {
    const { line, before } = this.#locate(offset);
    return { line, column: before.length + 1 };
  }

  positionInBytes(offset: number): Position {
    const { line, before } = this.#locate(offset);
    return { line, column: Buffer.byteLength(line === 1 && this.#hasBom ? BOM + before : before) + 1 };
  }

  #offsetAt(line: number, column: number): number {
    const start = this.#eslintLineStarts[Math.max(line, 1) - 1] ?? this.text.length;
    return Math.min(start + Math.max(column, 1) - 1, this.text.length);
  }

  #locate(offset: number): { line: number; before: string } {
    // A fix that removes the byte-order mark starts at -1.
    const within = Math.max(offset, 0);
    const index = this.#lineStarts.findLastIndex((start) => start <= within);
    return { line: index + 1, before: this.text.slice(this.#lineStarts[index], within) };
  }
}

function lineStarts(text: string, lineEnd: RegExp): number[] {
  return [0, ...Array.from(text.matchAll(lineEnd), (match) => match.index + match[0].length)];
}

function readIfPresent(file: string): string | undefined {
  return fs.statSync(file, { throwIfNoEntry: false })?.isFile() ? fs.readFileSync(file, "utf8") : undefined;
}

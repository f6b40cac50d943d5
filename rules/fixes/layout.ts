// Writes and moves code in the style of its file: line ends, indentation, semicolons and quotes.
import ts from "../../src/typescript.cjs";
import type { Span } from "../../src/models/tag-syntax.js";
import { Kind, walk } from "../../src/syntax/nodes.js";
import { cached } from "../../src/syntax/tables.js";
import type { Edit } from "../engine/create-rule.js";

export const insert = (pos: number, text: string): Edit => ({ pos, end: pos, text });
export const replace = (node: ts.Node, text: string): Edit => ({ pos: node.getStart(), end: node.end, text });

function mostCommon(values: readonly string[]): string | undefined {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

export class Layout {
  readonly eol: string;
  /** One level of indentation. */
  readonly unit: string;
  readonly semicolon: string;
  readonly #quote: string;
  readonly #source: ts.SourceFile;
  /** Literals that span lines, in which indentation is content. */
  readonly #verbatim: Span[] = [];

  constructor(source: ts.SourceFile) {
    const { text } = source;
    const [units, ends, quotes]: [string[], string[], string[]] = [[], [], []];
    this.#source = source;
    walk(source, (node) => {
      if (ts.isStringLiteral(node)) quotes.push(text.charAt(node.end - 1));
      if (ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node)) {
        if (node.getText().includes("\n")) this.#verbatim.push({ pos: node.getStart(), end: node.end });
      } else if (ts.isExpressionStatement(node) || ts.isVariableStatement(node)) {
        ends.push(text[node.end - 1] === ";" ? ";" : "");
      } else if (ts.isBlock(node) && node.statements[0]) {
        const [outer, inner] = [this.#indentAt(node.end - 1), this.indentOf(node.statements[0])];
        if (inner.length > outer.length) units.push(inner.slice(outer.length));
      }
    });
    this.eol = /\r?\n/.exec(text)?.[0] ?? "\n";
    this.unit = mostCommon(units) ?? "  ";
    this.semicolon = mostCommon(ends) ?? ";";
    this.#quote = mostCommon(quotes) ?? '"';
  }

  #lineStart(pos: number): number {
    return pos === 0 ? 0 : this.#source.text.lastIndexOf("\n", pos - 1) + 1;
  }

  #indentAt(pos: number): string {
    const blanks = /[ \t]*/y;
    blanks.lastIndex = this.#lineStart(pos);
    return blanks.exec(this.#source.text)?.[0] ?? "";
  }

  indentOf(node: ts.Node): string {
    return this.#indentAt(node.getStart());
  }

  startsLine(pos: number): boolean {
    return this.#lineStart(pos) + this.#indentAt(pos).length === pos;
  }

  /** A line break, and the indentation after it. */
  line(indent: string): string {
    return this.eol + indent;
  }

  /** What ends a new statement. Even without semicolons one is needed before a line that could continue it. */
  semicolonBefore(next: ts.Node | undefined): string {
    return next && /^[([`+\-/<]/.test(next.getText()) ? ";" : this.semicolon;
  }

  string(text: string): string {
    const escaped = JSON.stringify(text).slice(1, -1);
    return this.#quote + (this.#quote === "'" ? escaped.replaceAll("'", "\\'") : escaped) + this.#quote;
  }

  /** Where a node ends, with the comments on the rest of its line. */
  endOf(node: ts.Node): number {
    return ts.getTrailingCommentRanges(this.#source.text, node.end)?.at(-1)?.end ?? node.end;
  }

  /** Where a statement's own text starts: after what belongs to the line before it. */
  startOf({ pos }: ts.Node): number {
    return pos === 0 ? 0 : (ts.getTrailingCommentRanges(this.#source.text, pos)?.at(-1)?.end ?? pos);
  }

  /** Neighbouring statements, with their comments. */
  spanOf(first: ts.Node, last = first): Span {
    return { pos: this.startOf(first), end: this.endOf(last) };
  }

  insideOf(block: ts.Block): Span {
    return { pos: block.getStart() + 1, end: block.end - 1 };
  }

  /** The text of a span after some edits in it, with its lines moved from one indentation to another. */
  moved({ pos, end }: Span, from: string, to: string, edits: readonly Edit[] = []): string {
    const { text } = this.#source;
    const shifts = [...text.slice(pos, end).matchAll(/\n(?=[ \t]*\S)/g)].flatMap(({ index }): Edit[] => {
      const start = pos + index + 1;
      const isKept = [...this.#verbatim, ...edits].some((span) => span.pos < start && start <= span.end);
      return isKept || !text.startsWith(from, start) ? [] : [{ pos: start, end: start + from.length, text: to }];
    });
    const own = edits.map((edit) => ({ ...edit, text: edit.text.replaceAll(`\n${from}`, `\n${to}`) }));
    let [result, at] = ["", pos];
    for (const edit of [...shifts, ...own].sort((a, b) => a.pos - b.pos || a.end - b.end)) {
      result += text.slice(at, edit.pos) + edit.text;
      at = Math.max(at, edit.end);
    }
    return result + text.slice(at, end);
  }

  /** Like `moved`, as whole lines that each start with their line break. */
  lines(span: Span, from: string, to: string, edits: readonly Edit[] = []): string {
    const text = this.moved(span, from, to, edits).trim();
    return text && this.line(to) + text;
  }

  /** The comments in a part of a node. */
  commentsIn(node: ts.Node, { pos, end }: Span): string[] {
    const { text } = this.#source;
    const found = new Map<number, string>();
    const visit = (part: ts.Node): void => {
      if (part.end < pos || part.pos > end || ts.isJSDoc(part) || part.kind === Kind.JsxText) return;
      for (const at of [part.pos, part.end]) {
        const ranges = [ts.getTrailingCommentRanges(text, at), ts.getLeadingCommentRanges(text, at)];
        for (const one of ranges.flatMap((some) => some ?? []))
          if (one.pos >= pos && one.end <= end) found.set(one.pos, text.slice(one.pos, one.end));
      }
      part.getChildren().forEach(visit);
    };
    visit(node);
    return [...found].sort((a, b) => a[0] - b[0]).map(([, comment]) => comment);
  }

  /** The comments of code that is dropped, as lines. */
  commentLines(node: ts.Node, span: Span, indent: string): string {
    return this.commentsIn(node, span)
      .map((comment) => this.line(indent) + comment)
      .join("");
  }

  /** Removes a statement, and its line unless it has a comment. */
  remove(statement: ts.Node): Edit {
    const { text } = this.#source;
    const pos = statement.getStart();
    const inner = this.commentsIn(statement, { pos, end: statement.end });
    // Without semicolons, the one that guards the next line is part of this statement.
    if (inner.length === 0 && /\n\s*;$/.test(statement.getText())) return { pos, end: statement.end - 1, text: "" };
    const rest = text.slice(statement.end, statement.end + 200);
    const [blanks = ""] = /^[ \t]*/.exec(rest) ?? [];
    const end = statement.end + blanks.length;
    if (inner.length === 0 && this.startsLine(pos) && /^[ \t]*\r?\n/.test(rest))
      return { pos: Math.max(0, this.#lineStart(pos) - this.eol.length), end, text: "" };
    return { pos, end, text: inner.map((comment) => comment + this.line(this.indentOf(statement))).join("") };
  }
}

const layoutOf = cached((source: ts.SourceFile) => new Layout(source));

export function layoutAt(node: ts.Node): Layout {
  return layoutOf(node.getSourceFile());
}

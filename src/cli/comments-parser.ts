// A parser for ESLint that gives it only a file's comments. The rules read TypeScript's tree, so converting that to
// ESLint's would be wasted, and the comments are all that ESLint needs to obey `eslint-disable`.
import type { AST, Linter } from "eslint";
import type { LintedFile } from "../../rules/engine/linted-file.js";
import type { CommandServices } from "../../rules/engine/visit.js";
import ts from "../typescript.cjs";

export function commentsParser(file: LintedFile): Linter.Parser {
  return {
    meta: { name: "lock-discipline/comments" },
    parseForESLint(text: string) {
      const whole = { range: [0, text.length], loc: file.locationOf({ pos: 0, end: text.length }) };
      const ast = { type: "Program", sourceType: "module", body: [], tokens: [], comments: commentsOf(file), ...whole };
      return { ast, services: { lockDisciplineFile: file } satisfies CommandServices };
    },
  };
}

/** Outside the literals, `//` and `/*` can only start a comment. */
function commentsOf(file: LintedFile): AST.Program["comments"] {
  const { text } = file.source;
  const comments: AST.Program["comments"] = [];
  const scan = (from: number, to: number): void => {
    for (const { index, 0: whole, 1: line, 2: block = "" } of text
      .slice(from, to)
      .matchAll(/\/\/(.*)|\/\*([^]*?)\*\//g)) {
      const [pos, end] = [from + index, from + index + whole.length];
      const type = line === undefined ? "Block" : "Line";
      comments.push({ type, value: line ?? block, range: [pos, end], loc: file.locationOf({ pos, end }) });
    }
  };
  let done = ts.getShebang(text)?.length ?? 0;
  const visit = (node: ts.Node): void => {
    if (ts.isLiteralExpression(node) || ts.isTemplateLiteralToken(node)) {
      scan(done, ts.isJsxText(node) ? node.pos : node.getStart());
      done = node.end;
    }
    ts.forEachChild(node, visit);
  };
  visit(file.source);
  scan(done, text.length);
  return comments;
}

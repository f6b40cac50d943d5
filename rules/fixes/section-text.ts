import ts from "../../src/typescript.cjs";
import type { ManualSection } from "../../src/checks/manual-sections.js";
import { layoutAt } from "./layout.js";

/** The lines of a manual section without its release, and without a `try` that is there only for that. */
export function contentsOf({ last, statements }: ManualSection, to: string): string {
  const layout = layoutAt(last);
  const [indent, whole] = [layout.indentOf(last), layout.spanOf(last)];
  const [first] = statements;
  if (!ts.isTryStatement(last)) {
    const body = first ? layout.lines(layout.spanOf(first, statements.at(-1)), indent, to) : "";
    return body + layout.commentLines(last, whole, to);
  }
  const commentsFrom = (pos: number): string => layout.commentLines(last, { pos, end: whole.end }, to);
  if (last.catchClause) {
    const { end } = last.catchClause;
    return layout.lines({ pos: whole.pos, end }, indent, to) + commentsFrom(end);
  }
  const inside = layout.insideOf(last.tryBlock);
  return (
    layout.commentLines(last, { pos: whole.pos, end: inside.pos }, to) +
    layout.lines(inside, first ? layout.indentOf(first) : indent, to) +
    commentsFrom(inside.end)
  );
}

// A `switch` with a case for every value of its type never runs its `default`, and is never left with no case run.
import ts from "../typescript.cjs";
import type { Types } from "../resolve/types.js";
import { isBody } from "../syntax/nodes.js";

/** The `switch` in whose `default` a node is, unless a case falls into that. */
export function switchDefaultingTo(node: ts.Node): ts.SwitchStatement | undefined {
  const clause = ts.findAncestor(node, (at) => (isBody(at) ? "quit" : ts.isDefaultClause(at)));
  if (!clause || !ts.isDefaultClause(clause)) return undefined;
  const { clauses, parent } = clause.parent;
  return clauses[clauses.indexOf(clause) - 1]?.statements.length === 0 ? undefined : parent;
}

export function isExhaustive({ checker }: Types, { expression, caseBlock }: ts.SwitchStatement): boolean {
  const type = checker.getTypeAtLocation(expression);
  const cases = caseBlock.clauses
    .filter(ts.isCaseClause)
    .map((clause) => checker.typeToString(checker.getTypeAtLocation(clause.expression)));
  return (type.isUnion() ? type.types : [type]).every(
    (part) => part.flags & ts.TypeFlags.Unit && cases.includes(checker.typeToString(part)),
  );
}

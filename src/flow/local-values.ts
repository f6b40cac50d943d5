// A value's way through the variables of one function: back to where it can come from, and on to where it is used.
import ts from "../typescript.cjs";
import { valuesOf } from "../resolve/definitions.js";
import { bodyAround, contains, rootOf, unwrap } from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { isLogical } from "../syntax/uses.js";
import { canPrecede, placeIn } from "../cfg/reachability.js";

const MAX_HOPS = 8;

/** The expressions from which a value is picked: `a`, `b` and `c` for `x` after `const x = test ? a : (b ?? c)`. */
export function choicesOf(expression: ts.Expression, stopAt?: ts.Node): ts.Expression[] {
  const followed = new Set<ts.Node>();
  const from = (start: ts.Expression, hops: number): ts.Expression[] => {
    const node = unwrap(start);
    if (node === stopAt) return [node];
    if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap((one) => from(one, hops));
    if (isLogical(node)) return [node.left, node.right].flatMap((one) => from(one, hops));
    const variable = hops < MAX_HOPS ? localDeclaration(node) : undefined;
    if (!variable || !ts.isVariableDeclaration(variable) || rootOf(bodyAround(variable)) !== rootOf(bodyAround(node)))
      return [node];
    if (followed.has(variable)) return [];
    followed.add(variable);
    return valuesOf(variable).flatMap((value) => (value ? from(value, hops + 1) : node));
  };
  return from(expression, 0);
}

/** Those references to a variable that are `isWanted`, and can find a value that has been put there. */
export function usesAfter(
  variable: ts.Node,
  value: ts.Node,
  isWanted: (use: ts.Identifier) => boolean,
): ts.Identifier[] {
  const uses = referencesTo(variable).filter(isWanted);
  // Nothing can read a variable before its declaration, or a loop's head, has given it its first value.
  const head = variable.parent.parent;
  if (contains(variable, value) || (ts.isForOfStatement(head) && head.expression === value)) return uses;
  // A use that the value's function is not a part of, or a callback of, is in a closure. That can run at any time.
  return uses.filter((use) => !placeIn(bodyAround(use), value) || canPrecede(value, use));
}

// The values that a test can tell apart, as bits, and the expressions that always have one of them.
import ts from "../typescript.cjs";
import { isConstantName } from "../models/conventions/code.js";
import { Kind, unwrap } from "../syntax/nodes.js";

export const Mask = {
  true: 1,
  false: 2,
  undefined: 4,
  null: 8,
  /** Truthy, but not `true`. */
  thing: 16,
  /** Zero, the empty string, `NaN`. */
  blank: 32,
  truthy: 1 | 16,
  nullish: 4 | 8,
  any: 63,
} as const;

/** The value of a literal, or of a member of an enum or constant table, which compares like one. */
export function constantOf(expression: ts.Expression): { mask: number; text?: string } | undefined {
  const node = unwrap(expression);
  if (node.kind === Kind.TrueKeyword) return { mask: Mask.true };
  if (node.kind === Kind.FalseKeyword) return { mask: Mask.false };
  if (node.kind === Kind.NullKeyword) return { mask: Mask.null };
  if (ts.isIdentifier(node)) return node.text === "undefined" ? { mask: Mask.undefined } : undefined;
  if (ts.isStringLiteralLike(node)) return { mask: node.text ? Mask.thing : Mask.blank, text: `literal:"${node.text}` };
  if (ts.isNumericLiteral(node))
    return { mask: Number(node.text) ? Mask.thing : Mask.blank, text: `literal:${node.text}` };
  if (!ts.isPropertyAccessExpression(node) || !ts.isIdentifier(node.expression)) return undefined;
  const [owner, member] = [node.expression.text, node.name.text];
  return isConstantName(owner, member) ? { mask: Mask.thing | Mask.blank, text: `${owner}:${member}` } : undefined;
}

/** `true`, `false`, `null` or `undefined`. */
export function isConstant(expression: ts.Expression): boolean {
  const constant = constantOf(expression);
  return !!constant && constant.text === undefined;
}

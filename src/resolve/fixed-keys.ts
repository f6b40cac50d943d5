// Which keys are the same each time, so that two uses of a table of locks can be known to pick one lock.
import ts from "../typescript.cjs";
import { STRING_METHODS } from "../models/platform.js";
import { methodName, receiverOf } from "../syntax/names.js";
import { type Fn, isFn, isHiddenMember, isStatic, Kind, parametersOf, some, unwrap } from "../syntax/nodes.js";
import { isReference, localDeclaration } from "../syntax/scopes.js";
import type { Path } from "./access-path.js";
import { onlyValueOf } from "./definitions.js";

/** The string or number that a member of an enum, or of an object that is `as const`, always is. */
export function constantIn(member: ts.Node): ts.Expression | undefined {
  const holder = ts.isPropertyAssignment(member) ? member.parent.parent : undefined;
  const isFixed =
    ts.isEnumMember(member) || (!!holder && ts.isAsExpression(holder) && ts.isConstTypeReference(holder.type));
  const value = isFixed ? onlyValueOf(member) : undefined;
  return value && ts.isLiteralExpression(value) ? value : undefined;
}

/** `id = ""` in a public field only stands there until something out of sight, such as a database mapper, fills it in. */
export function isPlaceholder(field: ts.Node, { root }: Path): boolean {
  const isOpen = ts.isPropertyDeclaration(field) && !isHiddenMember(field) && !isStatic(field);
  return isOpen && root.kind === "literal" && (root.text === "" || root.text === "0");
}

type Piece = string | ts.Expression;

const pieceOf = (node: ts.Expression): Piece => (ts.isStringLiteralLike(node) ? node.text : node);

/** The text and the holes of a string that is put together: by a template, by `+`, or by `["user", id].join(":")`. */
export function piecesOf(node: ts.Expression): Piece[] | undefined {
  if (ts.isTemplateExpression(node))
    return [node.head.text, ...node.templateSpans.flatMap(({ expression, literal }) => [expression, literal.text])];
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === Kind.PlusToken) {
    const pieces = [node.left, node.right].map(unwrap).flatMap((side) => piecesOf(side) ?? pieceOf(side));
    return pieces.some((piece) => typeof piece === "string") ? pieces : undefined;
  }
  if (!ts.isCallExpression(node) || methodName(node) !== "join") return undefined;
  const [list, [separator]] = [receiverOf(node), node.arguments];
  if (!list || !ts.isArrayLiteralExpression(list) || list.elements.some(ts.isSpreadElement)) return undefined;
  const between = separator ? pieceOf(separator) : ",";
  return list.elements.flatMap((element, at) => (at > 0 ? [between, pieceOf(element)] : pieceOf(element)));
}

/** A function that works a key out from its arguments alone gives the same key for the same arguments. */
export function isPure(fn: Fn): boolean {
  const parameters: readonly ts.Node[] = parametersOf(fn);
  const isImpure = (node: ts.Node): boolean => {
    if (ts.isCallExpression(node)) return !STRING_METHODS.has(methodName(node) ?? "");
    if (isReference(node)) return !parameters.includes(localDeclaration(node) ?? node) && node.text !== "undefined";
    return (
      ts.isNewExpression(node) || ts.isObjectLiteralExpression(node) || node.kind === Kind.ThisKeyword || isFn(node)
    );
  };
  return !!fn.body && parameters.length > 0 && !some(fn.body, isImpure);
}

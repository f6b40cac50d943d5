// Which keys are the same each time, so that two uses of a table of locks can be known to pick one lock.
import ts from "../typescript.cjs";
import { STRING_METHODS } from "../models/platform.js";
import { methodName } from "../syntax/names.js";
import { type Fn, isFn, isHiddenMember, isStatic, Kind, parametersOf, some } from "../syntax/nodes.js";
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

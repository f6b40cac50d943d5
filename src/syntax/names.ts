import ts from "../typescript.cjs";
import {
  bodyAround,
  type Call,
  hasModifier,
  holderOf,
  isAssignment,
  isHiddenMember,
  isCall,
  isFn,
  isFunctionLiteral,
  isReturned,
  Kind,
  ofKinds,
  unwrap,
  wrapped,
} from "./nodes.js";

export type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;

export const isAccess = ofKinds<Access>(Kind.PropertyAccessExpression, Kind.ElementAccessExpression);

/** The text of a name. `[Symbol.dispose]` and its kin are written that way. */
export function textOfName(name: ts.Node | undefined): string | undefined {
  if (!name) return undefined;
  if (ts.isMemberName(name) || ts.isStringLiteralLike(name) || ts.isNumericLiteral(name)) return name.text;
  return ts.isComputedPropertyName(name) ? textOfKey(name.expression) : undefined;
}

function textOfKey(key: ts.Expression): string | undefined {
  if (ts.isStringLiteralLike(key) || ts.isNumericLiteral(key)) return key.text;
  const isSymbol = ts.isPropertyAccessExpression(key) && lastName(key.expression) === "Symbol";
  return isSymbol ? `[Symbol.${key.name.text}]` : undefined;
}

/** `c` for both `c` and `a.b.c`. */
export function lastName(expression: ts.Expression): string | undefined {
  const node = unwrap(expression);
  const { kind } = node;
  if (kind === Kind.Identifier) return (node as ts.Identifier).text;
  if (kind === Kind.PropertyAccessExpression) return (node as ts.PropertyAccessExpression).name.text;
  return kind === Kind.ElementAccessExpression
    ? textOfKey((node as ts.ElementAccessExpression).argumentExpression)
    : undefined;
}

/** The function that a call runs, seen through `.call` and `.apply`. */
export function calleeOf(call: Call): ts.Expression {
  const callee = unwrap(call.expression);
  if (callee.kind !== Kind.PropertyAccessExpression) return callee;
  const { name, expression } = callee as ts.PropertyAccessExpression;
  const { text } = name;
  const isIndirect = (text === "call" || text === "apply") && expression.kind !== Kind.ThisKeyword;
  return isIndirect ? unwrap(expression) : callee;
}

export function calleeName(call: Call): string | undefined {
  return lastName(calleeOf(call));
}

/** The name of the method, if the call is a method call. */
export function methodName(call: Call): string | undefined {
  return isAccess(unwrap(call.expression)) ? lastName(call.expression) : undefined;
}

export function receiverOf(call: Call): ts.Expression | undefined {
  const callee = unwrap(call.expression);
  return isAccess(callee) ? callee.expression : undefined;
}

/** `all` for `Promise.all(…)`, when `owner` is `Promise`. */
export function staticCallOn(call: Call, owner: string): string | undefined {
  const receiver = receiverOf(call);
  return receiver && lastName(receiver) === owner ? methodName(call) : undefined;
}

/** The call `node.method(…)`, if `node` is the receiver of one. */
export function methodCallOn(node: ts.Node): ts.CallExpression | undefined {
  const outer = wrapped(node);
  if (!isAccess(outer.parent) || outer.parent.expression !== outer) return undefined;
  const callee = wrapped(outer.parent);
  return ts.isCallExpression(callee.parent) && callee.parent.expression === callee ? callee.parent : undefined;
}

export function declaredName(node: ts.Node): string | undefined {
  return textOfName((node as ts.NamedDeclaration).name);
}

/** The names by which a function can be called. */
export function namesOf(node: ts.Node): string[] {
  if (ts.isConstructorDeclaration(node)) return namesOf(node.parent);
  const names = [declaredName(node)];
  if (hasModifier(node, Kind.DefaultKeyword)) names.push("default");
  if (isFunctionLiteral(node) || ts.isClassExpression(node) || ts.isFunctionTypeNode(node))
    names.push(holderName(node));
  // The closure that `wrap` returns goes by `wrap()`, which `const save = wrap(…)` renames.
  if (isFunctionLiteral(node) && isReturned(node))
    names.push(
      ...namesOf(bodyAround(node))
        .filter((name) => !name.endsWith(")"))
        .map((name) => `${name}()`),
    );
  return names.filter((name) => name !== undefined);
}

/** The name of the variable, property or export that an expression is put in. */
export function holderName(node: ts.Node): string | undefined {
  const { parent } = wrapped(node);
  if (ts.isExportAssignment(parent)) return "default";
  if (!isAssignment(parent))
    return isCall(parent) || isAccess(parent) || isFn(parent) ? undefined : declaredName(parent);
  const name = lastName(parent.left);
  return name === "exports" ? "default" : name;
}

/** The names that other programs know a member by. Those of variables and private members are nobody's business. */
export function publicNamesOf(fn: ts.Node): string[] {
  const member = holderOf(fn);
  const isMember = ts.isClassElement(member) || ts.isObjectLiteralElement(member);
  return isMember && !isHiddenMember(member) ? namesOf(fn) : [];
}

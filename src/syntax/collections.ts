// How values go into and come out of arrays, sets, maps and tables. All elements of one collection count as one place.
import ts from "../typescript.cjs";
import { PICKERS, VIEWS, VISITORS } from "../models/platform.js";
import { calleeOf, lastName, methodCallOn, methodName, receiverOf, staticCallOn } from "./names.js";
import { argumentsOf, callAround, isCall, isFn, Kind, parametersOf, unwrap, wrapped } from "./nodes.js";
import { assignedValue } from "./scopes.js";
import { addsToCollection } from "./uses.js";

export interface Element {
  collection: ts.Expression;
  key?: ts.Expression | undefined;
}

/** `value` in `[key, value]`, which is how the entries of a map or an object are taken apart. */
export function entryValueOf({ name }: ts.NamedDeclaration): ts.Node | undefined {
  return name && ts.isArrayBindingPattern(name) ? name.elements[1] : undefined;
}

/** The collection that an expression, a loop's variable or a callback's parameter is an element of. */
export function elementAt(node: ts.Node): Element | undefined {
  if (ts.isElementAccessExpression(node)) {
    const isMember = lastName(node) !== undefined && !ts.isNumericLiteral(node.argumentExpression);
    return isMember ? undefined : { collection: node.expression, key: node.argumentExpression };
  }
  if (ts.isCallExpression(node)) {
    const collection = PICKERS.has(methodName(node) ?? "") ? receiverOf(node) : undefined;
    return collection && { collection, key: methodName(node) === "get" ? node.arguments[0] : undefined };
  }
  if (ts.isBindingElement(node))
    return entryValueOf(node.parent.parent) === node ? elementAt(node.parent.parent) : undefined;
  if (ts.isVariableDeclaration(node))
    return ts.isForOfStatement(node.parent.parent) ? { collection: node.parent.parent.expression } : undefined;
  const isFirst = ts.isParameter(node) && parametersOf(node.parent)[0] === node;
  const call = isFirst && isFn(node.parent) ? callAround(node.parent) : undefined;
  const collection = call && VISITORS.has(methodName(call) ?? "") ? receiverOf(call) : undefined;
  return collection && { collection };
}

/** The callee of `this[name]()`. */
export function isOwnMethodByKey(node: ts.Node): boolean {
  if (!ts.isElementAccessExpression(node) || unwrap(node.expression).kind !== Kind.ThisKeyword) return false;
  const call = methodCallOn(node) ?? wrapped(node).parent;
  return lastName(node) === undefined && isCall(call) && calleeOf(call) === node;
}

/** `list` for `[...list]`, `list.slice()`, `Array.from(list)` and `Object.values(list)`. */
export function viewedBy(node: ts.Node): ts.Expression | undefined {
  if (ts.isSpreadElement(node)) return node.expression;
  if (!ts.isCallExpression(node)) return undefined;
  const isCopy =
    staticCallOn(node, "Array") === "from" || ["values", "entries"].includes(staticCallOn(node, "Object") ?? "");
  if (isCopy) return node.arguments.length === 1 ? node.arguments[0] : undefined;
  return VIEWS.has(methodName(node) ?? "") ? receiverOf(node) : undefined;
}

/** The collection under any number of copies. */
export function collectionBehind(start: ts.Expression): ts.Expression {
  const node = unwrap(start);
  const parts: readonly ts.Expression[] = ts.isArrayLiteralExpression(node) ? node.elements : [node];
  const [only, other] = parts;
  const viewed = only && !other ? viewedBy(only) : undefined;
  return viewed ? collectionBehind(viewed) : node;
}

export interface Stored {
  value: ts.Expression;
  key?: ts.Expression | undefined;
}

/** What this mention of a collection puts in it: `list.push(value)`, `map.set(key, value)`, `table[key] = value`. */
export function storedAt(collection: ts.Node): Stored[] {
  const call = methodCallOn(collection);
  if (call && addsToCollection(call)) {
    const [key, value] = call.arguments;
    return methodName(call) === "set" ? (value ? [{ key, value }] : []) : call.arguments.map((one) => ({ value: one }));
  }
  const { parent } = wrapped(collection);
  const isElement = ts.isElementAccessExpression(parent) && parent.expression === wrapped(collection);
  const value = isElement ? assignedValue(parent) : undefined;
  return isElement && value ? [{ value, key: parent.argumentExpression }] : [];
}

/** The elements that a collection is written out with. `undefined` if the expression is no such literal. */
export function writtenIn(node: ts.Node): Stored[] | undefined {
  if (ts.isArrayLiteralExpression(node)) return node.elements.map((value) => ({ value }));
  if (!ts.isNewExpression(node) || !["Map", "WeakMap", "Set"].includes(lastName(node.expression) ?? ""))
    return undefined;
  const [given] = argumentsOf(node);
  const items = given ? writtenIn(unwrap(given)) : [];
  if (lastName(node.expression) === "Set") return items;
  return items?.map((item) => {
    const [key, value] = writtenIn(unwrap(item.value)) ?? [];
    return value ? { key: key?.value, value: value.value } : item;
  });
}

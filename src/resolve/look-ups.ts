// Whether a `get` or a `has` asks a table for a key. The name is enough for a method with no body. One with a body has to
// be able to do so, as a cache that wraps a `Map` is, and a pool that gives out its next free object is not.
import ts from "../typescript.cjs";
import { isLookUpName } from "../models/conventions/code.js";
import { methodName } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  type Fn,
  isCall,
  Kind,
  parametersOf,
  returnedExpressions,
  some,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { addsToCollection } from "../syntax/uses.js";
import { onlyValueOf } from "./definitions.js";

const maySearch = (node: ts.Node): boolean =>
  ts.isElementAccessExpression(node) ||
  ts.isIterationStatement(node, false) ||
  ts.isSwitchStatement(node) ||
  (ts.isBinaryExpression(node) && node.operatorToken.kind === Kind.InKeyword) ||
  (isCall(node) && argumentsOf(node).length > 0 && !addsToCollection(node));

/** A new object that is given the key, as in `new Handle(this, key)`, may stand for that entry. */
function isMadeAnew(value: ts.Expression): boolean {
  const made = onlyValueOf(localDeclaration(value)) ?? value;
  return ts.isNewExpression(made) && argumentsOf(made).length === 0;
}

function canLookUp(fn: Fn): boolean {
  const [key] = parametersOf(fn);
  const usesKey = !!key && (!ts.isIdentifier(key.name) || referencesTo(key).length > 0);
  return usesKey && some(fn, maySearch) && !returnedExpressions(fn).map(unwrap).every(isMadeAnew);
}

/** `targets` are the functions with a body that the call can run. */
export function isLookUp(call: Call, targets: () => readonly Fn[]): boolean {
  return isLookUpName(methodName(call)) && targets().every(canLookUp);
}

// Promises that are made in plain sight, though not where they are awaited. They reject only if their source does:
//
//   this.tail = this.tail.then(job).catch(report);
//   await this.tail;
import ts from "../typescript.cjs";
import type { Locks } from "../locks/index.js";
import { originOf, valuesOf } from "../resolve/definitions.js";

import { calleeOf, isAccess, lastName, methodName, staticCallOn, textOfName } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  classAround,
  contains,
  type Fn,
  isCall,
  isFunctionLiteral,
  Kind,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";

/** All that a field of `this` is given, if only its own class writes it. */
export function storedIn({ types, index }: Locks, node: ts.Expression): ts.Expression[] | undefined {
  const [field] = isAccess(node) && node.expression.kind === Kind.ThisKeyword ? types.declarationsOf(node) : [];
  const owner = field && classAround(field);
  if (!owner) return undefined;
  const isClosed = ts.getCombinedModifierFlags(field) & (ts.ModifierFlags.Private | ts.ModifierFlags.Readonly);
  const namesakes = isClosed ? [] : index.holders.get(lastName(node) ?? "").filter(isAccess);
  const isForeign = (write: ts.Expression): boolean =>
    !contains(owner, write) && types.declarationsOf(write)[0] === field;
  const values = namesakes.some(isForeign) ? [] : valuesOf(field);
  return values.length > 0 && values.every((value) => !!value) ? values : undefined;
}

/** `promise` in `const { promise, resolve } = Promise.withResolvers()`, which leaves nobody a way to reject it. */
export function lacksReject(node: ts.Expression): boolean {
  const element = localDeclaration(node);
  if (!element || !ts.isBindingElement(element) || !ts.isObjectBindingPattern(element.parent)) return false;
  const { elements, parent } = element.parent;
  const making = parent.initializer && unwrap(parent.initializer);
  return (
    !!making &&
    isCall(making) &&
    staticCallOn(making, "Promise") === "withResolvers" &&
    elements.every((one) => !one.dotDotDotToken && textOfName(one.propertyName ?? one.name) !== "reject")
  );
}

/** The function that makes each promise of `items.map(…)`. */
export function makerOfEach(list: ts.Expression): Fn | undefined {
  const node = unwrap(list);
  const [callback] = isCall(node) && methodName(node) === "map" ? argumentsOf(node).map(unwrap) : [];
  return callback && isFunctionLiteral(callback) ? callback : undefined;
}

/** Node's promise of a delay, under any name, with no options that could abort it. */
export function isPlainDelay(call: Call): boolean {
  const origin = argumentsOf(call).length < 2 ? originOf(calleeOf(call)) : undefined;
  return !!origin && /^(node:)?timers\/promises$/.test(origin.from) && origin.name !== "setInterval";
}

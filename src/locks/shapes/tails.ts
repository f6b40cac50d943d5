// The tail of a chain of promises: the field, variable or entry of a table that a task reads, and replaces in one turn.
import ts from "../../typescript.cjs";
import { suspensionsBetween } from "../../cfg/reachability.js";
import { isAccess, methodName, receiverOf } from "../../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  isAssignment,
  isCall,
  isFunctionLiteral,
  isSameCode,
  Kind,
  some,
  unwrap,
  wrapped,
} from "../../syntax/nodes.js";
import { localDeclaration, referencesTo, writesTo } from "../../syntax/scopes.js";
import { isChainLink, isLogical, linksAfter, variableFor } from "../../syntax/uses.js";

const MAX_HOPS = 3;

/** `.catch(…)` and `.then(nothing, nothing)` only keep one link's failure from the next. */
export function onlyAbsorbs(link: Call): boolean {
  const isIdle = (handler: ts.Expression): boolean => !isFunctionLiteral(handler) || !some(handler, isCall);
  const handlers = argumentsOf(link);
  return methodName(link) === "catch" || (methodName(link) === "then" && handlers.length > 1 && handlers.every(isIdle));
}

/** The read of a tail that gave a promise, as in `const last = tails.get(key) ?? Promise.resolve()`. */
export function tailBehind(promise: ts.Expression, body: ts.Node, hops = 0): ts.Expression | undefined {
  const node = unwrap(promise);
  if (isLogical(node))
    return node.operatorToken.kind === Kind.AmpersandAmpersandToken ? undefined : tailBehind(node.left, body, hops);
  if (isCall(node)) {
    const receiver = receiverOf(node);
    if (receiver && isChainLink(node)) return onlyAbsorbs(node) ? tailBehind(receiver, body, hops) : undefined;
    return methodName(node) === "get" && argumentsOf(node).length === 1 ? node : undefined;
  }
  const variable = localDeclaration(node);
  if (!variable) return isAccess(node) ? node : undefined;
  if (ts.isSourceFile(body) || !contains(body, variable)) return node;
  const value =
    ts.isVariableDeclaration(variable) && writesTo(variable).length === 0 ? variable.initializer : undefined;
  return value && hops < MAX_HOPS ? tailBehind(value, body, hops + 1) : undefined;
}

/** The assignment or `set` that puts a value where `tail` was read. */
function storeOf(value: ts.Node, tail: ts.Expression): ts.Node | undefined {
  const { parent } = value;
  if (isAssignment(parent)) return parent.right === value && isSameCode(unwrap(parent.left), tail) ? parent : undefined;
  if (!isCall(parent) || !isCall(tail) || methodName(parent) !== "set" || argumentsOf(parent)[1] !== value)
    return undefined;
  const isSame = (part: (call: Call) => ts.Node | undefined): boolean =>
    isSameCode(part(parent) ?? parent, part(tail) ?? tail);
  return isSame(receiverOf) && isSame((call) => argumentsOf(call)[0]) ? parent : undefined;
}

/** Whether a promise, or a later link of it, replaces the tail before any other task can read that. */
export function replaces(promise: ts.Node, tail: ts.Expression, turn: ts.Node = tail, hops = 0): boolean {
  const value = wrapped(linksAfter(promise).at(-1) ?? promise);
  const store = storeOf(value, tail);
  if (store) return bodyAround(store) === bodyAround(turn) && suspensionsBetween(turn, store).length === 0;
  const variable = hops < MAX_HOPS ? variableFor(value) : undefined;
  return !!variable && referencesTo(variable).some((use) => use !== value && replaces(use, tail, turn, hops + 1));
}

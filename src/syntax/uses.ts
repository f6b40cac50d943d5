// What the code around an expression does with its value.
import ts from "../typescript.cjs";
import { ADDERS, CHAIN_METHODS, REMOVERS, REORDERERS, TIMERS } from "../models/platform.js";
import { calleeName, declaredName, isAccess, methodCallOn, methodName, receiverOf, staticCallOn } from "./names.js";
import {
  argumentsOf,
  type Call,
  type Fn,
  isAssignment,
  isBody,
  isCall,
  Kind,
  parametersOf,
  unwrap,
  wrapped,
} from "./nodes.js";
import { mentionsIn } from "./mentions.js";
import { localDeclaration, referencesTo, writerOf } from "./scopes.js";

export function isTimer(node: ts.Node): node is ts.CallExpression {
  return ts.isCallExpression(node) && TIMERS.has(calleeName(node) ?? "");
}

export function isChainLink(call: Call): boolean {
  return CHAIN_METHODS.has(methodName(call) ?? "");
}

export function addsToCollection(call: Call): boolean {
  return ADDERS.has(methodName(call) ?? "");
}

export function removesFromCollection(call: Call): boolean {
  return REMOVERS.has(methodName(call) ?? "");
}

/** The `.then`, `.catch` and `.finally` calls that follow an expression, in order. */
export function linksAfter(node: ts.Node): ts.CallExpression[] {
  const links: ts.CallExpression[] = [];
  for (let link = methodCallOn(node); link && isChainLink(link); link = methodCallOn(link)) links.push(link);
  return links;
}

export function isLogical(node: ts.Node): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node)) return false;
  const { kind } = node.operatorToken;
  return kind === Kind.AmpersandAmpersandToken || kind === Kind.BarBarToken || kind === Kind.QuestionQuestionToken;
}

/** The outermost expression that may have this one's value: `a ? node : b`, `a && node`. */
export function valueCarrier(start: ts.Node): ts.Node {
  for (let node = wrapped(start); ; node = wrapped(node.parent)) {
    const { parent } = node;
    const carries = ts.isConditionalExpression(parent)
      ? parent.condition !== node
      : isLogical(parent) && parent.right === node;
    if (!carries) return node;
  }
}

/** Whether nothing receives the value. */
export function isDiscarded(node: ts.Node): boolean {
  const { parent } = valueCarrier(node);
  return parent.kind === Kind.ExpressionStatement || parent.kind === Kind.VoidExpression;
}

export function isVoided(node: ts.Node): boolean {
  return valueCarrier(node).parent.kind === Kind.VoidExpression;
}

/** Whether the value only decides a branch. */
export function isTested(start: ts.Node): boolean {
  const node = wrapped(start);
  const { parent } = node;
  if (ts.isIfStatement(parent) || ts.isWhileStatement(parent) || ts.isDoStatement(parent)) return true;
  if (ts.isConditionalExpression(parent) || ts.isForStatement(parent)) return parent.condition === node;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === Kind.ExclamationToken;
  if (!ts.isBinaryExpression(parent)) return ts.isTypeOfExpression(parent);
  const { kind } = parent.operatorToken;
  if (kind >= Kind.EqualsEqualsToken && kind <= Kind.ExclamationEqualsEqualsToken) return true;
  return isLogical(parent) && (isTested(parent) || (parent.left === node && kind === Kind.AmpersandAmpersandToken));
}

/** The assignment or call that changes this value, or anything inside it. */
export function mutatorOf(start: ts.Node): ts.Node | undefined {
  for (let node = wrapped(start); ; node = wrapped(node.parent)) {
    const writer = writerOf(node);
    if (writer) return writer;
    const call = methodCallOn(node);
    if (call) {
      return addsToCollection(call) || removesFromCollection(call) || REORDERERS.has(methodName(call) ?? "")
        ? call
        : undefined;
    }
    const { parent } = node;
    if (isCall(parent) && staticCallOn(parent, "Object") === "assign" && argumentsOf(parent)[0] === node) return parent;
    if (!isAccess(parent) || parent.expression !== node) return undefined;
  }
}

export function endsInJump(statement: ts.Statement): boolean {
  const last = ts.isBlock(statement) ? statement.statements.at(-1) : statement;
  return !!last && (ts.isReturnStatement(last) || ts.isThrowStatement(last) || ts.isBreakOrContinueStatement(last));
}

function earlyExitsIn(statement: ts.Statement): ts.Expression[] {
  if (ts.isIfStatement(statement)) return endsInJump(statement.thenStatement) ? [statement.expression] : [];
  const block = ts.isTryStatement(statement) && !statement.catchClause ? statement.tryBlock : statement;
  return ts.isBlock(block) ? block.statements.flatMap(earlyExitsIn) : [];
}

export interface Branch {
  test: ts.Expression;
  /** Whether the test has to be true for the node to run. */
  holds: boolean;
  /** The node is inside the branch, as opposed to after an early exit. */
  isAround: boolean;
}

/** The branches in its own function that decide whether a node runs: around it, or in an earlier early exit. */
export function branchesBefore(start: ts.Node): Branch[] {
  const branches: Branch[] = [];
  const around = (test: ts.Expression, holds: boolean): void => void branches.push({ test, holds, isAround: true });
  for (let node = start; node === start || !isBody(node); node = node.parent) {
    const { parent } = node;
    if (ts.isIfStatement(parent) && parent.expression !== node)
      around(parent.expression, parent.thenStatement === node);
    else if (ts.isConditionalExpression(parent) && parent.condition !== node)
      around(parent.condition, parent.whenTrue === node);
    else if (isLogical(parent) && parent.right === node)
      around(parent.left, parent.operatorToken.kind === Kind.AmpersandAmpersandToken);
    else if (ts.isBlock(parent)) {
      for (const earlier of parent.statements) {
        if (earlier === node) break;
        branches.push(...earlyExitsIn(earlier).map((test) => ({ test, holds: false, isAround: false })));
      }
    }
  }
  return branches;
}

export function testsBefore(start: ts.Node): ts.Expression[] {
  return branchesBefore(start).map(({ test }) => test);
}

export function loopAround(node: ts.Node): ts.IterationStatement | undefined {
  const found = ts.findAncestor(node.parent, (at) => (isBody(at) ? "quit" : ts.isIterationStatement(at, false)));
  return found as ts.IterationStatement | undefined;
}

export function isNewPromise(node: ts.Node): node is ts.NewExpression {
  return ts.isNewExpression(node) && calleeName(node) === "Promise";
}

/** A property's value in an object literal. */
export function propertyOf(object: ts.Expression, name: string): ts.Expression | undefined {
  const literal = unwrap(object);
  if (!ts.isObjectLiteralExpression(literal)) return undefined;
  for (const property of literal.properties) {
    if (!property.name || !("text" in property.name) || property.name.text !== name) continue;
    if (ts.isPropertyAssignment(property)) return property.initializer;
    if (ts.isShorthandPropertyAssignment(property)) return property.name;
  }
  return undefined;
}

/** The promise that a chain of `.then`, `.catch` and `.finally` starts from. */
export function chainStart(expression: ts.Expression): ts.Expression {
  let node = unwrap(expression);
  for (;;) {
    const receiver = ts.isCallExpression(node) && isChainLink(node) ? receiverOf(node) : undefined;
    if (!receiver) return node;
    node = unwrap(receiver);
  }
}

/** The local variable that an expression's value is put in. */
export function variableFor(start: ts.Node): ts.Node | undefined {
  const node = valueCarrier(start);
  const { parent } = node;
  if (ts.isVariableDeclaration(parent)) return ts.isIdentifier(parent.name) ? parent : undefined;
  return isAssignment(parent) && parent.right === node ? localDeclaration(parent.left) : undefined;
}

/** Whether the one function that a call can run never looks at this argument. */
export function ignoresArgument([target, other]: readonly Fn[], at: number): boolean {
  const parameter = target && !other && !ts.isClassElement(target) ? parametersOf(target)[at] : undefined;
  return !!parameter && mentionsIn(parameter.parent, "arguments").length === 0 && referencesTo(parameter).length === 0;
}

/** `context` in `{ ...context, id }`, if a property can come from nowhere else. */
export function copiedFrom(value: ts.Expression, name: string): ts.Expression | undefined {
  const literal = unwrap(value);
  const sources = ts.isObjectLiteralExpression(literal)
    ? literal.properties.filter((one) => (declaredName(one) ?? name) === name)
    : [];
  const [only, other] = sources;
  return only && !other && ts.isSpreadAssignment(only) ? only.expression : undefined;
}

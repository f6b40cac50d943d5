// What one function does with the state that outlives its call, by name. It is enough to dismiss nearly every function.
import ts from "../../typescript.cjs";
import { isAccess, lastName, methodName, receiverOf } from "../../syntax/names.js";
import { contains, type Fn, isAssignment, isCall, Kind, unwrap, walk } from "../../syntax/nodes.js";
import { localDeclaration } from "../../syntax/scopes.js";
import { cached } from "../../syntax/tables.js";
import { addsToCollection, isChainLink, isLogical, removesFromCollection } from "../../syntax/uses.js";

/** A lock's functions are short. A longer one may use a lock, or have one written into it, but is none. */
export const MAX_NODES = 900;

/** The field of `this`, the outer variable or the parameter's member that an expression starts from. */
export function stateName(expression: ts.Expression, fn: Fn, hops = 0): string | undefined {
  const node = unwrap(expression);
  if (isAccess(node)) {
    const base = localDeclaration(unwrap(node.expression));
    const isOwn =
      unwrap(node.expression).kind === Kind.ThisKeyword || (base && (ts.isClassLike(base) || ts.isParameter(base)));
    return isOwn ? lastName(node) : stateName(node.expression, fn, hops);
  }
  if (isCall(node)) return isAccess(node.expression) ? stateName(node.expression.expression, fn, hops) : undefined;
  if (ts.isBinaryExpression(node)) return stateName(node.left, fn, hops);
  const declaration = localDeclaration(node);
  if (!declaration || !ts.isVariableDeclaration(declaration)) return undefined;
  if (!contains(fn, declaration)) return lastName(node);
  return declaration.initializer && hops < 4 ? stateName(declaration.initializer, fn, hops + 1) : undefined;
}

interface Facts {
  size: number;
  /** The state that it changes, in source order. */
  writes: Set<string>;
  /** The part of that state to which it adds elements. */
  queues: Set<string>;
  /** The state that it awaits, or chains on. */
  waits: Set<string>;
  /** The state and the members that its branches depend on. */
  tests: Set<string>;
  /** Every name in it. */
  mentions: Set<string>;
}

function testOf(node: ts.Node): ts.Expression | undefined {
  if (ts.isIfStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node) || ts.isSwitchStatement(node))
    return node.expression;
  return ts.isConditionalExpression(node) || ts.isForStatement(node)
    ? node.condition
    : isLogical(node)
      ? node.left
      : undefined;
}

function targetOf(node: ts.Node): ts.Expression | undefined {
  if (isAssignment(node)) return node.left;
  if (ts.isDeleteExpression(node)) return node.expression;
  const isUpdate =
    (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) &&
    (node.operator === Kind.PlusPlusToken || node.operator === Kind.MinusMinusToken);
  return isUpdate ? node.operand : undefined;
}

export const factsOf = cached((fn: Fn): Facts => {
  const facts: Facts = {
    size: 0,
    writes: new Set(),
    queues: new Set(),
    waits: new Set(),
    tests: new Set(),
    mentions: new Set(),
  };
  const note = (names: Set<string>, expression: ts.Expression | undefined): void => {
    const name = expression && stateName(expression, fn);
    if (name !== undefined) names.add(name);
  };
  const noteAll = (names: Set<string>, root: ts.Node, hops = 0): void =>
    walk(root, (part) => {
      if (ts.isPropertyAccessExpression(part)) note(names, part);
      if (!ts.isIdentifier(part) || (part.parent as ts.NamedDeclaration).name === part) return;
      const declaration = localDeclaration(part);
      const value =
        declaration && ts.isVariableDeclaration(declaration) && contains(fn, declaration)
          ? declaration.initializer
          : undefined;
      if (!value) names.add(part.text);
      else if (hops < 2) noteAll(names, value, hops + 1);
    });
  // A node takes up some characters, so a long text is dismissed unread.
  if (fn.end - fn.pos > 12 * MAX_NODES) return { ...facts, size: Infinity };
  walk(fn.body ?? fn, (node) => {
    facts.size++;
    if (ts.isMemberName(node)) return void facts.mentions.add(node.text);
    const [target, test] = [targetOf(node), testOf(node)];
    if (target && !contains(fn, localDeclaration(target) ?? fn.parent)) note(facts.writes, target);
    if (test) noteAll(facts.tests, test);
    if (ts.isAwaitExpression(node) && !isCall(node.expression)) note(facts.waits, node.expression);
    if (!ts.isCallExpression(node)) return;
    if (isChainLink(node)) note(facts.waits, receiverOf(node));
    if (["race", "all", "allSettled", "resolve"].includes(methodName(node) ?? ""))
      for (const one of node.arguments) noteAll(facts.waits, one);
    if (addsToCollection(node) || removesFromCollection(node)) note(facts.writes, receiverOf(node));
    if (addsToCollection(node)) note(facts.queues, receiverOf(node));
  });
  return facts;
});

export const overlaps = (a: Iterable<string>, b: ReadonlySet<string>): boolean => [...a].some((name) => b.has(name));

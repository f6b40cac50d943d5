// What one function does to the state that outlives its call. The shapes of locks are told apart by these facts.
import ts from "../../typescript.cjs";
import { isAccess, lastName, methodName, receiverOf } from "../../syntax/names.js";
import { contains, type Fn, isAssignment, isCall, Kind, unwrap, walk } from "../../syntax/nodes.js";
import { isReference, localDeclaration } from "../../syntax/scopes.js";
import { cached, firstOf, once } from "../../syntax/tables.js";
import { addsToCollection, isChainLink, isLogical, removesFromCollection } from "../../syntax/uses.js";
import { valuesOf } from "../../resolve/definitions.js";

/** A field of `this`, or a variable from outside the function. */
export interface State {
  name: string;
  /** The name that the expression ends in: `locked` for `this.entries.get(key).locked`. */
  part: string;
  variable?: ts.Node;
  key?: ts.Expression | undefined;
}

export interface Write {
  state: State;
  node: ts.Node;
  /** What is assigned or added. Missing for `++`, `--` and removals. */
  value?: ts.Expression | undefined;
  how: "assign" | "up" | "down" | "add" | "remove";
}

export interface Facts {
  writes: Write[];
  /** State that a branch or loop depends on. */
  tests: State[];
  /** Promises that are awaited or chained on. */
  waits: { state: State; node: ts.Node }[];
  /** The names of the fields and outer variables that it mentions, functions among them. */
  mentions: Set<string>;
}

const MAX_HOPS = 4;

function stateOf(expression: ts.Expression, fn: Fn, hops = 0): State | undefined {
  const node = unwrap(expression);
  const first = (choices: (ts.Expression | undefined)[]): State | undefined =>
    hops > MAX_HOPS ? undefined : firstOf(choices, (choice) => choice && stateOf(choice, fn, hops + 1));
  if (ts.isIdentifier(node)) {
    const declaration = localDeclaration(node);
    if (!declaration || !ts.isVariableDeclaration(declaration)) return undefined;
    if (contains(fn, declaration)) return first(valuesOf(declaration));
    return { name: node.text, part: node.text, variable: declaration };
  }
  if (isAccess(node)) {
    const name = lastName(node);
    const owner = unwrap(node.expression);
    const isOwn = owner.kind === Kind.ThisKeyword || ts.isClassLike(localDeclaration(owner) ?? owner);
    if (isOwn) return name === undefined ? undefined : { name, part: name };
    const base = stateOf(owner, fn, hops);
    const key = name === undefined && ts.isElementAccessExpression(node) ? node.argumentExpression : undefined;
    return base && { ...base, part: name ?? base.part, key: base.key ?? key };
  }
  if (ts.isCallExpression(node)) {
    const receiver = receiverOf(node);
    const base = receiver && /^(get|has)$/.test(methodName(node) ?? "") ? stateOf(receiver, fn, hops) : undefined;
    return base && { ...base, key: node.arguments[0] };
  }
  if (isAssignment(node)) return stateOf(node.left, fn, hops);
  if (isLogical(node)) return first([node.left, node.right]);
  return ts.isConditionalExpression(node) ? first([node.whenTrue, node.whenFalse]) : undefined;
}

function writeAt(node: ts.Node, fn: Fn): Write | undefined {
  const to = (target: ts.Expression | undefined, how: Write["how"], value?: ts.Expression): Write | undefined => {
    const local = target && localDeclaration(unwrap(target));
    const rebindsLocal = local && contains(fn, local) && !isCall(node);
    const state = target && !rebindsLocal ? stateOf(target, fn) : undefined;
    return state && { state, node, how, value };
  };
  if (isAssignment(node)) {
    const { kind } = node.operatorToken;
    return to(
      node.left,
      kind === Kind.PlusEqualsToken ? "up" : kind === Kind.MinusEqualsToken ? "down" : "assign",
      node.right,
    );
  }
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
    if (node.operator === Kind.PlusPlusToken) return to(node.operand, "up");
    return node.operator === Kind.MinusMinusToken ? to(node.operand, "down") : undefined;
  }
  if (ts.isDeleteExpression(node)) return to(node.expression, "remove");
  if (!ts.isCallExpression(node)) return undefined;
  const isInsertion = methodName(node) === "splice" && node.arguments.length > 2;
  if (!isInsertion && removesFromCollection(node)) return to(receiverOf(node), "remove");
  const write = isInsertion || addsToCollection(node) ? to(receiverOf(node), "add", node.arguments.at(-1)) : undefined;
  if (write && methodName(node) === "set")
    return { ...write, how: "assign", state: { ...write.state, key: node.arguments[0] } };
  return write;
}

export function statesIn(root: ts.Node, fn: Fn): State[] {
  const states: State[] = [];
  walk(root, (node) => {
    const state = isAccess(node) || isReference(node) || ts.isCallExpression(node) ? stateOf(node, fn) : undefined;
    if (state) states.push(state);
  });
  return states;
}

function testIn(node: ts.Node): ts.Expression | undefined {
  if (ts.isIfStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) return node.expression;
  return ts.isConditionalExpression(node) ? node.condition : isLogical(node) ? node.left : undefined;
}

function testsIn(fn: Fn): State[] {
  const tests: State[] = [];
  walk(fn.body ?? fn, (node) => {
    const test = testIn(node);
    if (test) tests.push(...statesIn(test, fn));
  });
  return tests;
}

function namesIn(fn: Fn): Set<string> {
  const names = new Set<string>();
  walk(fn.body ?? fn, (node) => {
    if (isReference(node) && !contains(fn, localDeclaration(node) ?? fn)) names.add(node.text);
    if (ts.isPropertyAccessExpression(node) && stateOf(node, fn)?.name === node.name.text) names.add(node.name.text);
  });
  return names;
}

const ACTIONS = new Set([
  ...[Kind.BinaryExpression, Kind.PrefixUnaryExpression, Kind.PostfixUnaryExpression],
  ...[Kind.DeleteExpression, Kind.CallExpression, Kind.AwaitExpression],
]);

export const factsOf = cached((fn: Fn): Facts => {
  const { writes, waits }: Pick<Facts, "writes" | "waits"> = { writes: [], waits: [] };
  walk(fn.body ?? fn, (node) => {
    if (!ACTIONS.has(node.kind)) return;
    const write = writeAt(node, fn);
    if (write) writes.push(write);
    const isLink = ts.isCallExpression(node) && isChainLink(node);
    const waited = ts.isAwaitExpression(node) ? node.expression : isLink ? receiverOf(node) : undefined;
    const state = waited && stateOf(waited, fn);
    if (state) waits.push({ state, node });
  });
  // Writes and waits are enough to dismiss nearly every function.
  const [tests, mentions] = [once(() => testsIn(fn)), once(() => namesIn(fn))];
  return {
    writes,
    waits,
    get tests() {
      return tests();
    },
    get mentions() {
      return mentions();
    },
  };
});

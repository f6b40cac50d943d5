import ts from "../typescript.cjs";
import { cached } from "./tables.js";

/** Code that runs as a unit: a function, a module's top level, a static block or a field's initialiser. */
export type Body = ts.FunctionLikeDeclaration | ts.SourceFile | ts.ClassStaticBlockDeclaration | ts.PropertyDeclaration;
export type Fn = ts.FunctionLikeDeclaration;
export type Call = ts.CallExpression | ts.NewExpression;

export const Kind = ts.SyntaxKind;

type Test<T extends ts.Node> = (node: ts.Node) => node is T;

/** Has a 1 at each of some kinds. The kinds' numbers depend on the compiler, so a `switch` would look up each in turn. */
export function tableOf(...kinds: ts.SyntaxKind[]): Uint8Array {
  const table = new Uint8Array(Kind.Count);
  for (const kind of kinds) table[kind] = 1;
  return table;
}

export function ofKinds<T extends ts.Node>(...kinds: ts.SyntaxKind[]): Test<T> {
  const table = tableOf(...kinds);
  return (node): node is T => table[node.kind] === 1;
}

const ids = new WeakMap<object, number>();
let lastId = 0;

/** A number for use in map keys. It depends on the order of asking, so nothing may be sorted by it. */
export function idOf(node: object): number {
  let id = ids.get(node);
  if (id === undefined) ids.set(node, (id = ++lastId));
  return id;
}

export const FUNCTIONS = [
  ...[Kind.ArrowFunction, Kind.FunctionExpression, Kind.FunctionDeclaration],
  ...[Kind.MethodDeclaration, Kind.Constructor, Kind.GetAccessor, Kind.SetAccessor],
];

export const isFn = ofKinds<Fn>(...FUNCTIONS);
const BODIES = tableOf(...FUNCTIONS, Kind.SourceFile, Kind.PropertyDeclaration, Kind.ClassStaticBlockDeclaration);
export const isBody = (node: ts.Node): node is Body => BODIES[node.kind] === 1;
export const isFunctionLiteral = ofKinds<ts.ArrowFunction | ts.FunctionExpression>(
  Kind.ArrowFunction,
  Kind.FunctionExpression,
);
export const isCall = ofKinds<Call>(Kind.CallExpression, Kind.NewExpression);

export const TYPE_SYNTAX = Object.values(Kind).filter(
  (kind): kind is ts.SyntaxKind => typeof kind === "number" && kind >= Kind.FirstTypeNode && kind <= Kind.LastTypeNode,
);
export const isTypeSyntax: (node: ts.Node) => boolean = ofKinds(...TYPE_SYNTAX);

/** The body whose code `node` is. For a function, that is the body around it. */
export function bodyAround(node: ts.Node): Body {
  let at = (node.parent as ts.Node | undefined) ?? node;
  while (BODIES[at.kind] === 0) at = at.parent;
  return at as Body;
}

export function classAround(node: ts.Node): ts.ClassLikeDeclaration | undefined {
  return ts.findAncestor(node.parent, ts.isClassLike);
}

export function contains(outer: ts.Node, inner: ts.Node): boolean {
  return outer.pos <= inner.pos && inner.end <= outer.end && outer.getSourceFile() === inner.getSourceFile();
}

type Wrapper = ts.ParenthesizedExpression | ts.AssertionExpression | ts.NonNullExpression | ts.SatisfiesExpression;

const WRAPPERS = tableOf(
  ...[Kind.ParenthesizedExpression, Kind.AsExpression, Kind.TypeAssertionExpression, Kind.NonNullExpression],
  ...[Kind.SatisfiesExpression, Kind.ExpressionWithTypeArguments],
);

export const isWrapper = (node: ts.Node): node is Wrapper => WRAPPERS[node.kind] === 1;

/** The call that gives a function literal its `this`, as in `function () {}.call(this)`. */
function callGivingThis(literal: ts.Node, method: RegExp): ts.CallExpression | undefined {
  while (isWrapper(literal.parent)) literal = literal.parent;
  const access = literal.parent;
  if (!ts.isPropertyAccessExpression(access) || !method.test(access.name.text)) return undefined;
  return ts.isCallExpression(access.parent) && access.parent.expression === access ? access.parent : undefined;
}

/** The literal in `function () {}.bind(self)` or React's `useCallback(() => {})`. Both run just as the literal does. */
function literalBehind({ expression: callee, arguments: args }: ts.CallExpression): ts.Expression | undefined {
  const isMethod = callee.kind === Kind.PropertyAccessExpression;
  const access = callee as ts.PropertyAccessExpression;
  const { escapedText: name } = (isMethod ? access.name : callee) as { escapedText?: string };
  const isBound = isMethod && name === "bind" && args.length === 1;
  const given = isBound ? access.expression : name === "useCallback" ? args[0] : undefined;
  const literal = given && unwrap(given);
  return literal && isFunctionLiteral(literal) ? literal : undefined;
}

/** The expression without the parentheses and type syntax around it, or a call that only passes on a function literal. */
export function unwrap(node: ts.Expression): ts.Expression {
  let { kind } = node;
  for (; WRAPPERS[kind] === 1; kind = node.kind) node = (node as Wrapper).expression;
  return (kind === Kind.CallExpression && literalBehind(node as ts.CallExpression)) || node;
}

/** The expression with all that `unwrap` takes off. */
export function wrapped(node: ts.Node): ts.Node {
  const call = isFunctionLiteral(node) ? (callGivingThis(node, /^bind$/) ?? node.parent) : undefined;
  if (call && ts.isCallExpression(call) && literalBehind(call) === node) node = call;
  for (let at = node.parent as ts.Node | undefined; at && WRAPPERS[at.kind] === 1; at = at.parent) node = at;
  return node;
}

export function unwrapAwait(node: ts.Expression): ts.Expression {
  node = unwrap(node);
  return ts.isAwaitExpression(node) ? unwrapAwait(node.expression) : node;
}

export function wrappedAwait(node: ts.Node): ts.Node {
  node = wrapped(node);
  return ts.isAwaitExpression(node.parent) ? wrappedAwait(node.parent) : node;
}

const MAX_RECURSION = 200;

/** Nodes have hundreds of shapes, so reading `kind` is slow enough to be worth doing once. */
type Visit = (node: ts.Node, kind: ts.SyntaxKind) => unknown;

function walkWithStack(root: ts.Node, visit: Visit): void {
  const stack = [root];
  const children: ts.Node[] = [];
  const collect = (child: ts.Node): void => void children.push(child);
  for (let node = stack.pop(); node; node = stack.pop()) {
    if (visit(node, node.kind) !== false) ts.forEachChild(node, collect);
    for (let child = children.pop(); child; child = children.pop()) stack.push(child);
  }
}

/** Visits in source order, to any depth. Return `false` to leave out a node's children. */
export function walk(root: ts.Node, visit: Visit): void {
  let depth = 0;
  const enter = (node: ts.Node): void => {
    if (depth === MAX_RECURSION) return walkWithStack(node, visit);
    const { kind } = node;
    if (visit(node, kind) === false || kind <= Kind.LastToken) return;
    depth++;
    ts.forEachChild(node, enter);
    depth--;
  };
  enter(root);
}

export function findAll<T extends ts.Node>(root: ts.Node, test: (node: ts.Node) => node is T): T[] {
  const found: T[] = [];
  walk(root, (node) => {
    if (test(node)) found.push(node);
  });
  return found;
}

/** A function's code is searched for many things, and a list is far quicker to go through again than a tree. */
const ownNodes = cached((root: ts.Node): ts.Node[] => {
  const nodes: ts.Node[] = [];
  walk(root, (node, kind) => {
    if (node === root && isBody(root)) return true;
    nodes.push(node);
    return BODIES[kind] === 0;
  });
  return nodes;
});

/** Like `findAll`, but not inside nested functions. */
export function findOwn<T extends ts.Node>(root: ts.Node, test: (node: ts.Node) => node is T): T[] {
  return ownNodes(root).filter(test);
}

export const ownCalls = cached((body: Body): Call[] => findOwn(body, isCall));

export function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && (node.modifiers?.some((modifier) => modifier.kind === kind) ?? false);
}

export function isAsync(node: ts.Node): boolean {
  return hasModifier(node, Kind.AsyncKeyword);
}

export function isStatic(node: ts.Node): boolean {
  return node.kind === Kind.ClassStaticBlockDeclaration || hasModifier(node, Kind.StaticKeyword);
}

/** Whether only its own class and subclasses can use a member. */
export function isHiddenMember(node: ts.Node): boolean {
  const { name } = node as ts.NamedDeclaration;
  if (name && ts.isPrivateIdentifier(name)) return true;
  const flags = ts.getCombinedModifierFlags(node as ts.Declaration);
  return (flags & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0;
}

/** `AwaitUsing` is the flags of `const` and `using` together. */
export function isAwaitUsing({ flags }: ts.Node): boolean {
  return (flags & ts.NodeFlags.Using) !== 0 && (flags & ts.NodeFlags.Const) !== 0;
}

export function isGenerator(node: ts.Node): boolean {
  return isFn(node) && node.asteriskToken !== undefined;
}

export function isAssignment(node: ts.Node): node is ts.AssignmentExpression<ts.AssignmentOperatorToken> {
  if (node.kind !== Kind.BinaryExpression) return false;
  const { kind } = (node as ts.BinaryExpression).operatorToken;
  return kind >= Kind.FirstAssignment && kind <= Kind.LastAssignment;
}

export function argumentsOf(call: Call): readonly ts.Expression[] {
  return call.arguments ?? [];
}

/** The parameters that take arguments, which leaves out a `this` parameter. */
export function parametersOf(node: ts.Node): readonly ts.ParameterDeclaration[] {
  if (!ts.isFunctionLike(node)) return [];
  const first = node.parameters[0]?.name;
  return first && ts.isIdentifier(first) && first.text === "this" ? node.parameters.slice(1) : node.parameters;
}

export const hasStatements = ofKinds(
  ...[Kind.Block, Kind.IfStatement, Kind.LabeledStatement, Kind.WithStatement],
  ...[Kind.DoStatement, Kind.WhileStatement, Kind.ForStatement, Kind.ForInStatement, Kind.ForOfStatement],
  ...[Kind.SwitchStatement, Kind.CaseBlock, Kind.CaseClause, Kind.DefaultClause, Kind.TryStatement, Kind.CatchClause],
  ...[Kind.ModuleDeclaration, Kind.ModuleBlock],
);

export const returnedExpressions = cached((fn: Fn): readonly ts.Expression[] => {
  if (!fn.body) return [];
  if (!ts.isBlock(fn.body)) return [fn.body];
  const values: ts.Expression[] = [];
  walk(fn.body, (node) => {
    if (ts.isReturnStatement(node) && node.expression) values.push(node.expression);
    return hasStatements(node);
  });
  return values;
});

export function isReturned(node: ts.Node): boolean {
  const outer = wrapped(node);
  return ts.isReturnStatement(outer.parent) || (ts.isArrowFunction(outer.parent) && outer.parent.body === outer);
}

/** The call that a function literal is written in: as an argument, or as the function that is called. */
export function callAround(body: Body): Call | undefined {
  return isFunctionLiteral(body) ? callAroundLiteral(body) : undefined;
}

const callAroundLiteral = cached((literal: ts.Node): Call | undefined => {
  const { parent } = wrapped(literal);
  return isCall(parent) ? parent : callGivingThis(literal, /^(call|apply)$/);
});

/** The nearest body, from this one outwards, that is no callback written inside a call. */
export function rootOf(body: Body): Body {
  while (callAround(body)) body = bodyAround(body);
  return body;
}

/** The function around a node that is in no other, or else its file. */
export function outermostAround(node: ts.Node): Body {
  let body = isBody(node) ? node : bodyAround(node);
  while (!ts.isSourceFile(body) && !ts.isSourceFile(bodyAround(body))) body = bodyAround(body);
  return body;
}

export function bySourceOrder(a: ts.Node, b: ts.Node): number {
  const first = a.getSourceFile().fileName;
  const second = b.getSourceFile().fileName;
  return first === second ? a.pos - b.pos || a.end - b.end : first < second ? -1 : 1;
}

export function some(root: ts.Node, test: (node: ts.Node) => boolean): boolean {
  let found = false;
  walk(root, (node) => !(found ||= test(node)));
  return found;
}

/** The variable, field or property that holds a function literal, or else the function itself. */
export function holderOf(fn: ts.Node): ts.Node {
  const { parent } = isFunctionLiteral(fn) ? wrapped(fn) : { parent: undefined };
  const holds =
    parent && (ts.isVariableDeclaration(parent) || ts.isPropertyDeclaration(parent) || ts.isPropertyAssignment(parent));
  return holds ? parent : fn;
}

/** Whether a function has the `this` of the code around it. */
export function sharesThis(fn: ts.Node): boolean {
  const given = ts.isFunctionExpression(fn) ? callGivingThis(fn, /^(bind|call|apply)$/)?.arguments[0] : undefined;
  return ts.isArrowFunction(fn) || given?.kind === Kind.ThisKeyword;
}

const CONTAINERS = tableOf(
  ...[...FUNCTIONS, Kind.SourceFile, Kind.PropertyDeclaration, Kind.ClassStaticBlockDeclaration, Kind.IndexSignature],
  ...[Kind.MethodSignature, Kind.CallSignature, Kind.ConstructSignature, Kind.FunctionType, Kind.ConstructorType],
);

/** The class member or function whose `this` an expression sees. */
export function thisContainer(node: ts.Node): ts.Node {
  let at = node;
  while (CONTAINERS[at.kind] === 0 || sharesThis(at)) at = at.parent;
  return at;
}

/** Whether two pieces of code have the same tokens, whatever their layout and comments. */
export function isSameCode(a: ts.Node, b: ts.Node): boolean {
  const tokensOf = (root: ts.Node): unknown[] => {
    const tokens: unknown[] = [];
    walk(root, (node) => tokens.push("text" in node ? node.text : node.kind));
    return tokens;
  };
  const [first, second] = [tokensOf(a), tokensOf(b)];
  return first.length === second.length && first.every((token, at) => token === second[at]);
}

// What one function does with the state that outlives its call, by name. It is enough to dismiss nearly every function.
import ts from "../../typescript.cjs";
import { ADDERS, CHAIN_METHODS, names, REMOVERS } from "../../models/platform.js";
import { calleeName, isAccess, lastName, methodName, receiverOf } from "../../syntax/names.js";
import { contains, type Fn, isAssignment, isCall, Kind, unwrap, walk, wrapped } from "../../syntax/nodes.js";
import { localDeclaration } from "../../syntax/scopes.js";
import { cached } from "../../syntax/tables.js";
import { isLogical } from "../../syntax/uses.js";

/** A lock's functions are short. A longer one may use a lock, or have one written into it, but is none. */
export const MAX_NODES = 900;

const COMBINATORS = names("race all allSettled resolve");

/** The field of `this`, the outer variable or the parameter's member that an expression starts from. */
export function stateName(expression: ts.Expression, fn: Fn, hops = 0): string | undefined {
  const node = unwrap(expression);
  if (isAccess(node)) {
    const base = localDeclaration(unwrap(node.expression));
    // `var self = this`
    const owner = base && ts.isVariableDeclaration(base) && base.initializer ? base.initializer : node.expression;
    const isOwn = unwrap(owner).kind === Kind.ThisKeyword || (base && (ts.isClassLike(base) || ts.isParameter(base)));
    return isOwn ? lastName(node) : stateName(node.expression, fn, hops);
  }
  if (isCall(node)) return isAccess(node.expression) ? stateName(node.expression.expression, fn, hops) : undefined;
  if (ts.isBinaryExpression(node)) return stateName(node.left, fn, hops);
  const declaration = localDeclaration(node);
  if (!declaration || !ts.isVariableDeclaration(declaration)) return undefined;
  if (!contains(fn, declaration)) return lastName(node);
  return declaration.initializer && hops < 4 ? stateName(declaration.initializer, fn, hops + 1) : undefined;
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

/** `if (taken) throw …` turns a caller away, and can make nobody wait. */
function onlyRefuses({ parent }: ts.Expression): boolean {
  const branch = ts.isIfStatement(parent) && !parent.elseStatement ? parent.thenStatement : undefined;
  const only = branch && ts.isBlock(branch) && branch.statements.length === 1 ? branch.statements[0] : branch;
  const result = only && ts.isReturnStatement(only) ? only.expression : undefined;
  return (!!only && ts.isThrowStatement(only)) || (!!result && isCall(result) && calleeName(result) === "reject");
}

/** `list = [...list, one]` adds an element as well as `list.push(one)` does. */
function isExtension(value: ts.Expression): boolean {
  return isCall(value)
    ? methodName(value) === "concat"
    : ts.isArrayLiteralExpression(value) && value.elements.length > 1;
}

/** One walk gathers the expressions. Names are looked up only for the questions that are asked. */
class Facts {
  size = 0;
  /** Every name in it. */
  readonly mentions = new Set<string>();
  /** It has an `await`, or chains on a promise. */
  suspends = false;
  readonly #fn: Fn;
  readonly #targets: ts.Expression[] = [];
  readonly #filled: ts.Expression[] = [];
  readonly #awaited: ts.Expression[] = [];
  readonly #raced: ts.Expression[] = [];
  readonly #conditions: ts.Expression[] = [];

  constructor(fn: Fn) {
    this.#fn = fn;
    // A node takes up some characters, so a long text is dismissed unread.
    if (fn.end - fn.pos > 12 * MAX_NODES) this.size = Infinity;
    else walk(fn.body ?? fn, (node) => this.#gather(node));
  }

  #gather(node: ts.Node): void {
    this.size++;
    const { kind } = node;
    if (kind === Kind.Identifier || kind === Kind.PrivateIdentifier) this.mentions.add((node as ts.Identifier).text);
    else if (kind === Kind.CallExpression) this.#gatherCall(node as ts.CallExpression);
    else if (kind === Kind.AwaitExpression) {
      const { expression } = node as ts.AwaitExpression;
      this.suspends = true;
      if (!isCall(expression)) this.#awaited.push(expression);
    } else if (kind !== Kind.PropertyAccessExpression && kind > Kind.LastToken) {
      const [target, test] = [targetOf(node), testOf(node)];
      if (target) this.#targets.push(target);
      if (isAssignment(node) && isExtension(node.right)) this.#filled.push(node.left);
      if (test) this.#conditions.push(test);
    }
  }

  #gatherCall(call: ts.CallExpression): void {
    const [name, receiver] = [methodName(call) ?? "", receiverOf(call)];
    if (!receiver) return;
    // `settings.set(name, value, scope)` is no table's.
    const adds = ADDERS.has(name) && (name !== "set" || call.arguments.length === 2);
    if (adds) this.#filled.push(receiver);
    if (adds || REMOVERS.has(name)) this.#targets.push(receiver);
    if (COMBINATORS.has(name)) this.#raced.push(...call.arguments);
    if (!CHAIN_METHODS.has(name)) return;
    this.suspends = true;
    this.#awaited.push(receiver);
  }

  /** A local variable is no state, though what it refers to may be. */
  #isState(target: ts.Expression): boolean {
    return isAccess(wrapped(target).parent) || !contains(this.#fn, localDeclaration(target) ?? this.#fn.parent);
  }

  #stateOf(expressions: ts.Expression[]): Set<string> {
    return new Set(expressions.flatMap((one) => stateName(one, this.#fn) ?? []));
  }

  /** The state and the members that some expressions depend on, also by way of local variables. */
  #namesIn(roots: ts.Node[], found = new Set<string>(), within: ts.Node = this.#fn, hops = 0): Set<string> {
    const fn = this.#fn;
    const visit = (part: ts.Node): void => {
      const state = ts.isPropertyAccessExpression(part) ? stateName(part, fn) : undefined;
      if (state !== undefined) found.add(state);
      if (!ts.isIdentifier(part) || (part.parent as ts.NamedDeclaration).name === part) return;
      const declaration = localDeclaration(part);
      const value =
        declaration && ts.isVariableDeclaration(declaration) && contains(within, declaration)
          ? declaration.initializer
          : undefined;
      if (!value) found.add(part.text);
      else if (hops < 2) this.#namesIn([value], found, within, hops + 1);
    };
    for (const root of roots) walk(root, visit);
    return found;
  }

  #writes: Set<string> | undefined;
  #waits: Set<string> | undefined;
  #tests: Set<string> | undefined;

  /** The state that it changes, in source order. */
  get writes(): Set<string> {
    return (this.#writes ??= this.#stateOf(this.#targets.filter((target) => this.#isState(target))));
  }

  /** The places at which it changes one piece of state. */
  writesTo(name: string): ts.Expression[] {
    return this.#targets.filter((target) => stateName(target, this.#fn) === name && this.#isState(target));
  }

  /** The part of that state to which it adds elements. */
  get queues(): Set<string> {
    return this.#stateOf(this.#filled);
  }

  /** The state that it awaits, or chains on. */
  get waits(): Set<string> {
    return (this.#waits ??= this.#namesIn(this.#raced, this.#stateOf(this.#awaited)));
  }

  /** What its branches depend on, other than those that only refuse. */
  get tests(): Set<string> {
    return (this.#tests ??= this.#namesIn(this.#conditions.filter((test) => !onlyRefuses(test))));
  }

  /** What the branches of a loop look at anew in each turn. */
  testsIn(loop: ts.Node): Set<string> {
    return this.#namesIn(
      this.#conditions.filter((test) => contains(loop, test)),
      new Set(),
      loop,
    );
  }

  /** What it depends on whether a caller is refused. */
  get demands(): Set<string> {
    return this.#namesIn(this.#conditions.filter(onlyRefuses));
  }
}

export const factsOf = cached((fn: Fn): Facts => new Facts(fn));

export const overlaps = (a: Iterable<string>, b: ReadonlySet<string>): boolean => [...a].some((name) => b.has(name));

// State that keeps a chain of calls from getting to its end: `this.connected = true`, and then a call of a function
// that connects only `if (!this.connected)`. The solver cannot tell, as it forgets a field at each call.
import ts from "../typescript.cjs";
import { constantOf, Mask } from "../flow/values.js";
import type { Types } from "../resolve/types.js";
import { declaredName, isAccess, lastName, receiverOf } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  findAll,
  isAssignment,
  isAsync,
  isCall,
  Kind,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration, writesTo } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { branchesBefore, isLogical } from "../syntax/uses.js";
import type { CallGraph } from "./call-graph.js";
import { type Chain, nodesOf } from "./chains.js";
import { isWaitedFor } from "./waiting.js";

type Known = NonNullable<ReturnType<typeof constantOf>>;

/** How many helpers deep a write is looked for. */
const MAX_DEPTH = 2;
const COMPARISONS = new Map([
  [Kind.EqualsEqualsEqualsToken, { isStrict: true, isEqual: true }],
  [Kind.ExclamationEqualsEqualsToken, { isStrict: true, isEqual: false }],
  [Kind.EqualsEqualsToken, { isStrict: false, isEqual: true }],
  [Kind.ExclamationEqualsToken, { isStrict: false, isEqual: false }],
]);

/** A field of `this`, or a variable that outlives the call and can change. */
function isState(node: ts.Expression): boolean {
  if (isAccess(node)) return node.expression.kind === Kind.ThisKeyword;
  const variable = localDeclaration(node);
  return !!variable && !contains(rootOf(bodyAround(node)), variable) && writesTo(variable).length > 0;
}

/** What is stored in a field that guards a set-up is the thing that was set up. */
const valueOf = (expression: ts.Expression): Known => constantOf(expression) ?? { mask: Mask.truthy };

function areEqual(a: Known, b: Known, isStrict: boolean): boolean | undefined {
  const widened = ({ mask }: Known): number => (!isStrict && mask & Mask.nullish ? Mask.nullish : mask);
  if (a.text !== undefined && b.text !== undefined) return a.text === b.text;
  if (!(widened(a) & widened(b))) return false;
  return widened(a) === widened(b) && !(a.mask & Mask.thing) ? true : undefined;
}

function truthOf(test: ts.Expression, read: (state: ts.Expression) => Known | undefined): boolean | undefined {
  const node = unwrap(test);
  if (ts.isPrefixUnaryExpression(node) && node.operator === Kind.ExclamationToken) {
    const truth = truthOf(node.operand, read);
    return truth === undefined ? undefined : !truth;
  }
  if (!ts.isBinaryExpression(node)) {
    const mask = read(node)?.mask ?? Mask.any;
    return mask & Mask.truthy ? (mask & ~Mask.truthy ? undefined : true) : false;
  }
  const { left, right, operatorToken } = node;
  const comparison = COMPARISONS.get(operatorToken.kind);
  if (comparison) {
    const [a, b] = [left, right].map((side) => read(unwrap(side)) ?? constantOf(side));
    const isEqual = a && b && areEqual(a, b, comparison.isStrict);
    return isEqual === undefined ? undefined : isEqual === comparison.isEqual;
  }
  if (!isLogical(node) || operatorToken.kind === Kind.QuestionQuestionToken) return undefined;
  const decisive = operatorToken.kind === Kind.BarBarToken;
  const truths = [truthOf(left, read), truthOf(right, read)];
  return truths.includes(decisive) ? decisive : truths.includes(undefined) ? undefined : !decisive;
}

/** A node, and the calls that it is in a callback of, outermost first. */
function placesOf(node: ts.Node): ts.Node[] {
  const outer = callAround(bodyAround(node));
  return outer ? [...placesOf(outer), node] : [node];
}

const isOwnCall = (node: ts.Node): node is Call =>
  ts.isCallExpression(node) && (receiverOf(node)?.kind ?? Kind.ThisKeyword) === Kind.ThisKeyword;

const isInHandler = (node: ts.Node, root: Body): boolean =>
  !!ts.findAncestor(node, (at) => (at === root ? "quit" : ts.isCatchClause(at)));

/** The writes and calls by which a function, with its callbacks, may change state when all goes well. */
const changesIn = cached((root: Body): ts.Node[] =>
  findAll(root, (node): node is ts.Expression => (isAssignment(node) ? isState(unwrap(node.left)) : isOwnCall(node)))
    .filter((node) => rootOf(bodyAround(node)) === root && !isInHandler(node, root))
    .sort((a, b) => a.end - b.end),
);

/** Whether a node has run when a later one starts. One that a test of state skips is taken to have run before. */
function precedes(earlier: ts.Node, later: ts.Node): boolean {
  const isSetUp = (test: ts.Node): boolean => findAll(test, ts.isExpression).some(isState);
  const own = new Set(placesOf(later).flatMap((place) => branchesBefore(place).map(({ test }) => test)));
  return (
    earlier.end <= later.pos &&
    contains(bodyAround(earlier), later) &&
    branchesBefore(earlier).every(({ test, isAround }) => !isAround || own.has(test) || isSetUp(test))
  );
}

export class KnownState {
  readonly #types: Types;
  readonly #calls: CallGraph;

  constructor(types: Types, calls: CallGraph) {
    this.#types = types;
    this.#calls = calls;
  }

  /** `subclass` is the class that the object has to be of, for the calls to go this way. */
  rulesOut(chain: Chain, subclass: ts.ClassLikeDeclaration | undefined): boolean {
    const places = nodesOf(chain).map(placesOf);
    const fixed = (state: ts.Expression): Known | undefined => {
      const field = subclass?.members
        .filter(ts.isPropertyDeclaration)
        .find((one) => declaredName(one) === lastName(state));
      const isFixed = field && ts.getCombinedModifierFlags(field) & ts.ModifierFlags.Readonly;
      return isFixed && field.initializer && isAccess(state) ? constantOf(field.initializer) : undefined;
    };
    return places.some((around, at) => {
      const read = (state: ts.Expression): Known | undefined =>
        isState(state) ? (fixed(state) ?? this.#lastWritten(state, places.slice(0, at))) : undefined;
      return around.flatMap(branchesBefore).some(({ test, holds }) => truthOf(test, read) === !holds);
    });
  }

  /** What the callers on the way, nearest first, have stored before their call. */
  #lastWritten(state: ts.Expression, callers: readonly ts.Node[][]): Known | undefined {
    for (const call of callers.flatMap((around) => around.slice(-1)).reverse()) {
      for (const change of changesIn(rootOf(bodyAround(call))).toReversed()) {
        const values = change.end <= call.pos ? this.#valuesFrom(change, state, 0) : [];
        if (values.length > 0) return precedes(change, call) ? values.at(-1) : undefined;
      }
    }
    return undefined;
  }

  #valuesFrom(change: ts.Node, state: ts.Expression, depth: number): Known[] {
    if (isAssignment(change)) {
      const target = unwrap(change.left);
      const homeOf = (one: ts.Expression): ts.Node | undefined => this.#types.declarationsOf(one)[0];
      return lastName(target) === lastName(state) && homeOf(target) === homeOf(state) ? [valueOf(change.right)] : [];
    }
    const targets = depth < MAX_DEPTH && isCall(change) ? this.#calls.declaredTargets(change) : [];
    return targets
      .filter((fn) => isWaitedFor(change) || !isAsync(fn))
      .flatMap(changesIn)
      .flatMap((inner) => this.#valuesFrom(inner, state, depth + 1));
  }
}

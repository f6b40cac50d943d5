// Tests of a parameter's type or size, which the solver's values cannot express, against what the caller gives:
//
//   put(items: Item | Item[]) {
//     if (!Array.isArray(items)) return write(items);
//     return mutex.runExclusive(() => Promise.all(items.map((item) => this.put(item))));   // `item` is no array
//   }
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import type { Instruction } from "../cfg/graph.js";
import { graphOf } from "../cfg/lower.js";
import { branchTo, placeIn } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import { VISITORS } from "../models/platform.js";
import { writtenIn } from "../syntax/collections.js";
import { calleeOf, isAccess, lastName, methodName, receiverOf, staticCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  classAround,
  contains,
  isCall,
  isSameCode,
  Kind,
  parametersOf,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writesTo } from "../syntax/scopes.js";
import { loopAround, mutatorOf } from "../syntax/uses.js";

type Test = Extract<Instruction, { op: "test" }>;
type Answer = boolean | undefined;

interface Argument {
  value: ts.Expression | undefined;
  /** It is `[]`, also by way of other parameters, and nothing fills it. */
  isEmpty: boolean;
}

/** The argument behind a name, if that is a parameter whose call is known. */
type Arguments = (name: ts.Expression) => Argument | undefined;

const PRIMITIVES = [
  [ts.TypeFlags.StringLike, "string"],
  [ts.TypeFlags.NumberLike, "number"],
  [ts.TypeFlags.BooleanLike, "boolean"],
  [ts.TypeFlags.BigIntLike, "bigint"],
  [ts.TypeFlags.Undefined, "undefined"],
] as const;

/** What `typeof` gives. A type with no members, such as `{}`, can be of anything. */
function kindOf(type: ts.Type): string | undefined {
  if (!(type.flags & ts.TypeFlags.Object)) return PRIMITIVES.find(([flag]) => type.flags & flag)?.[1];
  if (type.getCallSignatures().length + type.getConstructSignatures().length > 0) return "function";
  return type.getProperties().length > 0 ? "object" : undefined;
}

/** The answer that every alternative of a value's type gives. */
function byType({ types }: Locks, value: ts.Expression | undefined, ask: (type: ts.Type) => Answer): Answer {
  const type = value && types.checker.getTypeAtLocation(value);
  const answers = new Set((type?.isUnion() ? type.types : type ? [type] : []).map(ask));
  return answers.size === 1 ? [...answers][0] : undefined;
}

/** The least and the most that a number can be. A count that is raised, as in `depth + 1`, did not start below 0. */
function rangeOf(value: ts.Expression | undefined): [number, number] | undefined {
  const node = value && unwrap(value);
  if (node && ts.isNumericLiteral(node)) return [Number(node.text), Number(node.text)];
  const isSum = node && ts.isBinaryExpression(node) && node.operatorToken.kind === Kind.PlusToken;
  return isSum && ts.isNumericLiteral(node.right) ? [Number(node.right.text), Infinity] : undefined;
}

const isEmptyList = (value: ts.Expression | undefined): boolean =>
  !!value && ts.isArrayLiteralExpression(unwrap(value)) && writtenIn(unwrap(value))?.length === 0;

/** Whether nothing but this one use can put an element in a list. */
function onlyReads(parameter: ts.Node, name: ts.Expression): boolean {
  return referencesTo(parameter).every(
    (use) => use === unwrap(name) || (!mutatorOf(use) && (isAccess(use.parent) || ts.isForOfStatement(use.parent))),
  );
}

/** Whether a point runs once for each element of a list that has none. */
function isForNoElement(point: ts.Node, given: Arguments): boolean {
  for (let loop = loopAround(point); loop; loop = loopAround(loop))
    if (ts.isForOfStatement(loop) && contains(loop.statement, point) && given(loop.expression)?.isEmpty) return true;
  const list = isCall(point) && VISITORS.has(methodName(point) ?? "") ? receiverOf(point) : undefined;
  return !!list && !!given(list)?.isEmpty;
}

const isZeroLength = (node: ts.Node, given: Arguments): boolean =>
  isAccess(node) && lastName(node) === "length" && !!given(node.expression)?.isEmpty;

/** A test's instruction asks `a === b` for `a !== b`, `a > b` for `a <= b`, and `a < b` for `a >= b`. */
function compare([least, most]: readonly [number, number], operator: ts.SyntaxKind, bound: number): Answer {
  if (operator === Kind.GreaterThanToken || operator === Kind.LessThanEqualsToken)
    return least > bound ? true : most <= bound ? false : undefined;
  if (operator === Kind.LessThanToken || operator === Kind.GreaterThanEqualsToken)
    return most < bound ? true : least >= bound ? false : undefined;
  const isEquality = operator >= Kind.EqualsEqualsToken && operator <= Kind.ExclamationEqualsEqualsToken;
  if (!isEquality) return undefined;
  return bound < least || bound > most ? false : least === most || undefined;
}

const isInstanceTest = (node: ts.Node): node is ts.InstanceofExpression =>
  ts.isBinaryExpression(node) && node.operatorToken.kind === Kind.InstanceOfKeyword;

function answerTo(locks: Locks, test: ts.Node, given: Arguments): Answer {
  const { types } = locks;
  if (ts.isIdentifier(test)) return rangeOf(given(test)?.value)?.[0] ? true : undefined;
  if (isZeroLength(test, given)) return false;
  if (isCall(test)) {
    const [subject] = staticCallOn(test, "Array") === "isArray" ? argumentsOf(test) : [];
    return byType(locks, subject && given(subject)?.value, (type) => {
      if (types.checker.isArrayType(type) || types.checker.isTupleType(type)) return true;
      const isPlain = !types.member(type, "length") && !type.getProperties().some(({ name }) => name.startsWith("__@"));
      return kindOf(type) && (kindOf(type) !== "object" || isPlain) ? false : undefined;
    });
  }
  if (!ts.isBinaryExpression(test)) return undefined;
  const [left, right] = [unwrap(test.left), unwrap(test.right)];
  if (ts.isTypeOfExpression(left) && ts.isStringLiteralLike(right))
    return byType(locks, given(left.expression)?.value, (type) =>
      kindOf(type) ? kindOf(type) === right.text : undefined,
    );
  if (isInstanceTest(test))
    return byType(locks, given(left)?.value, (type) => {
      if (!(type.flags & ts.TypeFlags.Object)) return kindOf(type) ? false : undefined;
      const classes = types.declarationsOf(right).filter(ts.isClassLike);
      return types.lineage(type).some((one) => classes.some((wanted) => wanted === one)) || undefined;
    });
  if (!ts.isNumericLiteral(right)) return undefined;
  const range = isZeroLength(left, given) ? ([0, 0] as const) : rangeOf(given(left)?.value);
  return range && compare(range, test.operatorToken.kind, Number(right.text));
}

/** The argument of a function around a point, as the calls among the points before it give it. */
function argumentAlong(locks: Locks, earlier: readonly ts.Node[], name: ts.Expression): Argument | undefined {
  const parameter = localDeclaration(unwrap(name));
  if (!parameter || !ts.isParameter(parameter) || parameter.dotDotDotToken || writesTo(parameter).length > 0)
    return undefined;
  const call = earlier
    .filter(isCall)
    .findLast((one) => locks.calls.targetsOf(one).some((fn) => fn === parameter.parent));
  if (!call || calleeOf(call) !== unwrap(call.expression) || argumentsOf(call).some(ts.isSpreadElement))
    return undefined;
  const given = argumentsOf(call)[parametersOf(parameter.parent).indexOf(parameter)];
  const value = given ?? parameter.initializer;
  const before = earlier.slice(0, earlier.indexOf(call));
  const isEmpty =
    !!value && onlyReads(parameter, name) && (isEmptyList(value) || !!argumentAlong(locks, before, value)?.isEmpty);
  // An argument that is `undefined` at run time gives way to the default.
  return { value: !given || !parameter.initializer || rangeOf(given) ? value : undefined, isEmpty };
}

/** The value whose type a test asks for. */
function subjectOfTypeTest(test: ts.Node): ts.Expression | undefined {
  if (isCall(test)) return staticCallOn(test, "Array") === "isArray" ? argumentsOf(test)[0] : undefined;
  const left = ts.isBinaryExpression(test) ? unwrap(test.left) : undefined;
  return left && ts.isTypeOfExpression(left) ? left.expression : isInstanceTest(test) ? left : undefined;
}

/**
 * A function that tests what its argument is, and calls itself with another value, does so to get to its other branch.
 * Where that value has no type, nothing shows that the call comes back to the same one.
 */
function isLeftByRecursion({ types }: Locks, test: Test, point: ts.Node, given: Arguments): boolean {
  const subject = test.node && subjectOfTypeTest(test.node);
  const argument = subject && given(subject)?.value;
  const body = bodyAround(point);
  const call = argument && placeIn(body, argument);
  if (!subject || !argument || !call || isSameCode(argument, subject)) return false;
  const branch = branchTo(test, point);
  return !!branch && branchTo(test, call) === branch && types.isLoose(types.checker.getTypeAtLocation(argument));
}

/** After `if (store instanceof Disk) return`, a call on `store` does not run a method of `Disk`. */
function entersExcludedClass(
  { types, calls }: Locks,
  test: ts.Node,
  point: ts.Node,
  further: readonly ts.Node[],
): boolean {
  const receiver = isCall(point) ? receiverOf(point) : undefined;
  if (!receiver || !isCall(point) || !isInstanceTest(test) || !isSameCode(unwrap(test.left), receiver)) return false;
  const excluded = types.declarationsOf(test.right);
  const entered = calls.targetsOf(point).filter((fn) => further.some((one) => contains(fn, one)));
  const isExcluded = (owner: ts.ClassLikeDeclaration | undefined): boolean =>
    !!owner && types.ancestry(owner).some((one) => excluded.includes(one));
  return entered.length > 0 && entered.map(classAround).every(isExcluded);
}

/** Whether a test of an argument keeps a task from getting along these points, each in what the one before it calls. */
export function failsTestOfArgument(locks: Locks, points: readonly ts.Node[]): boolean {
  return points.some((point, at) => {
    const given: Arguments = (name) => argumentAlong(locks, points.slice(0, at), name);
    if (isForNoElement(point, given)) return true;
    return graphOf(bodyAround(point)).code.some((test) => {
      if (test.op !== "test" || !test.node) return false;
      // A name is also tested for being missing, by `??` and `?.`, and is compared as the label of a `case`.
      if (isAccess(test.node) && test.mask !== Mask.truthy) return false;
      if (ts.isIdentifier(test.node) && (test.mask !== Mask.truthy || test.value.kind !== "slot")) return false;
      if (isLeftByRecursion(locks, test, point, given)) return true;
      const answer = answerTo(locks, test.node, given);
      const branch = answer !== undefined || isInstanceTest(test.node) ? branchTo(test, point) : undefined;
      if (answer !== undefined) return branch === (answer ? "no" : "yes");
      return branch === "no" && entersExcludedClass(locks, test.node, point, points.slice(at + 1));
    });
  });
}

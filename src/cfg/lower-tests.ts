// Conditions to instructions, so that each branch knows what was found out.
import ts from "../typescript.cjs";
import { ASSERTIONS } from "../models/conventions/code.js";
import { calleeName, declaredName, isAccess, lastName, methodName, staticCallOn } from "../syntax/names.js";
import {
  bodyAround,
  type Call,
  callAround,
  classAround,
  isCall,
  Kind,
  returnedExpressions,
  some,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration, localFunction, rootDeclaration, writesTo } from "../syntax/scopes.js";
import { cached, memo } from "../syntax/tables.js";
import { isLogical, loopAround } from "../syntax/uses.js";
import { constantOf, Mask } from "./constants.js";
import { deadlineIn } from "./deadlines.js";
import { type Builder, newLabel } from "./builder.js";
import { type Label, type Operand, type Slot, UNKNOWN } from "./graph.js";

/** How the operands of a condition are lowered. */
interface Lowering {
  readonly out: Builder;
  value(expression: ts.Expression, skip?: Label): Operand;
  fact(node: ts.Expression): Operand;
}

function isEquality(node: ts.Node): node is ts.BinaryExpression {
  const kind = ts.isBinaryExpression(node) ? node.operatorToken.kind : Kind.Unknown;
  return kind >= Kind.EqualsEqualsToken && kind <= Kind.ExclamationEqualsEqualsToken;
}

function isNegation(node: ts.Node): node is ts.PrefixUnaryExpression {
  return ts.isPrefixUnaryExpression(node) && node.operator === Kind.ExclamationToken;
}

/** `a <= b` is the opposite of `a > b`, and shares its slot. */
function isBound(node: ts.Node): node is ts.BinaryExpression {
  const kind = ts.isBinaryExpression(node) ? node.operatorToken.kind : Kind.Unknown;
  return kind === Kind.LessThanEqualsToken || kind === Kind.GreaterThanEqualsToken;
}

export function isTest(node: ts.Node): boolean {
  return isEquality(node) || isNegation(node) || isBound(node) || !!deadlineIn(node);
}

/** The condition in `assert(condition)`, past which it is true. */
export function assertedBy(call: Call): ts.Expression | undefined {
  const result = localFunction(localDeclaration(call.expression))?.type;
  const isAssertion = result
    ? ts.isTypePredicateNode(result) &&
      !!result.assertsModifier &&
      (!result.type || some(result.type, (node) => ts.isIdentifier(node) && node.text === "NonNullable"))
    : ASSERTIONS.has(calleeName(call) ?? "") || staticCallOn(call, "assert") === "ok";
  return isAssertion && !ts.isOptionalChain(call) ? call.arguments?.[0] : undefined;
}

/** What `this.isOn()` returns, if the method only reads. */
function readBy(node: ts.Expression): ts.Expression | undefined {
  const isOwn =
    ts.isCallExpression(node) &&
    node.arguments.length === 0 &&
    isAccess(node.expression) &&
    node.expression.expression.kind === Kind.ThisKeyword;
  const method = isOwn
    ? classAround(node)
        ?.members.filter(ts.isMethodDeclaration)
        .find((one) => declaredName(one) === methodName(node))
    : undefined;
  const [result] =
    method?.body?.statements.length === 1 && !method.parameters.length ? returnedExpressions(method) : [];
  const isPlain =
    result && !some(result, isCall) && (isAccess(result) || (ts.isBinaryExpression(result) && !isLogical(result)));
  return isPlain && some(result, ({ kind }) => kind === Kind.ThisKeyword) ? result : undefined;
}

export function branch(lowering: Lowering, expression: ts.Expression, yes: Label, no: Label): void {
  const node = unwrap(expression);
  if (isNegation(node)) branch(lowering, node.operand, no, yes);
  else if (isLogical(node) && node.operatorToken.kind !== Kind.QuestionQuestionToken) {
    const right = newLabel();
    if (node.operatorToken.kind === Kind.BarBarToken) branch(lowering, node.left, yes, right);
    else branch(lowering, node.left, right, no);
    lowering.out.place(right);
    branch(lowering, node.right, yes, no);
  } else if (isEquality(node)) equality(lowering, node, yes, no);
  else if (deadlineIn(node)) deadline(lowering, node, yes, no);
  else if (isBound(node)) {
    lowering.value(node.left);
    lowering.value(node.right);
    emitTest(lowering.out, node, lowering.fact(node), Mask.truthy, undefined, no, yes);
  } else if (ts.isCallExpression(node) && lastName(node.expression) === "Boolean" && node.arguments[0])
    branch(lowering, node.arguments[0], yes, no);
  else {
    const value = lowering.value(node, ts.isOptionalChain(node) ? no : undefined);
    const read = readBy(node);
    emitTest(lowering.out, node, read ? lowering.fact(read) : value, Mask.truthy, undefined, yes, no);
  }
}

/** A guard's time of expiry lies ahead for as long as it holds its lock. Of any other time, nothing is known. */
function deadline(lowering: Lowering, node: ts.Expression, yes: Label, no: Label): void {
  const { time = node, isAhead = true } = deadlineIn(node) ?? {};
  const value = lowering.value(time);
  const status = value.kind === "member" ? { ...value, slot: undefined } : UNKNOWN;
  emitTest(lowering.out, node, status, Mask.truthy, undefined, isAhead ? yes : no, isAhead ? no : yes);
}

function equality(lowering: Lowering, node: ts.BinaryExpression, ifTrue: Label, ifFalse: Label): void {
  const { kind } = node.operatorToken;
  const isNegated = kind === Kind.ExclamationEqualsToken || kind === Kind.ExclamationEqualsEqualsToken;
  const [yes, no] = isNegated ? [ifFalse, ifTrue] : [ifTrue, ifFalse];
  const [subject, other] = constantOf(node.left) ? [unwrap(node.right), node.left] : [unwrap(node.left), node.right];
  const constant = constantOf(other);
  const typeMask = { 'literal:"undefined': Mask.undefined, 'literal:"function': Mask.thing }[constant?.text ?? ""];
  if (ts.isTypeOfExpression(subject) && typeMask)
    emitTest(lowering.out, node, lowering.value(subject.expression), typeMask, undefined, yes, no);
  else if (constant && !ts.isTypeOfExpression(subject)) {
    const isLoose = kind === Kind.EqualsEqualsToken || kind === Kind.ExclamationEqualsToken;
    const mask = isLoose && constant.mask & Mask.nullish ? Mask.nullish : constant.mask;
    const skip = ts.isOptionalChain(subject) ? (mask & Mask.undefined ? yes : no) : undefined;
    emitTest(lowering.out, node, lowering.value(subject, skip), mask, constant.text, yes, no);
  } else {
    const [left, right] = [lowering.value(node.left), lowering.value(node.right)];
    const compares = isOwnAndGiven(node.left, node.right)
      ? { own: left, given: right }
      : isOwnAndGiven(node.right, node.left)
        ? { own: right, given: left }
        : undefined;
    const fact = lowering.fact(node);
    const value = compares && fact.kind === "slot" ? { ...fact, compares } : fact;
    emitTest(lowering.out, node, value, Mask.truthy, undefined, yes, no);
  }
}

/** A variable, and what its function had from the start: a parameter, an outer constant, `this`, or a property of one. */
function isOwnAndGiven(own: ts.Expression, given: ts.Expression): boolean {
  const [variable, node] = [localDeclaration(unwrap(own)), unwrap(given)];
  if (!variable || !ts.isVariableDeclaration(variable)) return false;
  if (ts.isPropertyAccessExpression(node)) return isOwnAndGiven(own, node.expression);
  const input = localDeclaration(node);
  if (!input) return node.kind === Kind.ThisKeyword;
  return bodyAround(input) === bodyAround(variable)
    ? ts.isParameter(rootDeclaration(input))
    : writesTo(input).length === 0;
}

/** Compares a `switch` statement's subject with one case. */
export function match(lowering: Lowering, subject: Operand, label: ts.Expression, yes: Label, no: Label): void {
  const constant = constantOf(label);
  if (subject.kind === "constant" && subject.mask === Mask.true) branch(lowering, label, yes, no);
  else if (constant) emitTest(lowering.out, label, subject, constant.mask, constant.text, yes, no);
  else {
    lowering.value(label);
    emitTest(lowering.out, label, UNKNOWN, Mask.truthy, undefined, yes, no);
  }
}

export function emitTest(
  out: Builder,
  node: ts.Node,
  value: Operand,
  mask: number,
  text: string | undefined,
  yes: Label,
  no: Label,
): void {
  if ("slot" in value) value.slot?.tests.push(node);
  const given = value.kind === "slot" ? givenBefore(out, value.slot, node) : undefined;
  if (!given) {
    out.emit({ op: "test", node, value, mask, text, yes, no });
    return;
  }
  // Each branch learns the same of the argument, which no later assignment takes back.
  const [ifYes, ifNo, never] = [newLabel(), newLabel(), newLabel()];
  const same = { op: "test", node: undefined, value: { kind: "slot", slot: given }, mask, text } as const;
  given.tests.push(node);
  out.emit({ op: "test", node, value, mask, text, yes: ifYes, no: ifNo });
  out.place(ifYes);
  out.emit({ ...same, yes, no: never });
  out.place(ifNo);
  out.emit({ ...same, yes: never, no });
  out.place(never);
  out.emit({ op: "halt" });
}

const argumentSlotsOf = cached((out: Builder) =>
  memo((parameter: ts.Node): Slot => Object.assign(out.slots.temporary(), { source: parameter })),
);

/** The slot for the argument of a parameter that is assigned to, but by no instruction that can run before this test. */
function givenBefore(out: Builder, { declaration, stored, soft }: Slot, test: ts.Node): Slot | undefined {
  if (!declaration || soft || !ts.isParameter(declaration) || !out.slots.isLocal(declaration)) return undefined;
  // Only a loop jumps back, so elsewhere an assignment that is not emitted yet cannot have run.
  const isFirst = !stored && writesTo(declaration).length > 0 && !loopAround(test);
  return isFirst && !callAround(out.graph.body) ? argumentSlotsOf(out)(declaration) : undefined;
}

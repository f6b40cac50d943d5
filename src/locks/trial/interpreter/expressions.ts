// The value of an expression.
import ts from "../../../typescript.cjs";
import { SLEEPS } from "../../../models/conventions/code.js";
import { type Access, calleeName, isAccess } from "../../../syntax/names.js";
import { type Fn, isAssignment, isWrapper, Kind } from "../../../syntax/nodes.js";
import { cellOf, isImported, nameOf } from "./bindings.js";
import { classOf, closureOf, defineMethod } from "./functions.js";
import type { Machine } from "./machine.js";
import { binary, COMPOUND, joined, typeOf, unary } from "./operators.js";
import { exportAt, standInFor } from "./outside.js";
import { callStore } from "./stores.js";
import {
  bounded,
  type Evaluation,
  Future,
  isNullish,
  type Key,
  keyOf,
  List,
  type Scope,
  Thing,
  Undecided,
  Unknown,
  type Value,
} from "./values.js";

/** What the rest of `a?.b.c()` gives once `a` is missing. */
const CUT_SHORT = Symbol("cut short");

function bare(node: ts.Expression): ts.Expression {
  while (isWrapper(node)) node = node.expression;
  return node;
}

function* memberKey(machine: Machine, node: Access, scope: Scope): Evaluation<Key> {
  return "name" in node ? node.name.text : keyOf(yield* evaluate(machine, node.argumentExpression, scope));
}

/** One link of a chain of accesses and calls, with the object that it was read from. */
function* link(machine: Machine, wrapped: ts.Expression, scope: Scope): Evaluation<[Value, Value?, Key?]> {
  const node = bare(wrapped);
  if (node.kind === Kind.CallExpression) return [yield* call(machine, node as ts.CallExpression, scope)];
  if (!isAccess(node)) return [yield* evaluate(machine, node, scope)];
  const isSuper = node.expression.kind === Kind.SuperKeyword;
  const [owner] = isSuper ? [scope.frame.home] : yield* link(machine, node.expression, scope);
  if (owner === CUT_SHORT || (node.questionDotToken && isNullish(owner))) return [CUT_SHORT];
  const [key, self] = [yield* memberKey(machine, node, scope), isSuper ? scope.frame.self.value : owner];
  const exported = owner instanceof Unknown ? exportAt(machine, node) : undefined;
  return [exported ? exported.value : machine.get(owner, key, self), self, key];
}

function* listOf(machine: Machine, nodes: readonly ts.Expression[], scope: Scope): Evaluation<Value[]> {
  const values: Value[] = [];
  for (const node of nodes) {
    if (ts.isSpreadElement(node)) values.push(...machine.iterate(yield* evaluate(machine, node.expression, scope)));
    else values.push(yield* evaluate(machine, node, scope));
  }
  bounded(values.length);
  return values;
}

function noted(machine: Machine, node: ts.Node, result: Value): Value {
  if (result instanceof Future && result.state === "pending")
    machine.waits.push({ node, task: machine.loop.context.task, isSuspended: false });
  return result;
}

function* call(machine: Machine, node: ts.CallExpression, scope: Scope): Evaluation {
  if (node.expression.kind === Kind.SuperKeyword) {
    scope.frame.callSuper?.(yield* listOf(machine, node.arguments, scope));
    return undefined;
  }
  const [callee, self, key] = yield* link(machine, node.expression, scope);
  if (callee === CUT_SHORT || (node.questionDotToken && isNullish(callee))) return CUT_SHORT;
  const args = yield* listOf(machine, node.arguments, scope);
  const stored = callee instanceof Unknown && ts.isAwaitExpression(node.parent) && callStore(machine, key, args);
  if (stored) return stored;
  const isSleep = callee instanceof Unknown && typeof args[0] === "number" && SLEEPS.has(calleeName(node) ?? "");
  if (isSleep && args.length === 1) return machine.call(standInFor(machine, "sleep"), args);
  // A log line may lead anywhere, and what is given only text cannot reach the lock.
  const isAside = ts.isExpressionStatement(node.parent) && args.length > 0 && isImported(node);
  if (isAside && args.every((one) => !(one instanceof Thing)))
    return machine.attempt(() => machine.call(callee, args, self));
  const result = machine.call(callee, args, self);
  return key === "then" ? noted(machine, node, result) : result;
}

interface Place {
  read(): Value;
  write(value: Value): void;
}

function* placeOf(machine: Machine, wrapped: ts.Expression, scope: Scope): Evaluation<Place> {
  const node = bare(wrapped);
  if (ts.isIdentifier(node)) {
    const cell = cellOf(machine, node, scope);
    return { read: () => cell.value, write: (value) => void (cell.value = value) };
  }
  if (!isAccess(node)) throw new Undecided("an assignment to a pattern");
  const [owner, key] = [yield* evaluate(machine, node.expression, scope), yield* memberKey(machine, node, scope)];
  return { read: () => machine.get(owner, key), write: (value) => machine.set(owner, key, value) };
}

export function* assign(machine: Machine, target: ts.Expression, value: Value, scope: Scope): Evaluation<void> {
  if (ts.isArrayLiteralExpression(target)) {
    const items = [...machine.iterate(value)];
    for (const [index, element] of target.elements.entries()) yield* assign(machine, element, items[index], scope);
  } else if (ts.isObjectLiteralExpression(target)) {
    for (const property of target.properties) {
      if (!ts.isPropertyAssignment(property) && !ts.isShorthandPropertyAssignment(property))
        throw new Undecided("a rest");
      const part = machine.get(value, yield* nameOf(machine, property.name, scope));
      yield* assign(machine, ts.isPropertyAssignment(property) ? property.initializer : property.name, part, scope);
    }
  } else (yield* placeOf(machine, target, scope)).write(value);
}

/** Whether the left side of `&&`, `||` or `??`, or of their assignments, is the result. */
function decides(machine: Machine, operator: ts.SyntaxKind, left: Value): boolean | undefined {
  switch (operator) {
    case Kind.AmpersandAmpersandToken:
    case Kind.AmpersandAmpersandEqualsToken:
      return !machine.isTrue(left);
    case Kind.BarBarToken:
    case Kind.BarBarEqualsToken:
      return machine.isTrue(left);
    case Kind.QuestionQuestionToken:
    case Kind.QuestionQuestionEqualsToken:
      return !isNullish(left);
    default:
      return undefined;
  }
}

function* assignment(machine: Machine, node: ts.BinaryExpression, scope: Scope): Evaluation {
  const operator = node.operatorToken.kind;
  if (ts.isArrayLiteralExpression(node.left) || ts.isObjectLiteralExpression(node.left)) {
    const whole = yield* evaluate(machine, node.right, scope);
    yield* assign(machine, node.left, whole, scope);
    return whole;
  }
  const place = yield* placeOf(machine, node.left, scope);
  const before = operator === Kind.EqualsToken ? undefined : place.read();
  const isKept = decides(machine, operator, before);
  if (isKept) return before;
  const right = yield* evaluate(machine, node.right, scope);
  const isPlain = operator === Kind.EqualsToken || isKept === false;
  const value = isPlain ? right : binary(machine, COMPOUND.get(operator) ?? operator, before, right);
  if (value instanceof Thing && !value.isBuiltIn) value.isKept = true;
  place.write(value);
  return value;
}

function* operation(machine: Machine, node: ts.BinaryExpression, scope: Scope): Evaluation {
  const operator = node.operatorToken.kind;
  const left = yield* evaluate(machine, node.left, scope);
  const isResult = decides(machine, operator, left);
  if (isResult) return left;
  const right = yield* evaluate(machine, node.right, scope);
  return isResult === false || operator === Kind.CommaToken ? right : binary(machine, operator, left, right);
}

function* update(
  machine: Machine,
  node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression,
  scope: Scope,
): Evaluation {
  const { operator, operand } = node;
  if (operator !== Kind.PlusPlusToken && operator !== Kind.MinusMinusToken)
    return unary(machine, operator, yield* evaluate(machine, operand, scope));
  const place = yield* placeOf(machine, operand, scope);
  const before = place.read();
  const after = binary(machine, Kind.MinusToken, before, operator === Kind.PlusPlusToken ? -1 : 1);
  place.write(after);
  return node.kind === Kind.PrefixUnaryExpression ? after : before;
}

function* objectOf(machine: Machine, node: ts.ObjectLiteralExpression, scope: Scope): Evaluation {
  const object = new Thing();
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      const source = yield* evaluate(machine, property.expression, scope);
      if (source instanceof Unknown) object.proto = source;
      else for (const key of machine.keysOf(source)) object.members.set(key, machine.get(source, key));
      continue;
    }
    const key = yield* nameOf(machine, property.name, scope);
    if (ts.isPropertyAssignment(property))
      object.members.set(key, yield* evaluate(machine, property.initializer, scope));
    else if (ts.isShorthandPropertyAssignment(property))
      object.members.set(key, cellOf(machine, property.name, scope).value);
    else defineMethod(object, key, property, scope);
  }
  return object;
}

function* remove(machine: Machine, target: ts.Expression, scope: Scope): Evaluation {
  if (!isAccess(target)) throw new Undecided("`delete` of a variable");
  const [owner, key] = [yield* evaluate(machine, target.expression, scope), yield* memberKey(machine, target, scope)];
  if (owner instanceof List) machine.set(owner, key, undefined);
  else if (owner instanceof Thing && !owner.isBuiltIn) owner.members.delete(key);
  return true;
}

export function* evaluate(machine: Machine, wrapped: ts.Expression, scope: Scope): Evaluation {
  const node = bare(wrapped);
  machine.spend(1);
  switch (node.kind) {
    case Kind.Identifier:
      return cellOf(machine, node as ts.Identifier, scope).value;
    case Kind.ThisKeyword:
      return scope.frame.self.value;
    case Kind.PropertyAccessExpression:
    case Kind.ElementAccessExpression:
    case Kind.CallExpression: {
      const [value] = yield* link(machine, node, scope);
      return value === CUT_SHORT ? undefined : value;
    }
    case Kind.BinaryExpression:
      return yield* (isAssignment(node) ? assignment : operation)(machine, node as ts.BinaryExpression, scope);
    case Kind.PrefixUnaryExpression:
    case Kind.PostfixUnaryExpression:
      return yield* update(machine, node as ts.PrefixUnaryExpression, scope);
    case Kind.ArrowFunction:
    case Kind.FunctionExpression:
      return node === machine.setting.inline ? machine.loop.context.task?.job : closureOf(node as ts.Node as Fn, scope);
    case Kind.TrueKeyword:
    case Kind.FalseKeyword:
      return node.kind === Kind.TrueKeyword;
    case Kind.NullKeyword:
      return null;
    case Kind.NumericLiteral:
    case Kind.BigIntLiteral:
      return parseFloat((node as ts.NumericLiteral).text);
    case Kind.StringLiteral:
    case Kind.NoSubstitutionTemplateLiteral:
      return (node as ts.StringLiteral).text;
    case Kind.TemplateExpression: {
      const { head, templateSpans } = node as ts.TemplateExpression;
      let text = head.text;
      for (const span of templateSpans)
        text = joined(text, yield* evaluate(machine, span.expression, scope)) + span.literal.text;
      return text;
    }
    case Kind.AwaitExpression:
      return yield { value: yield* evaluate(machine, (node as ts.AwaitExpression).expression, scope), node };
    case Kind.YieldExpression: {
      const { expression, asteriskToken } = node as ts.YieldExpression;
      const given = expression && (yield* evaluate(machine, expression, scope));
      for (const value of asteriskToken ? machine.iterate(given) : [given]) yield { value, node };
      return undefined;
    }
    case Kind.NewExpression: {
      const { expression, arguments: args } = node as ts.NewExpression;
      const type = yield* evaluate(machine, expression, scope);
      return noted(machine, node, machine.construct(type, yield* listOf(machine, args ?? [], scope)));
    }
    case Kind.ConditionalExpression: {
      const { condition, whenTrue, whenFalse } = node as ts.ConditionalExpression;
      const holds = machine.isTrue(yield* evaluate(machine, condition, scope));
      return yield* evaluate(machine, holds ? whenTrue : whenFalse, scope);
    }
    case Kind.ObjectLiteralExpression:
      return yield* objectOf(machine, node as ts.ObjectLiteralExpression, scope);
    case Kind.ArrayLiteralExpression:
      return new List(yield* listOf(machine, (node as ts.ArrayLiteralExpression).elements, scope));
    case Kind.ClassExpression:
      return yield* classOf(machine, node as ts.ClassExpression, scope);
    case Kind.TypeOfExpression:
      return typeOf(yield* evaluate(machine, (node as ts.TypeOfExpression).expression, scope));
    case Kind.VoidExpression:
      yield* evaluate(machine, (node as ts.VoidExpression).expression, scope);
      return undefined;
    case Kind.DeleteExpression:
      return yield* remove(machine, bare((node as ts.DeleteExpression).expression), scope);
    case Kind.OmittedExpression:
      return undefined;
    // No pattern is ever matched, since the time that it takes has no bound.
    case Kind.RegularExpressionLiteral:
      return new Unknown("pattern");
    case Kind.TaggedTemplateExpression:
    case Kind.MetaProperty:
    case Kind.ImportKeyword:
      return new Unknown();
    default:
      throw new Undecided("an expression");
  }
}

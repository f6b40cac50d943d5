// The operators that evaluate all of their operands.
import type ts from "typescript";
import { Kind } from "../../../syntax/nodes.js";
import type { Machine } from "./machine.js";
import {
  bounded,
  Callable,
  isNullish,
  keyOf,
  numberOf,
  textOf,
  Thing,
  Undecided,
  Unknown,
  type Value,
} from "./values.js";

const ARITHMETIC = new Map<ts.SyntaxKind, (a: number, b: number) => number>([
  [Kind.PlusToken, (a, b) => a + b],
  [Kind.MinusToken, (a, b) => a - b],
  [Kind.AsteriskToken, (a, b) => a * b],
  [Kind.SlashToken, (a, b) => a / b],
  [Kind.PercentToken, (a, b) => a % b],
  [Kind.AsteriskAsteriskToken, (a, b) => a ** b],
  [Kind.AmpersandToken, (a, b) => a & b],
  [Kind.BarToken, (a, b) => a | b],
  [Kind.CaretToken, (a, b) => a ^ b],
  [Kind.LessThanLessThanToken, (a, b) => a << b],
  [Kind.GreaterThanGreaterThanToken, (a, b) => a >> b],
  [Kind.GreaterThanGreaterThanGreaterThanToken, (a, b) => a >>> b],
]);

const ORDER = new Map<ts.SyntaxKind, (a: number | string, b: number | string) => boolean>([
  [Kind.LessThanToken, (a, b) => a < b],
  [Kind.LessThanEqualsToken, (a, b) => a <= b],
  [Kind.GreaterThanToken, (a, b) => a > b],
  [Kind.GreaterThanEqualsToken, (a, b) => a >= b],
]);

/** The operator that each compound assignment applies. */
export const COMPOUND = new Map<ts.SyntaxKind, ts.SyntaxKind>([
  [Kind.PlusEqualsToken, Kind.PlusToken],
  [Kind.MinusEqualsToken, Kind.MinusToken],
  [Kind.AsteriskEqualsToken, Kind.AsteriskToken],
  [Kind.SlashEqualsToken, Kind.SlashToken],
  [Kind.PercentEqualsToken, Kind.PercentToken],
  [Kind.AmpersandEqualsToken, Kind.AmpersandToken],
  [Kind.BarEqualsToken, Kind.BarToken],
  [Kind.CaretEqualsToken, Kind.CaretToken],
  [Kind.LessThanLessThanEqualsToken, Kind.LessThanLessThanToken],
  [Kind.GreaterThanGreaterThanEqualsToken, Kind.GreaterThanGreaterThanToken],
  [Kind.GreaterThanGreaterThanGreaterThanEqualsToken, Kind.GreaterThanGreaterThanGreaterThanToken],
]);

export function joined(a: Value, b: Value): string {
  const text = textOf(a) + textOf(b);
  bounded(text.length);
  return text;
}

function isLooselyEqual(a: Value, b: Value): boolean {
  if (isNullish(a) || isNullish(b)) return isNullish(a) && isNullish(b);
  return typeof a === typeof b ? a === b : numberOf(a) === numberOf(b);
}

function isInstance(machine: Machine, value: Value, type: Value): boolean {
  const proto = machine.get(type, "prototype");
  for (let at = value instanceof Thing ? value.proto : undefined; at; at = at.proto) if (at === proto) return true;
  const test = type instanceof Thing && type.isBuiltIn ? machine.get(type, "[Symbol.hasInstance]") : undefined;
  return !!test && !!machine.call(test, [value]);
}

export function binary(machine: Machine, operator: ts.SyntaxKind, a: Value, b: Value): Value {
  if (operator === Kind.PlusToken && (typeof a === "string" || typeof b === "string")) return joined(a, b);
  const arithmetic = ARITHMETIC.get(operator);
  const isUnknown = a instanceof Unknown || b instanceof Unknown;
  if (arithmetic) return isUnknown ? new Unknown() : arithmetic(numberOf(a), numberOf(b));
  const isThere = [a, b].some(isNullish) && [a, b].some((one) => one instanceof Unknown && one.isGiven);
  if (isUnknown && a !== b && !isThere) return new Unknown();
  if (typeof a === "number" && typeof b === "number") machine.gaps.push(Math.abs(a - b));
  const order = ORDER.get(operator);
  if (order) return typeof a === "string" && typeof b === "string" ? order(a, b) : order(numberOf(a), numberOf(b));
  switch (operator) {
    case Kind.EqualsEqualsEqualsToken:
      return a === b;
    case Kind.ExclamationEqualsEqualsToken:
      return a !== b;
    case Kind.EqualsEqualsToken:
      return isLooselyEqual(a, b);
    case Kind.ExclamationEqualsToken:
      return !isLooselyEqual(a, b);
    case Kind.InstanceOfKeyword:
      return isInstance(machine, a, b);
    case Kind.InKeyword:
      return b instanceof Thing && (b.has(keyOf(a)) || machine.get(b, keyOf(a)) !== undefined);
    default:
      throw new Undecided("an operator");
  }
}

export function unary(machine: Machine, operator: ts.SyntaxKind, value: Value): Value {
  if (operator === Kind.ExclamationToken) return !machine.isTrue(value);
  if (value instanceof Unknown) return value;
  const number = numberOf(value);
  return operator === Kind.MinusToken ? -number : operator === Kind.TildeToken ? ~number : number;
}

export function typeOf(value: Value): Value {
  return value instanceof Unknown ? new Unknown() : value instanceof Callable ? "function" : typeof value;
}

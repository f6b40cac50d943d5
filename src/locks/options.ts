// What a call's arguments say at an option's path, through constants, fields, spreads and other objects' makers.
import ts from "../typescript.cjs";
import type { OptionPath } from "../models/lock-type.js";
import { functionsOf, isEmptyValue, sourceOf } from "../resolve/definitions.js";
import type { Types } from "../resolve/types.js";
import { declaredName, isAccess, lastName, staticCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  isCall,
  isFn,
  Kind,
  returnedExpressions,
  unwrap,
  unwrapAwait,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { mutatorOf } from "../syntax/uses.js";

/** `absent` is seen not to be there. `unknown` may or may not be, as in an object that is a parameter. */
export type Found = ts.Expression | "absent" | "unknown";

const MAX_HOPS = 6;
const PRIMITIVE = ts.TypeFlags.StringLike | ts.TypeFlags.NumberLike | ts.TypeFlags.BooleanLike;

/** The expression that gave a value, also through `await`, `Object.freeze` and a function with one `return`. */
export function madeBy(types: Types, expression: ts.Expression, hops = 0): ts.Expression {
  const source = sourceOf(types, unwrapAwait(expression));
  if (hops > MAX_HOPS) return source;
  if (ts.isAwaitExpression(source)) return madeBy(types, source, hops + 1);
  if (!ts.isCallExpression(source)) return source;
  const [fn, other] = functionsOf(types, source.expression);
  const [result, second] =
    staticCallOn(source, "Object") === "freeze" ? source.arguments : fn && !other ? returnedExpressions(fn) : [];
  return result && !second ? madeBy(types, result, hops + 1) : source;
}

/** `options.timeout = 5`, anywhere in the file, means that the literal does not tell. */
function isChanged(object: ts.Expression): boolean {
  const variable = localDeclaration(unwrap(object));
  return !!variable && referencesTo(variable).some(mutatorOf);
}

function inLiteral(types: Types, literal: ts.ObjectLiteralExpression, name: string, hops: number): Found {
  for (const property of [...literal.properties].reverse()) {
    if (ts.isSpreadAssignment(property)) {
      const spread = propertyIn(types, property.expression, name, hops + 1);
      if (spread !== "absent") return spread;
    } else if (declaredName(property) === undefined) return "unknown";
    else if (declaredName(property) === name) {
      if (ts.isShorthandPropertyAssignment(property)) return property.name;
      return ts.isPropertyAssignment(property) ? property.initializer : "unknown";
    }
  }
  return "absent";
}

/** A library's `new Pool({ max })` has the options that it was given. What a function makes of its own is not known. */
function inMaker(types: Types, maker: Call, name: string, hops: number): Found {
  if (!isLibraryCall(types, maker)) return "unknown";
  const found = argumentsOf(maker).map((argument) => propertyIn(types, argument, name, hops + 1));
  const isClosed = ts.isNewExpression(maker) && !found.includes("unknown");
  return found.find((one) => typeof one !== "string") ?? (isClosed ? "absent" : "unknown");
}

/** Whether the arguments go to a library as they are. A subclass's constructor may pass on others. */
export function isLibraryCall(types: Types, call: Call): boolean {
  return functionsOf(types, call.expression).length === 0;
}

export function propertyIn(types: Types, object: ts.Expression, name: string, hops = 0): Found {
  if (isEmptyValue(object)) return "absent";
  if (hops > MAX_HOPS || ts.isSpreadElement(object)) return "unknown";
  const source = madeBy(types, object);
  if (ts.isObjectLiteralExpression(source)) return isChanged(object) ? "unknown" : inLiteral(types, source, name, hops);
  if (isFn(source) || ts.isArrayLiteralExpression(source) || types.of(source).flags & PRIMITIVE) return "absent";
  return isCall(source) ? inMaker(types, source, name, hops) : "unknown";
}

export function descend(types: Types, start: Found, names: readonly string[]): Found {
  const found = names.reduce((at, name) => (typeof at === "string" ? at : propertyIn(types, at, name)), start);
  return typeof found !== "string" && isEmptyValue(found) ? "absent" : found;
}

export function optionAt(types: Types, call: Call, path: OptionPath): Found {
  const [position, ...names] = path.split(".");
  const args = argumentsOf(call);
  const at = position === "last" ? args.length - 1 : Number(position);
  return args.slice(0, at + 1).some(ts.isSpreadElement) ? "unknown" : descend(types, args[at] ?? "absent", names);
}

/** The same for a function, which may also be written as a method: `{ async run() { … } }`. */
export function functionAt(
  types: Types,
  call: Call,
  path: OptionPath,
): ts.Expression | ts.MethodDeclaration | undefined {
  const found = optionAt(types, call, path);
  if (typeof found !== "string") return found;
  const [position = "", name] = path.split(".");
  const options = optionAt(types, call, position);
  const literal = typeof options === "string" ? undefined : sourceOf(types, options);
  const members = literal && ts.isObjectLiteralExpression(literal) ? literal.properties : undefined;
  return members?.filter(ts.isMethodDeclaration).find((method) => declaredName(method) === name);
}

/** The value of a literal, or of a name for one. */
export function constantOf(types: Types, expression: ts.Expression): string | number | boolean | undefined {
  const source = sourceOf(types, expression);
  if (ts.isStringLiteralLike(source)) return source.text;
  if (ts.isNumericLiteral(source)) return Number(source.text);
  if (source.kind === Kind.TrueKeyword || source.kind === Kind.FalseKeyword) return source.kind === Kind.TrueKeyword;
  if (ts.isPrefixUnaryExpression(source) && source.operator === Kind.MinusToken && ts.isNumericLiteral(source.operand))
    return -Number(source.operand.text);
  const isInfinite = isAccess(source)
    ? lastName(source.expression) === "Number" && lastName(source) === "POSITIVE_INFINITY"
    : lastName(source) === "Infinity";
  return isInfinite ? Infinity : undefined;
}

// Follows an option back to where it was written, or to the parameter that it came in by:
//
//   function save(row, options) {
//     const { retries, ...rest } = options;
//     return insert({ ...rest, row }); // `transaction` here is `transaction` of the second argument
//   }
import ts from "../typescript.cjs";
import { constantOf, Mask } from "../cfg/constants.js";
import { alwaysPrecedes, canPrecede, canReach, placesOf, startsIn } from "../cfg/reachability.js";
import { declaredName, isAccess, lastName, textOfName } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  contains,
  isAssignment,
  isCall,
  isSameCode,
  Kind,
  parametersOf,
  some,
  unwrap,
} from "../syntax/nodes.js";
import { assignedValue, localDeclaration, referencesTo, writesTo } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { isLogical, mutatorOf, testsBefore } from "../syntax/uses.js";
import type { Input } from "../cfg/graph.js";

/** The value of `node`, or what the fields of `path` lead to from there. */
export interface Part {
  node: ts.Expression;
  path: readonly string[];
}

/** Recursion over a tree would otherwise ask about ever deeper fields. */
const MAX_PATH = 2;
const MAX_STEPS = 12;
/** Each is compared with every other. */
const MAX_CHANGES = 12;

const changesTo = cached((variable: ts.Node): ts.Node[] =>
  referencesTo(variable).flatMap((use) => mutatorOf(use) ?? []),
);

/** `test && { test }` has the field whenever there is a value for it, and so is as good as `{ test }`. */
function given(test: ts.Expression, parts: Part[]): boolean {
  const subject = ts.isBinaryExpression(test) && (constantOf(test.right)?.mask ?? 0) & Mask.nullish ? test.left : test;
  return parts.every(({ node, path }) => path.length === 0 && isSameCode(node, unwrap(subject)));
}

function partsOfLiteral(literal: ts.ObjectLiteralExpression, path: readonly string[], steps: number): Part[] {
  const parts: Part[] = [];
  for (const property of literal.properties.toReversed()) {
    if (ts.isSpreadAssignment(property)) parts.push(...partsAt(property.expression, path, steps));
    else if (declaredName(property) === undefined) parts.push({ node: literal, path });
    else if (declaredName(property) === path[0]) {
      const value = ts.isPropertyAssignment(property)
        ? property.initializer
        : ts.isShorthandPropertyAssignment(property) && property.name;
      return [...parts, ...(value ? partsAt(value, path.slice(1), steps) : [{ node: literal, path }])];
    }
  }
  return parts;
}

/** Whether a change has happened by the time of a use, or has been left out only for want of a value. */
function isSure(change: ts.Node, use: ts.Node, parts: Part[]): boolean {
  const shared = placesOf(use).flatMap(testsBefore);
  const own = testsBefore(change).filter((test) => !shared.includes(test));
  if (own.length > 0 && own.every((test) => given(test, parts))) return true;
  const starts = startsIn(bodyAround(change), use);
  // The top level of a module has run before anyone else calls its functions.
  return (
    (starts.length > 0 || ts.isSourceFile(bodyAround(change))) && starts.every((one) => alwaysPrecedes(change, one))
  );
}

/** `undefined` if the variable's own declaration has the answer. */
function partsAssigned(
  use: ts.Identifier,
  variable: ts.Node,
  path: readonly string[],
  steps: number,
): Part[] | undefined {
  const fieldOf = (change: ts.Node): string | undefined => {
    const target = isAssignment(change) ? unwrap(change.left) : undefined;
    return target && isAccess(target) && ts.isIdentifier(unwrap(target.expression)) ? lastName(target) : undefined;
  };
  const all = changesTo(variable).filter((change) => (fieldOf(change) ?? path[0]) === path[0]);
  if (all.length > MAX_CHANGES) return [{ node: use, path }];
  const changes = all.filter((change) => canReach(change, use, variable));
  if (changes.length === 0) return undefined;
  // Of two changes in a loop each can follow the other, so the last is the one on every way from the other to the use.
  const hides = (last: ts.Node, other: ts.Node): boolean =>
    canPrecede(other, use) ? !canPrecede(other, use, { avoiding: [last] }) : alwaysPrecedes(last, use);
  const isLast = (last: ts.Node): boolean =>
    changes.every(
      (other) =>
        other === last ||
        (canPrecede(last, other) ? hides(last, other) : canPrecede(other, last) || hides(last, other)),
    );
  const last = changes.find(isLast);
  const isPlain = last && isAssignment(last) && last.operatorToken.kind === Kind.EqualsToken;
  if (!isPlain || !(ts.isIdentifier(last.left) || fieldOf(last))) return [{ node: use, path }];
  const parts = partsAt(last.right, ts.isIdentifier(last.left) ? path : path.slice(1), steps);
  return parts.length > 0 && isSure(last, use, parts) ? parts : [{ node: use, path }];
}

function partsOfVariable(use: ts.Identifier, path: readonly string[], steps: number): Part[] {
  const variable = localDeclaration(use);
  if (!variable) return use.text === "undefined" ? [] : [{ node: use, path }];
  const assigned = partsAssigned(use, variable, path, steps);
  if (assigned) return assigned;
  const value = ts.isVariableDeclaration(variable) && variable.initializer && unwrap(variable.initializer);
  return value ? partsAt(value, path, steps) : [{ node: use, path }];
}

/** What a field of a value can come from. The first that has the field decides, and with none it is missing. */
export function partsAt(expression: ts.Expression, path: readonly string[], taken = 0): Part[] {
  const [node, steps] = [unwrap(expression), taken + 1];
  const unknown = [{ node, path }];
  if (path.length === 0 || steps > MAX_STEPS) return unknown;
  if (ts.isObjectLiteralExpression(node)) return partsOfLiteral(node, path, steps);
  if (ts.isIdentifier(node)) return partsOfVariable(node, path, steps);
  if (ts.isConditionalExpression(node)) {
    const parts = [node.whenTrue, node.whenFalse].flatMap((branch) => partsAt(branch, path, steps));
    return given(node.condition, parts) ? parts : unknown;
  }
  if (isLogical(node)) {
    const parts = partsAt(node.right, path, steps);
    if (node.operatorToken.kind !== Kind.AmpersandAmpersandToken) return [...partsAt(node.left, path, steps), ...parts];
    return given(node.left, parts) ? parts : unknown;
  }
  if (!isCall(node)) return unknown;
  // A function that merges or picks options is taken to pass them on. It may add any that it is not given.
  const parts = argumentsOf(node).flatMap((argument) => partsAt(argument, path, steps));
  const isOpen = (part: Part): boolean => part.path.length > 0 && ts.isIdentifier(part.node);
  return [...parts.filter(isOpen), ...parts.filter((part) => part.path.length === 0), ...unknown];
}

function withFallback(input: Input | undefined, fallback: ts.Expression | undefined): Input | undefined {
  return input && { ...input, fallback: input.fallback ?? fallback };
}

/** The argument of `owner` that a variable, or a field of it, is. */
export function inputDeclared(
  variable: ts.Node,
  path: readonly string[],
  owner: ts.Node,
  steps = 0,
): Input | undefined {
  if (!ts.isParameter(variable) && !ts.isBindingElement(variable) && !ts.isVariableDeclaration(variable))
    return undefined;
  const { initializer } = variable;
  if (ts.isVariableDeclaration(variable)) return initializer && inputOf(initializer, path, owner, steps);
  const fallback = initializer && partsAt(initializer, path).length > 0 ? initializer : undefined;
  if (ts.isParameter(variable)) {
    const index = parametersOf(owner).indexOf(variable);
    return index < 0 || variable.dotDotDotToken || path.length > MAX_PATH ? undefined : { index, path, fallback };
  }
  const pattern = variable.parent;
  if (!ts.isObjectBindingPattern(pattern)) return undefined;
  const names = pattern.elements.map((element) => textOfName(element.propertyName ?? element.name));
  const name = names[pattern.elements.indexOf(variable)];
  if (variable.dotDotDotToken)
    return path.length > 0 && !names.slice(0, -1).includes(path[0])
      ? inputDeclared(pattern.parent, path, owner, steps)
      : undefined;
  return name === undefined
    ? undefined
    : withFallback(inputDeclared(pattern.parent, [name, ...path], owner, steps), fallback);
}

/** `options = { ...options, page }` leaves every other field as it was. */
function keepsField(write: ts.Node, variable: ts.Node, field: string): boolean {
  const value = assignedValue(write);
  return (
    !!value &&
    referencesTo(variable).some((use) => contains(value, use) && !isAccess(use.parent)) &&
    !some(value, (node) => ts.isObjectLiteralElement(node) && declaredName(node) === field)
  );
}

function inputOfPart({ node, path }: Part, owner: ts.Node, steps: number): Input | undefined {
  if (isAccess(node)) {
    const name = lastName(node);
    return name === undefined ? undefined : inputOf(node.expression, [name, ...path], owner, steps);
  }
  if (ts.isBinaryExpression(node)) {
    const { kind } = node.operatorToken;
    const isDefault =
      kind === Kind.QuestionQuestionToken || (kind === Kind.BarBarToken && ts.isObjectLiteralExpression(node.right));
    return isDefault ? withFallback(inputOf(node.left, path, owner, steps), node.right) : undefined;
  }
  const variable = localDeclaration(node);
  if (!variable) return undefined;
  const [field] = path;
  const isChanged = (write: ts.Node): boolean =>
    field === undefined || (!keepsField(write, variable, field) && canReach(write, node, variable));
  return writesTo(variable).some(isChanged) ? undefined : inputDeclared(variable, path, owner, steps);
}

/** The argument of `owner` that an expression, or a field of it, passes on. */
export function inputOf(
  expression: ts.Expression,
  path: readonly string[],
  owner: ts.Node,
  taken = 0,
): Input | undefined {
  const parts = taken < MAX_STEPS ? partsAt(expression, path) : [];
  for (const [at, part] of parts.entries()) {
    const input = inputOfPart(part, owner, taken + 1);
    if (input || part.path.length === 0) return withFallback(input, parts[at === 0 ? 1 : 0]?.node);
  }
  return undefined;
}

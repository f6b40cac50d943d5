// The expressions that a value is worked out from, through local variables and awaited helpers.
import ts from "../typescript.cjs";
import { valuesOf } from "../resolve/definitions.js";
import type { Analysis } from "../summaries/analysis.js";
import { declaredName } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  contains,
  findAll,
  findOwn,
  isCall,
  isFn,
  parametersOf,
  returnedExpressions,
  rootOf,
  unwrapAwait,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, rootDeclaration } from "../syntax/scopes.js";

/** The expression, and those that gave its local variables their values. `carriersOf` picks the parts of each that count. */
export function sourcesOf(
  expression: ts.Node,
  carriersOf = (value: ts.Node): readonly ts.Node[] => [value],
): ts.Node[] {
  const root = rootOf(bodyAround(expression));
  const all = new Set(carriersOf(expression));
  for (const node of all) {
    for (const reference of findAll(node, isReference)) {
      const declaration = localDeclaration(reference);
      const variable = declaration && contains(root, declaration) ? rootDeclaration(declaration) : undefined;
      const values = variable && ts.isVariableDeclaration(variable) ? valuesOf(variable) : [];
      for (const part of values.flatMap((value) => (value && !isFn(value) ? carriersOf(value) : []))) all.add(part);
    }
  }
  return [...all];
}

const MAX_CALL_DEPTH = 3;

/** The parts of a value that it is worked out from. Of an awaited call, those are the arguments that its result is seen to use. */
export function carriersIn(analysis: Analysis, value: ts.Node, depth = 0): readonly ts.Node[] {
  const call = ts.isAwaitExpression(value) ? unwrapAwait(value) : value;
  if (!isCall(call) || analysis.uses.at(call) || call === value) {
    const awaits = depth > 0 && call === value && findOwn(value, ts.isAwaitExpression).length > 0;
    const parts: ts.Node[] = [];
    if (awaits) ts.forEachChild(value, (child) => void parts.push(...carriersIn(analysis, child, depth)));
    return awaits ? parts : [value];
  }
  const targets = depth < MAX_CALL_DEPTH ? analysis.calls.targetsOf(call) : [];
  const sources = targets
    .flatMap(returnedExpressions)
    .flatMap((result) => sourcesOf(result, (one) => carriersIn(analysis, one, depth + 1)));
  const names = sources.flatMap((source) => findAll(source, ts.isIdentifier));
  const carried = argumentsOf(call).flatMap((argument, at): readonly ts.Node[] => {
    const takers: ts.Node[] = targets.flatMap((fn) =>
      parametersOf(fn).filter((one, own) => own === at || (!!one.dotDotDotToken && own < at)),
    );
    const uses = names.filter(
      (one) => isReference(one) && takers.includes(rootDeclaration(localDeclaration(one) ?? one)),
    );
    if (uses.length === 0) return [];
    // Of some options, only those count that the result names, unless it has them all.
    if (!ts.isObjectLiteralExpression(argument) || uses.some(({ parent }) => ts.isSpreadAssignment(parent)))
      return [argument];
    return argument.properties.filter(
      (one) => ts.isSpreadAssignment(one) || names.some(({ text }) => text === declaredName(one)),
    );
  });
  return [...(targets.length > 0 ? [call.expression] : []), ...carried];
}

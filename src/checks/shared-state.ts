// The fields and outer variables that code reads and writes, for the checks that work without annotations.
import ts from "../typescript.cjs";
import type { Analysis } from "../summaries/analysis.js";
import { serialises } from "../models/conventions/code.js";
import { calleeName, isAccess, lastName, methodCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  contains,
  findAll,
  isAssignment,
  isCall,
  isFn,
  isStatic,
  Kind,
  rootOf,
  some,
  thisContainer,
  unwrap,
} from "../syntax/nodes.js";
import { isReference, localDeclaration } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { mutatorOf } from "../syntax/uses.js";

export interface Touch {
  node: ts.Expression;
  declaration: ts.Node;
  /** The assignment or call that changes it, if this is a write. */
  mutator: ts.Node | undefined;
  /** All instances share it: it is static, or belongs to the module. */
  isShared: boolean;
}

function touchAt({ types }: Analysis, node: ts.Node): Touch | undefined {
  let declaration: ts.Node | undefined;
  let isShared = true;
  if (isReference(node)) {
    declaration = localDeclaration(node);
    if (!declaration || !ts.isVariableDeclaration(declaration) || contains(rootOf(bodyAround(node)), declaration))
      return undefined;
    isShared = ts.isSourceFile(bodyAround(declaration));
  } else if (isAccess(node)) {
    const owner = unwrap(node.expression);
    if (owner.kind !== Kind.ThisKeyword && !ts.isClassLike(localDeclaration(owner) ?? owner)) return undefined;
    declaration = types.declarationsOf(node)[0];
    isShared =
      !!declaration &&
      ts.isPropertyDeclaration(declaration) &&
      (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Static) !== 0;
  }
  if (!declaration || isFn(declaration) || !ts.isExpression(node)) return undefined;
  const mutator = mutatorOf(node);
  // `set` and `delete` change a collection. On any other object they may mean anything.
  const isForeign =
    mutator && mutator === methodCallOn(node) && !types.lineage(types.of(node)).some((one) => types.isBuiltIn(one));
  return { node, declaration, mutator: isForeign ? undefined : mutator, isShared };
}

export function touchesIn(analysis: Analysis, root: ts.Node): Touch[] {
  return findAll(root, (node) => isAccess(node) || isReference(node)).flatMap((node) => touchAt(analysis, node) ?? []);
}

/** By syntax alone: whether code changes something that starts from a name of the module's, or from a static `this`. */
export const mayWriteSharedState = cached((root: ts.Node): boolean =>
  some(root, (node) => {
    if (node.kind === Kind.ThisKeyword) return isStatic(thisContainer(node));
    const declaration = isReference(node) && mutatorOf(node) ? localDeclaration(node) : undefined;
    return !!declaration && (ts.isClassLike(declaration) || ts.isSourceFile(bodyAround(declaration)));
  }),
);

/** Whether a touch looks at the state: every read does, and so do `??=`, `+=` and `++`. */
export function looks({ node, mutator }: Touch): boolean {
  return (
    !mutator ||
    (isAssignment(mutator)
      ? mutator.left === node && mutator.operatorToken.kind !== Kind.EqualsToken
      : !ts.isCallExpression(mutator))
  );
}

/** The expressions whose values a write stores. */
export function inputsOf({ mutator }: Touch): readonly ts.Node[] {
  if (mutator && isCall(mutator)) return argumentsOf(mutator).slice(calleeName(mutator) === "splice" ? 0 : -1);
  return mutator && isAssignment(mutator) ? [mutator.right] : [];
}

/** A method whose decorator has no body, and is named like a lock, may run under one that cannot be seen. */
export function mayBeSerialised({ pointsTo, holds }: Analysis, node: ts.Node): boolean {
  const method = ts.findAncestor(node, ts.isMethodDeclaration);
  return ((method && ts.getDecorators(method)) ?? []).some(({ expression }) => {
    const named = isCall(expression) ? expression.expression : expression;
    return pointsTo.functionsOf(named).length === 0
      ? serialises(lastName(named))
      : !!method && holds.sectionsOf(method).length > 0;
  });
}

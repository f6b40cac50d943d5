// A releaser that is kept in a field, variable or collection is lost if nothing takes it out again, or if the place
// is emptied or overwritten first.
import ts from "typescript";
import type { Hold } from "../flow/state.js";
import { isConstant } from "../flow/values.js";
import { parameterOf, rootsOf } from "../locks/paths.js";
import type { Analysis } from "../program/analysis.js";
import {
  calleeName,
  declaredName,
  isAccess,
  lastName,
  methodCallOn,
  methodName,
  namesOf,
  receiverOf,
} from "../syntax/names.js";
import {
  bodyAround,
  classAround,
  findAll,
  isCall,
  isHiddenMember,
  isFn,
  Kind,
  rootOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { assignedValue, mentionsIn, referencesTo, writerOf } from "../syntax/scopes.js";
import { addsToCollection, isDiscarded, isTested, removesFromCollection } from "../syntax/uses.js";

export interface Loss {
  kind: "unread" | "cleared" | "overwritten";
  store: ts.Node;
  name: string;
}

function placeOf(target: ts.Node): ts.Expression | undefined {
  if (isCall(target)) return receiverOf(target);
  if (ts.isElementAccessExpression(target)) return target.expression;
  return ts.isPropertyAccessExpression(target) || ts.isIdentifier(target) ? target : undefined;
}

/** Every use of a place, if no code out of sight can have one. */
function usesOf(declaration: ts.Node): ts.Node[] | undefined {
  if (ts.isVariableDeclaration(declaration)) {
    return ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export ? undefined : referencesTo(declaration);
  }
  const owner = classAround(declaration);
  const isProtected = ts.getCombinedModifierFlags(declaration as ts.Declaration) & ts.ModifierFlags.Protected;
  if (!owner || !isHiddenMember(declaration) || isProtected) return undefined;
  const mentions = mentionsIn(owner).get(declaredName(declaration) ?? "") ?? [];
  return mentions
    .filter(({ parent }) => parent !== declaration)
    .map((name) => (isAccess(name.parent) ? name.parent : name));
}

function isEmptying(use: ts.Node): boolean {
  const [call, value] = [methodCallOn(use), assignedValue(use)];
  if (call) return removesFromCollection(call) && isDiscarded(call);
  return !!value && (isConstant(value) || (ts.isArrayLiteralExpression(value) && value.elements.length === 0));
}

function isReading(use: ts.Node): boolean {
  const call = methodCallOn(use);
  const { parent } = wrapped(use);
  if (call) return !addsToCollection(call) && !isEmptying(use) && methodName(call) !== "has";
  if (isAccess(parent) && parent.expression === wrapped(use))
    return !writerOf(parent) && !/^(length|size)$/.test(lastName(parent) ?? "");
  return !writerOf(use) && !isTested(use);
}

export function lossOf({ types, calls }: Analysis, target: ts.Node, hold: Hold): Loss | undefined {
  const place = placeOf(target);
  const isPlain =
    place && (ts.isIdentifier(unwrap(place)) || (isAccess(place) && place.expression.kind === Kind.ThisKeyword));
  const declaration = isPlain ? types.declarationsOf(place)[0] : undefined;
  const uses = declaration && usesOf(declaration);
  if (!place || !declaration || !uses) return undefined;
  const name = place.getText();
  const readers = new Set(uses.filter(isReading).map((use) => rootOf(bodyAround(use))));
  if (readers.size === 0) return { kind: "unread", store: target, name };
  const readerNames = [...readers].flatMap(namesOf);
  const reads = (use: ts.Node): boolean => {
    const body = rootOf(bodyAround(use));
    return readers.has(body) || findAll(body, isCall).some((call) => readerNames.includes(calleeName(call) ?? ""));
  };
  const storer = rootOf(bodyAround(target));
  const cleared = uses.find((use) => {
    const body = rootOf(bodyAround(use));
    return (
      isEmptying(use) &&
      isFn(body) &&
      body !== storer &&
      !ts.isConstructorDeclaration(body) &&
      !calls.isPrivate(body) &&
      !reads(use)
    );
  });
  if (cleared) return { kind: "cleared", store: cleared, name };
  // One place cannot keep the releasers of holds that can exist side by side.
  const isOneOfMany = !!hold.traits.counting || rootsOf(hold.lock).slice(1).some(parameterOf);
  const isChecked = uses.some((use) => rootOf(bodyAround(use)) === storer && use.pos < target.pos && isTested(use));
  const isOverwritten =
    place === target &&
    isOneOfMany &&
    isFn(storer) &&
    bodyAround(declaration) !== storer &&
    !calls.isPrivate(storer) &&
    !ts.isConstructorDeclaration(storer);
  return isOverwritten && !isChecked && !reads(target) ? { kind: "overwritten", store: target, name } : undefined;
}

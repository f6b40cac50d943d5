// Whether the code looks at a try-lock's answer.
import ts from "typescript";
import { isGuardRelease } from "../locks/model.js";
import { isAccess, lastName, receiverOf } from "../syntax/names.js";
import { type Call, isCall, unwrap, wrapped, wrappedAwait } from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { isDiscarded, variableFor } from "../syntax/uses.js";

/** A release, with or without `?.`, says nothing about the code before it. */
function assumesSuccess(reference: ts.Node): boolean {
  const node = wrapped(reference);
  const { parent } = node;
  if (isCall(parent)) return parent.expression === node;
  if (!isAccess(parent) || parent.expression !== node) return !!writerOf(node);
  const name = lastName(parent) ?? "";
  return isGuardRelease(name) || (name === "value" && !parent.questionDotToken);
}

export function isNeverTested(declaration: ts.Node | undefined): boolean {
  return (
    !declaration ||
    (ts.isIdentifier((declaration as ts.VariableDeclaration).name) && referencesTo(declaration).every(assumesSuccess))
  );
}

export function isIgnored(call: Call): boolean {
  const result = wrappedAwait(call);
  const variable = variableFor(result);
  if (variable) return isNeverTested(variable);
  // A guard that tried its lock can be asked afterwards.
  const receiver = receiverOf(call);
  const guard = receiver && localDeclaration(unwrap(receiver));
  const isAsked =
    guard && referencesTo(guard).some(({ parent }) => isAccess(parent) && /^owns/.test(lastName(parent) ?? ""));
  return isDiscarded(result) && !isAsked;
}

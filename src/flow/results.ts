// Whether the code looks at a try-lock's answer.
import ts from "../typescript.cjs";
import { isOwnershipMember } from "../models/conventions/code.js";
import { isGuardRelease } from "../models/lock-type.js";
import { isAccess, lastName, methodCallOn, methodName, receiverOf } from "../syntax/names.js";
import {
  bodyAround,
  type Call,
  findAll,
  isCall,
  parametersOf,
  some,
  unwrap,
  wrapped,
  wrappedAwait,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { isDiscarded, variableFor } from "../syntax/uses.js";
import { comesFirst } from "../cfg/reachability.js";

/** A release, with or without `?.`, says nothing about the code before it. */
function assumesSuccess(reference: ts.Node): boolean {
  const node = wrapped(reference);
  const { parent } = node;
  if (isCall(parent)) return parent.expression === node || isGuardRelease(lastName(parent.expression) ?? "");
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
    guard && referencesTo(guard).some(({ parent }) => isAccess(parent) && isOwnershipMember(lastName(parent)));
  return isDiscarded(result) && !isAsked;
}

/** `const release = lock.acquire(); …; (await release)()`: the acquire is awaited only in order to release. */
function isAwaitedToRelease(call: ts.Node): boolean {
  const variable = variableFor(call);
  const uses = variable ? referencesTo(variable).filter((use) => !writerOf(use)) : [];
  const releases = (use: ts.Node): boolean => {
    const link = methodCallOn(use);
    const [grant] = link && methodName(link) === "then" && link.arguments[0] ? parametersOf(link.arguments[0]) : [];
    if (grant) return findAll(grant.parent, isCall).length === 1 && referencesTo(grant).some(assumesSuccess);
    return wrappedAwait(use) !== wrapped(use) && assumesSuccess(wrappedAwait(use));
  };
  const isWork = (node: ts.Node): boolean =>
    ts.isAwaitExpression(node) &&
    comesFirst(call, node) &&
    !uses.some((use) => comesFirst(use, node)) &&
    uses.some((use) => comesFirst(node, use));
  return uses.length > 0 && uses.every(releases) && some(bodyAround(call), isWork);
}

/** Whether an acquire's promise is taken apart as if it were the guard, or is awaited only to release. */
export function isNeverAwaited(call: ts.Node): boolean {
  const { parent } = wrapped(call);
  return (ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name)) || isAwaitedToRelease(call);
}

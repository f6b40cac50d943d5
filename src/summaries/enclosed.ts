// Lock operations whose form shows that their hold ends inside their own function. Its callers need not wait for that
// function to be solved, so only a file's own sections are solved when it is linted.
import ts from "../typescript.cjs";
import { onlyValueOf } from "../resolve/definitions.js";
import { isGuardRelease } from "../models/lock-type.js";
import { calleeName, isAccess, methodCallOn, methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  isAssignment,
  isCall,
  isFn,
  isFunctionLiteral,
  Kind,
  parametersOf,
  returnedExpressions,
  unwrap,
  unwrapAwait,
  wrapped,
  wrappedAwait,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { isTested, variableFor } from "../syntax/uses.js";

const RELEASES = /release|unlock/i;

function callIn(expression: ts.Expression | undefined): Call | undefined {
  const node = expression && unwrapAwait(expression);
  return node && ts.isCallExpression(node) ? node : undefined;
}

function releaseIn({ finallyBlock }: ts.TryStatement): Call | undefined {
  const first = finallyBlock?.statements[0];
  return first && ts.isExpressionStatement(first) ? callIn(first.expression) : undefined;
}

/** The acquire just before a `try` and the release that starts its `finally`, if they belong together. */
function pairAround(statement: ts.Node | undefined): Call[] {
  if (!statement || !ts.isTryStatement(statement) || !ts.isBlock(statement.parent)) return [];
  const { statements } = statement.parent;
  const [before, release] = [statements[statements.indexOf(statement) - 1], releaseIn(statement)];
  if (!before || !release) return [];
  const receiver = receiverOf(release);
  if (ts.isExpressionStatement(before)) {
    const acquire = callIn(before.expression);
    const subjectOf = (call: Call): string =>
      [receiverOf(call), ...argumentsOf(call)].map((one) => one?.getText()).join();
    const isPair =
      acquire &&
      /^(acquire|(read|write)?lock)/i.test(calleeName(acquire) ?? "") &&
      RELEASES.test(calleeName(release) ?? "") &&
      subjectOf(acquire) === subjectOf(release);
    return isPair ? [acquire, release] : [];
  }
  const list = ts.isVariableStatement(before) ? before.declarationList : undefined;
  const variable = list && list.flags & ts.NodeFlags.Const ? list.declarations.at(-1) : undefined;
  const acquire = callIn(variable?.initializer);
  const handle = receiver && isGuardRelease(calleeName(release) ?? "") ? receiver : release.expression;
  return acquire && localDeclaration(unwrap(handle)) === variable ? [acquire, release] : [];
}

export const isEnclosed = cached((call: Call): boolean => {
  // A releaser that is a parameter ends a hold that its own caller knows about, and `(await acquire())()` keeps none.
  const result = wrappedAwait(call);
  const isParameter =
    ts.isParameter(localDeclaration(call.expression) ?? call) && RELEASES.test(calleeName(call) ?? "");
  if (isParameter || (result !== wrapped(call) && isCall(result.parent) && result.parent.expression === result))
    return true;
  // The callback of `acquire().then(release => …)` owns the hold.
  const link = methodCallOn(call);
  const [owner] = link && methodName(link) === "then" ? link.arguments : [];
  const [releaser] = owner ? parametersOf(owner) : [];
  if (
    releaser &&
    referencesTo(releaser).every(
      (use) => isCall(use.parent) && use.parent.expression === use && bodyAround(use) === owner,
    )
  )
    return true;
  const hasSection = argumentsOf(call).some((argument) => isFunctionLiteral(unwrap(argument)));
  if (hasSection) return !RELEASES.test(calleeName(call) ?? "");
  const user = call.parent.kind === Kind.AwaitExpression ? call.parent.parent : call.parent;
  if (ts.isVariableDeclaration(user) && user.parent.flags & ts.NodeFlags.Using) return true;
  const statement = ts.isVariableDeclaration(user) ? user.parent.parent : user;
  if (!ts.isBlock(statement.parent)) return false;
  const { statements, parent } = statement.parent;
  const next = statements[statements.indexOf(statement as ts.Statement) + 1];
  return pairAround(next).includes(call) || pairAround(parent).includes(call);
});

/**
 * An acquire whose releaser is only ever called, or one of those calls. It may leak, but it hands nothing to its
 * caller, and only the callers of a private helper need to hear of that.
 */
export const isConsumed = cached((call: Call): boolean => {
  const variable = variableFor(wrappedAwait(call)) ?? localDeclaration(receiverOf(call) ?? call.expression);
  const acquire = variable && ts.isVariableDeclaration(variable) ? callIn(onlyValueOf(variable)) : undefined;
  if (!variable || !acquire || bodyAround(variable) !== bodyAround(acquire)) return false;
  const owner = bodyAround(variable);
  const uses = referencesTo(variable).filter((use) => !writerOf(use) && !isTested(use));
  const releases = uses.map((use): Call | undefined => {
    const method = methodCallOn(use);
    if (method) return isGuardRelease(calleeName(method) ?? "") ? method : undefined;
    return isCall(use.parent) && use.parent.expression === use ? use.parent : undefined;
  });
  const results = isFn(owner) ? returnedExpressions(owner).map(unwrap) : [];
  const mayHandOut = (release: Call): boolean =>
    bodyAround(release) !== owner &&
    (isAssignment(wrapped(bodyAround(release)).parent) || results.some((value) => !isCall(value) && !isAccess(value)));
  return (
    releases.length > 0 &&
    releases.every((release) => release && !mayHandOut(release)) &&
    (call === acquire || releases.includes(call))
  );
});

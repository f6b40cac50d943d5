// A chain of promises that is extended where it is used: `this.tail = this.tail.then(async () => { … })`. It is no
// function that could be tried, but a link that is chained on the tail and stored as the tail in one turn excludes.
import ts from "../../typescript.cjs";
import type { Meaning } from "../../models/lock-type.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { isAccess, lastName, methodName, receiverOf } from "../../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  isAssignment,
  isFunctionLiteral,
  Kind,
  unwrap,
  wrapped,
} from "../../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../../syntax/scopes.js";
import { cached, firstOf } from "../../syntax/tables.js";
import { isChainLink, linksAfter } from "../../syntax/uses.js";

function isSamePlace(a: ts.Expression, b: ts.Expression): boolean {
  const [one, other] = [unwrap(a), unwrap(b)];
  if (isAccess(one) && isAccess(other))
    return (
      lastName(one) !== undefined && lastName(one) === lastName(other) && isSamePlace(one.expression, other.expression)
    );
  return (
    one.kind === other.kind &&
    (one.kind === Kind.ThisKeyword || (!!localDeclaration(one) && localDeclaration(one) === localDeclaration(other)))
  );
}

/** The assignments that store a link or a later one, at once or by way of a variable in the next statement. */
function storesOf(link: ts.Node): ts.BinaryExpression[] {
  const { parent } = wrapped(linksAfter(link).at(-1) ?? link);
  if (isAssignment(parent)) return [parent];
  if (!ts.isVariableDeclaration(parent) || !ts.isCallExpression(link)) return [];
  const statement = parent.parent.parent;
  const siblings: readonly ts.Node[] = ts.isBlock(statement.parent) ? statement.parent.statements : [];
  const next = siblings[siblings.indexOf(statement) + 1];
  return next && ts.isExpressionStatement(next)
    ? referencesTo(parent)
        .filter((use) => contains(next, use))
        .flatMap(storesOf)
    : [];
}

function tailOf(call: Call): ts.Expression | undefined {
  const [section] = argumentsOf(call);
  const callback = section && unwrap(section);
  // A link that takes the value before it is a step of a pipeline.
  if (!callback || !isFunctionLiteral(callback) || callback.parameters.length > 0) return undefined;
  let start = unwrap(receiverOf(call) ?? call);
  if (ts.isCallExpression(start) && isChainLink(start) && methodName(start) === "catch")
    start = unwrap(receiverOf(start) ?? start);
  const isLocal =
    contains(bodyAround(call), localDeclaration(start) ?? call.getSourceFile()) && !ts.isSourceFile(bodyAround(call));
  return isLocal ? undefined : firstOf(storesOf(call), ({ left }) => (isSamePlace(left, start) ? start : undefined));
}

export const chainsIn = cached((file: ts.SourceFile): Map<ts.Node, Meaning> => {
  const chains = new Map<ts.Node, Meaning>();
  for (const call of indexOfFile(file).calls.get("then") ?? []) {
    const subject = tailOf(call);
    if (subject) chains.set(call, { operation: { does: "section", callback: 0 }, traits: {}, subject });
  }
  return chains;
});

// Wrappers that make a lock re-entrant by hand: they skip the acquire when some state says that it is held.
import ts from "../typescript.cjs";
import { onlyValueOf } from "../resolve/definitions.js";
import { calleeName, lastName } from "../syntax/names.js";
import { bodyAround, type Call, contains, findAll, isAssignment, Kind, rootOf, some, unwrap } from "../syntax/nodes.js";
import { localDeclaration, rootDeclaration } from "../syntax/scopes.js";
import { testsBefore } from "../syntax/uses.js";
import { cached } from "../syntax/tables.js";

const OWNERSHIP =
  /(?<![bBcC])lock|held|(?<!thres|place|house|with)hold|owner|acquired|inside|transaction|depth|reentr|getStore|mutex|critical|exclusive|^(tx|trx)$/i;

/** `if (this.mutex)` asks whether there is a lock, not who has it. */
function asksForPresence(test: ts.Expression): boolean {
  const name = lastName(ts.isPrefixUnaryExpression(test) ? test.operand : test) ?? "";
  return /(mutex|lock)$/i.test(name) && !/(has|own|hold|in)\w*(lock|mutex)$/i.test(name);
}

function readsOwnership(test: ts.Expression, hops = 0): boolean {
  const isLookUp = (node: ts.Node): boolean =>
    ts.isCallExpression(node) &&
    (/^try/.test(calleeName(node) ?? "") ||
      (calleeName(node) === "has" && !/held|hold|own|active|getStore/i.test(node.expression.getText())));
  if (asksForPresence(unwrap(test)) || some(test, isLookUp)) return false;
  return some(test, (node) => {
    const declaration =
      ts.isPropertyAccessExpression(node.parent) && node.parent.name === node ? undefined : localDeclaration(node);
    if (!declaration || !contains(rootOf(bodyAround(test)), declaration))
      return ts.isMemberName(node) && OWNERSHIP.test(node.text);
    // The flow follows arguments and local flags exactly.
    const value = ts.isParameter(rootDeclaration(declaration)) ? undefined : onlyValueOf(declaration);
    const isAttempt =
      !!value && (ts.isAwaitExpression(value) || (ts.isCallExpression(value) && /^try/.test(calleeName(value) ?? "")));
    return !!value && hops < 2 && !isAttempt && readsOwnership(value, hops + 1);
  });
}

/** `if (this.flushing) return`, before a section that keeps `this.flushing` on while it runs. */
function isSetMeanwhile(test: ts.Expression, call: Call): boolean {
  const [root, flag] = [rootOf(bodyAround(call)), localDeclaration(unwrap(test))];
  if (flag && bodyAround(flag) === bodyAround(call)) return false;
  const writes = findAll(root, isAssignment).filter(({ left }) => left.getText() === test.getText());
  return [Kind.TrueKeyword, Kind.FalseKeyword].every((kind) => writes.some(({ right }) => right.kind === kind));
}

export const checksOwnership = cached((call: Call): boolean => {
  // A test that throws skips nothing.
  const refuses = ({ parent }: ts.Node): boolean =>
    ts.isIfStatement(parent) && !contains(parent, call) && some(parent.thenStatement, ts.isThrowStatement);
  return testsBefore(call).some((test) => !refuses(test) && (readsOwnership(test) || isSetMeanwhile(test, call)));
});

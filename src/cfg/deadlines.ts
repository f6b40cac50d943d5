// Comparisons of a property with the present time, as in `lock.expiration > Date.now()`.
import ts from "../typescript.cjs";
import { calleeName, isAccess, methodName, receiverOf, staticCallOn } from "../syntax/names.js";
import { argumentsOf, Kind, unwrap } from "../syntax/nodes.js";

function isNow(node: ts.Expression): boolean {
  if (ts.isNewExpression(node)) return calleeName(node) === "Date" && argumentsOf(node).length === 0;
  if (!ts.isCallExpression(node)) return false;
  const date = methodName(node) === "getTime" ? receiverOf(node) : undefined;
  return date ? isNow(unwrap(date)) : staticCallOn(node, "Date") === "now";
}

/** `isAhead`: the comparison is true while the time has not come. */
export function deadlineIn(node: ts.Node): { time: ts.Expression; isAhead: boolean } | undefined {
  if (!ts.isBinaryExpression(node)) return undefined;
  const { kind } = node.operatorToken;
  const isGreater = kind === Kind.GreaterThanToken || kind === Kind.GreaterThanEqualsToken;
  if (!isGreater && kind !== Kind.LessThanToken && kind !== Kind.LessThanEqualsToken) return undefined;
  const [first, second] = [unwrap(node.left), unwrap(node.right)];
  // `a - b > 0` compares `a` with `b`.
  const isDifference =
    ts.isBinaryExpression(first) &&
    first.operatorToken.kind === Kind.MinusToken &&
    ts.isNumericLiteral(second) &&
    second.text === "0";
  const [left, right] = isDifference ? [unwrap(first.left), unwrap(first.right)] : [first, second];
  if (isAccess(left) && isNow(right)) return { time: left, isAhead: isGreater };
  return isAccess(right) && isNow(left) ? { time: right, isAhead: !isGreater } : undefined;
}

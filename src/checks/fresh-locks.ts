// Whether an expression makes a lock that nobody else has, for the checks of locks that exclude no one.
import ts from "../typescript.cjs";
import type { Analysis } from "../summaries/analysis.js";
import { argumentsOf, isCall, unwrap } from "../syntax/nodes.js";

/** The `new` that makes a lock, seen through a view such as `withTimeout(new Mutex(), 50)`. */
export function madeBy(analysis: Analysis, value: ts.Expression | undefined): ts.NewExpression | undefined {
  const node = value && unwrap(value);
  if (!node || ts.isNewExpression(node)) return node;
  return isCall(node) && analysis.recognizer.meaningOf(node)?.operation.does === "view"
    ? madeBy(analysis, argumentsOf(node)[0])
    : undefined;
}

/** A lock that is given a buffer, a client or a path may be one with others. */
export function isSelfContained(made: ts.NewExpression, { types }: Analysis): boolean {
  return argumentsOf(made).every(
    (argument) => ts.isObjectLiteralExpression(argument) || types.of(argument).flags & ts.TypeFlags.NumberLike,
  );
}

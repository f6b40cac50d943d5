// Ways out of a function between two of its nodes. For releasers that the flow has lost sight of, in a field or a list.
import ts from "../typescript.cjs";
import type { Cause } from "../cfg/graph.js";
import { graphOf } from "../cfg/lower.js";
import { between } from "../cfg/reachability.js";
import type { Analysis } from "../summaries/analysis.js";
import { bodyAround, unwrap } from "../syntax/nodes.js";
import { firstOf } from "../syntax/tables.js";

/** A rejection or an exception on the way from one node to another that no `catch` or `finally` sees. */
export function bypassOf(analysis: Analysis, from: ts.Node, to: ts.Node): Cause | undefined {
  const { uncaught } = graphOf(bodyAround(from));
  return firstOf(between(from, to), (one): Cause | undefined => {
    if (one.op === "call" && one.onThrow === uncaught)
      return analysis.summaryAt(one.node).canThrow() ? { how: "throw", node: one.node } : undefined;
    const promise =
      one.op === "await" && one.onThrow === uncaught && ts.isAwaitExpression(one.node)
        ? one.node.expression
        : undefined;
    return promise && analysis.throwing.canReject(promise) ? { how: "reject", node: unwrap(promise) } : undefined;
  });
}

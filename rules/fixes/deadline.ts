// Gives a `fetch` a signal that ends it.
import ts from "../../src/typescript.cjs";
import type { Analysis } from "../../src/summaries/analysis.js";
import { nodesOf } from "../../src/summaries/chains.js";
import type { SlowWait } from "../../src/summaries/slow-waits.js";
import { bodyAround, rootOf } from "../../src/syntax/nodes.js";
import type { Edit } from "../engine/create-rule.js";
import { callsIn } from "./deadlocks.js";
import { insert, layoutAt } from "./layout.js";

const SIGNAL = "signal: AbortSignal.timeout(10000)";

export function addDeadline(analysis: Analysis, wait: ts.Node, { kind, chain }: SlowWait): Edit[] | undefined {
  const { types, slowWaits } = analysis;
  const call = nodesOf(chain).at(-1);
  if (kind !== "fetch" || !call || !ts.isCallExpression(call) || call.getSourceFile() !== wait.getSourceFile())
    return undefined;
  const signal = types.checker.resolveName("AbortSignal", call, ts.SymbolFlags.Value, false);
  if (!signal || !types.member(types.checker.getTypeOfSymbol(signal), "timeout")) return undefined;
  // With a second slow wait on the way, the report would stay.
  const scopes = [wait, ...nodesOf(chain.next).map((node) => rootOf(bodyAround(node)))];
  if (scopes.some((scope) => callsIn([scope]).filter((one) => slowWaits(true).at(one)).length > 1)) return undefined;
  const [target, options] = call.arguments;
  if (!target || call.arguments.some(ts.isSpreadElement)) return undefined;
  if (!options) return [insert(target.end, `, { ${SIGNAL} }`)];
  if (!ts.isObjectLiteralExpression(options))
    return [insert(options.getStart(), "{ ..."), insert(options.end, `, ${SIGNAL} }`)];
  const [first] = options.properties;
  if (!first) return [insert(options.getStart() + 1, ` ${SIGNAL} `)];
  const layout = layoutAt(call);
  if (!layout.startsLine(first.getStart())) return [insert(first.getStart(), `${SIGNAL}, `)];
  return [insert(layout.startOf(first), `${layout.line(layout.indentOf(first))}${SIGNAL},`)];
}

// Adds an `await` to work that a section starts.
import ts from "../../src/typescript.cjs";
import type { EscapingWork } from "../../src/checks/escaping-work.js";
import { isSame, type Path } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { methodName, receiverOf } from "../../src/syntax/names.js";
import {
  bodyAround,
  findOwn,
  isAsync,
  isCall,
  isFunctionLiteral,
  isGenerator,
  isReturned,
  unwrap,
  wrapped,
} from "../../src/syntax/nodes.js";
import { referencesTo } from "../../src/syntax/scopes.js";
import { valueCarrier } from "../../src/syntax/uses.js";
import type { Edit } from "../engine/create-rule.js";
import { canThrowAt, canWaitForWork, locksReachedIn } from "./deadlocks.js";
import { insert, replace } from "./layout.js";

export function awaitBefore(node: ts.Node): Edit {
  return insert(node.getStart(), "await ");
}

/** What lets a node's function use `await`. A section's callback can become async if its lock waits for it. */
function allowAwait({ holds }: Analysis, node: ts.Node): Edit[] | undefined {
  const body = bodyAround(node);
  if (isAsync(body)) return [];
  const sections = isFunctionLiteral(body) && !body.type && !isGenerator(body) ? holds.sectionsOf(body) : [];
  return sections.length > 0 && sections.every(({ waits }) => waits) ? [insert(body.getStart(), "async ")] : undefined;
}

/** Whether an `await` in front of the call leaves the code around it well typed. */
function isAwaitable(call: ts.Node): boolean {
  const outer = valueCarrier(call);
  const { parent } = outer;
  if (ts.isExpressionStatement(parent) || isReturned(outer)) return true;
  const isWaited = (use: ts.Node): boolean => ts.isAwaitExpression(wrapped(use).parent) || isReturned(use);
  return (
    ts.isVariableDeclaration(parent) &&
    !parent.type &&
    ts.isIdentifier(parent.name) &&
    referencesTo(parent).every((use) => isWaited(use) && isAsync(bodyAround(use)))
  );
}

function awaitEach({ types }: Analysis, call: ts.CallExpression): Edit[] | undefined {
  const receiver = receiverOf(call);
  const isLoop = /^(forEach|map)$/.test(methodName(call) ?? "") && ts.isExpressionStatement(call.parent);
  if (!isLoop || !receiver || !ts.isPropertyAccessExpression(call.expression) || ts.isOptionalChain(call))
    return undefined;
  if (!types.checker.isArrayType(types.of(receiver))) return undefined;
  return [insert(call.getStart(), "await Promise.all("), replace(call.expression.name, "map"), insert(call.end, ")")];
}

export function awaitWork(analysis: Analysis, { kind, node }: Pick<EscapingWork, "kind" | "node">): Edit[] | undefined {
  const header = allowAwait(analysis, node);
  if (!header || !ts.isCallExpression(node) || !canThrowAt(analysis, node) || !canWaitForWork(analysis, node))
    return undefined;
  const edits =
    kind === "not waited for" ? awaitEach(analysis, node) : isAwaitable(node) ? [awaitBefore(node)] : undefined;
  return edits && [...header, ...edits];
}

/**
 * A release on the way out would come before the end of the work that these statements return, so that work is
 * awaited. Work that asks for the lock itself is left to run after the release.
 */
export function awaitResults(
  analysis: Analysis,
  statements: readonly ts.Statement[],
  lock: Path,
  isHeld: (call: ts.Node) => boolean,
): Edit[] | undefined {
  const results = statements
    .flatMap((statement) => findOwn(statement, ts.isReturnStatement))
    .flatMap(({ expression }) => (expression ? unwrap(expression) : []))
    .filter(isHeld)
    .filter((value) => isCall(value) && analysis.summaryAt(value).returnsPromise())
    .filter((value) => !locksReachedIn(analysis, [value]).some((one) => isSame(one, lock)));
  const isSafe = results.every((value) => isAsync(bodyAround(value)) && canWaitForWork(analysis, value));
  return isSafe ? results.map(awaitBefore) : undefined;
}

/** Whether the hold of an acquire is there when a node runs. */
export function isHeldBy({ holds }: Analysis, site: ts.Node): (node: ts.Node) => boolean {
  return (node) => holds.statesAt(node).some((state) => state.holds.some((hold) => hold.site === site));
}

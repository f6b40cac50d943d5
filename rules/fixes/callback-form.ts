// Moves statements into the callback of a lock's own method, such as `runExclusive`.
import ts from "../../src/typescript.cjs";
import { type Method, sectionMethodOf } from "../../src/checks/lock-methods.js";
import type { ManualSection } from "../../src/checks/manual-sections.js";
import { isUsing, isWithin, jumpsOutOf, statementsAfter } from "../../src/checks/section-syntax.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { isSuspension } from "../../src/summaries/waiting.js";
import { receiverOf } from "../../src/syntax/names.js";
import { bodyAround, findAll, findOwn, isAsync, isFn, wrapped } from "../../src/syntax/nodes.js";
import { isReference, localDeclaration, rootDeclaration, writerOf, writesTo } from "../../src/syntax/scopes.js";
import { uniqueBy } from "../../src/syntax/tables.js";
import type { Edit } from "../engine/create-rule.js";
import { canWaitForWork } from "./deadlocks.js";
import { layoutAt } from "./layout.js";
import { boundNames, isTypeScript, isUsedOutside, namesDeclaredBy } from "./scope.js";
import { contentsOf } from "./section-text.js";

type Reference = ts.Identifier | ts.PropertyAccessExpression;

function referencesIn(nodes: readonly ts.Node[]): Reference[] {
  const isOne = (node: ts.Node): node is Reference => isReference(node) || ts.isPropertyAccessExpression(node);
  const values = nodes.flatMap((node) => findAll(node, isOne)).filter((one) => !ts.isPartOfTypeNode(one));
  return uniqueBy(values, (one) => one.getText());
}

function isNarrowed({ types: { checker } }: Analysis, node: Reference): boolean {
  const symbol = checker.getSymbolAtLocation(node);
  if (!symbol || !(symbol.flags & (ts.SymbolFlags.Variable | ts.SymbolFlags.PropertyOrAccessor))) return false;
  const [declared, actual] = [checker.getTypeOfSymbol(symbol), checker.getTypeAtLocation(node)];
  if (declared === actual || ts.isOptionalChain(node)) return false;
  return checker.typeToString(declared) !== checker.typeToString(actual);
}

/** The compiler forgets in a callback what it knew of fields and `let`s, and forgets after it what it learnt there. */
function losesNarrowing(analysis: Analysis, statements: readonly ts.Statement[], last: ts.Node): boolean {
  const inside = referencesIn(statements).filter((node) => {
    let root: ts.Node = node;
    while (ts.isPropertyAccessExpression(root)) root = root.expression;
    return !isWithin(statements, localDeclaration(root) ?? last.getSourceFile());
  });
  const isConstant = (node: Reference): boolean => {
    const declaration = localDeclaration(node);
    if (!declaration) return false;
    const root = rootDeclaration(declaration);
    return ts.isParameter(root) ? writesTo(declaration).length === 0 : !!(root.parent.flags & ts.NodeFlags.Const);
  };
  const texts = new Set(inside.map((node) => node.getText()));
  const later = findOwn(bodyAround(last), ts.isStatement).filter(({ pos }) => pos >= last.end);
  const after = referencesIn(later).filter((node) => texts.has(node.getText()));
  return [...inside.filter((node) => !isConstant(node)), ...after].some((node) => isNarrowed(analysis, node));
}

function alwaysLeaves(statement: ts.Statement | undefined): boolean {
  if (!statement) return false;
  if (ts.isBlock(statement)) return alwaysLeaves(statement.statements.at(-1));
  if (ts.isIfStatement(statement))
    return alwaysLeaves(statement.thenStatement) && alwaysLeaves(statement.elseStatement);
  if (ts.isTryStatement(statement))
    return alwaysLeaves(statement.tryBlock) && alwaysLeaves(statement.catchClause?.block ?? statement.tryBlock);
  return ts.isReturnStatement(statement) || ts.isThrowStatement(statement);
}

/**
 * The code up to the callback's brace, or `undefined` if the statements cannot go in a callback. `last` is the last
 * statement that the call replaces.
 */
export function callbackOpening(
  analysis: Analysis,
  statements: readonly ts.Statement[],
  last: ts.Statement,
  lock: string,
  { name, operation }: Method,
): string | undefined {
  const body = bodyAround(last);
  const own = <T extends ts.Node>(test: (node: ts.Node) => node is T): T[] =>
    statements.flatMap((one) => findOwn(one, test));
  const isOuterLocal = (node: ts.Identifier): boolean => {
    const declaration = writerOf(node) && localDeclaration(node);
    return !!declaration && bodyAround(declaration) === body && !isWithin(statements, declaration);
  };
  const isStuck =
    !isAsync(body) ||
    own(ts.isYieldExpression).length > 0 ||
    own(ts.isBreakOrContinueStatement).some((jump) => jumpsOutOf(statements, jump)) ||
    own(ts.isVariableDeclarationList).some(({ flags }) => !(flags & ts.NodeFlags.BlockScoped)) ||
    namesDeclaredBy(statements).some((one) => isUsedOutside(one, statements)) ||
    (statements.at(-1)?.parent === last.parent &&
      statements.some((one) => ts.isVariableStatement(one) && isUsing(one.declarationList))) ||
    (isTypeScript(last) && (own(isReference).some(isOuterLocal) || losesNarrowing(analysis, statements, last)));
  if (isStuck) return undefined;
  const returns = own(ts.isReturnStatement).length > 0;
  const leaves = alwaysLeaves(statements.at(-1));
  const isAtEnd = isFn(body) && last.parent === body.body && statementsAfter(last).length === 0;
  if (returns && !leaves && !isAtEnd) return undefined;
  const isWaiting = own(isSuspension).length > 0 || !!operation.needsPromise;
  return `${returns || leaves ? "return " : ""}await ${lock}.${name}(${isWaiting ? "async " : ""}() => {`;
}

export function sectionToCallback(
  analysis: Analysis,
  section: ManualSection,
): { edits: Edit[]; method: string } | undefined {
  const { acquire, release, last, statements } = section;
  const { call, statement, variable, check } = acquire;
  const [use, receiver] = [analysis.uses.at(call), receiverOf(call)];
  const isAwaited = ts.isAwaitExpression(wrapped(call).parent);
  if (!use || !receiver || !isAwaited || check || call.arguments?.length || ts.isOptionalChain(call)) return undefined;
  if (ts.isExpressionStatement(statement) && !ts.isAwaitExpression(statement.expression)) return undefined;
  if ((use.operation.waits ?? "forever") !== "forever" || use.operation.blocks || release.arguments?.length)
    return undefined;
  if (variable && boundNames(variable.name).some((name) => isUsedOutside(name, [release]))) return undefined;
  const method = sectionMethodOf(analysis, analysis.types.of(receiver), use.operation.mode ?? "exclusive");
  // The callback form waits for a promise that is returned, which a `finally` does not.
  const isUnsafe = ({ expression }: ts.ReturnStatement): boolean =>
    !!expression &&
    analysis.types.isPromise(analysis.types.of(expression)) &&
    !(ts.isCallExpression(expression) && canWaitForWork(analysis, expression));
  if (!method || statements.some((one) => findOwn(one, ts.isReturnStatement).some(isUnsafe))) return undefined;
  const opening = callbackOpening(analysis, statements, last, receiver.getText(), method);
  if (opening === undefined) return undefined;
  const layout = layoutAt(call);
  const [indent, pos] = [layout.indentOf(statement), statement.getStart()];
  const comments = layout.commentLines(statement, { pos, end: layout.endOf(statement) }, indent + layout.unit);
  const text = `${opening}${comments}${contentsOf(section, indent + layout.unit)}${layout.line(indent)}})${layout.semicolonBefore(statementsAfter(last)[0])}`;
  return { edits: [{ pos, end: layout.endOf(last), text }], method: method.name };
}

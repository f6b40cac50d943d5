// Acquires and releases as statements, for the checks and fixes that care how a section is written.
import ts from "../typescript.cjs";
import { type Call, contains, isAssignment, Kind, some, wrapped, wrappedAwait } from "../syntax/nodes.js";
import { endsInJump } from "../syntax/uses.js";

export type StatementList = ts.Block | ts.SourceFile | ts.CaseOrDefaultClause;

export function holdsStatements(node: ts.Node): node is StatementList {
  return ts.isBlock(node) || ts.isSourceFile(node) || ts.isCaseClause(node) || ts.isDefaultClause(node);
}

export function siblingsOf(statement: ts.Node): readonly ts.Statement[] {
  return holdsStatements(statement.parent) ? statement.parent.statements : [];
}

export function statementsAfter(statement: ts.Node): ts.Statement[] {
  const siblings = siblingsOf(statement);
  return siblings.slice(siblings.findIndex((one) => one === statement) + 1);
}

/** The statement that does nothing but make this call, if it is one of a list. */
export function statementOf(call: ts.Node): ts.ExpressionStatement | undefined {
  const outer = wrappedAwait(call);
  const { parent } = ts.isVoidExpression(outer.parent) ? outer.parent : outer;
  return ts.isExpressionStatement(parent) && holdsStatements(parent.parent) ? parent : undefined;
}

export function isUsing(list: ts.Node): boolean {
  return ts.isVariableDeclarationList(list) && (list.flags & ts.NodeFlags.Using) !== 0;
}

export interface Acquire {
  call: Call;
  statement: ts.Statement;
  /** The variable that the statement declares for the result. */
  variable: ts.VariableDeclaration | undefined;
  /** The `if` that leaves when a try-lock has failed. It may be `statement` itself. */
  check: ts.IfStatement | undefined;
  /** The statements that start with the lock held, to the end of their block. */
  rest: readonly ts.Statement[];
}

function leavesUnless(
  statement: ts.Node | undefined,
  isResult: (node: ts.Node) => boolean,
): ts.IfStatement | undefined {
  if (!statement || !ts.isIfStatement(statement) || statement.elseStatement) return undefined;
  const test = statement.expression;
  const isNegative = ts.isPrefixUnaryExpression(test)
    ? test.operator === Kind.ExclamationToken
    : ts.isBinaryExpression(test) &&
      /^===? ?(undefined|null|false)$/.test(test.operatorToken.getText() + test.right.getText());
  return isNegative && endsInJump(statement.thenStatement) && some(test, isResult) ? statement : undefined;
}

/** `undefined` unless the acquire is a statement of its own, or the whole test of an `if`. */
export function acquireAt(call: Call): Acquire | undefined {
  const result = wrappedAwait(call);
  const { parent } = result;
  if (ts.isIfStatement(parent) && ts.isBlock(parent.thenStatement))
    return { call, statement: parent, variable: undefined, check: parent, rest: parent.thenStatement.statements };
  if (ts.isPrefixUnaryExpression(parent)) {
    const check = leavesUnless(wrapped(parent).parent, (node) => node === call);
    return check && { call, statement: check, variable: undefined, check, rest: statementsAfter(check) };
  }
  const variable = ts.isVariableDeclaration(parent) ? parent : undefined;
  const assignment = isAssignment(parent) && parent.operatorToken.kind === Kind.EqualsToken ? parent : undefined;
  const statement = variable ? variable.parent.parent : (assignment ?? result).parent;
  const isAlone = ts.isVariableStatement(statement)
    ? statement.declarationList.declarations.length === 1 && !statement.modifiers
    : ts.isExpressionStatement(statement);
  if (!isAlone || !ts.isStatement(statement) || !holdsStatements(statement.parent)) return undefined;
  const name = (variable?.name ?? assignment?.left)?.getText();
  const rest = statementsAfter(statement);
  const check = leavesUnless(rest[0], (node) => ts.isIdentifier(node) && node.text === name);
  return { call, statement, variable, check, rest: check ? rest.slice(1) : rest };
}

export function isWithin(nodes: readonly ts.Node[], node: ts.Node): boolean {
  return nodes.some((one) => contains(one, node));
}

/** Whether a `break` or `continue` goes to somewhere outside these statements. */
export function jumpsOutOf(statements: readonly ts.Node[], jump: ts.BreakOrContinueStatement): boolean {
  const target = ts.findAncestor(jump, (at) =>
    jump.label
      ? ts.isLabeledStatement(at) && at.label.text === jump.label.text
      : ts.isIterationStatement(at, false) || (ts.isBreakStatement(jump) && ts.isSwitchStatement(at)),
  );
  return !target || !isWithin(statements, target);
}

// What a statement does.
import ts from "../../../typescript.cjs";
import { isAwaitUsing, Kind } from "../../../syntax/nodes.js";
import { bind } from "./bindings.js";
import { assign, evaluate } from "./expressions.js";
import { classOf, closureOf } from "./functions.js";
import type { Machine } from "./machine.js";
import {
  ASYNC_DISPOSE,
  DISPOSE,
  type Evaluation,
  Future,
  isNullish,
  type Jump,
  Scope,
  Thrown,
  Undecided,
  Unknown,
  type Value,
} from "./values.js";

type Execution = Evaluation<Jump | undefined>;

function* declare(machine: Machine, list: ts.VariableDeclarationList, scope: Scope): Evaluation<void> {
  for (const declaration of list.declarations) {
    const { initializer } = declaration;
    if (initializer || list.flags & ts.NodeFlags.BlockScoped)
      yield* bind(machine, declaration, initializer && (yield* evaluate(machine, initializer, scope)), scope);
  }
}

/** `try { body } finally { cleanUp }`. The host's own `finally` would also run when the trial is given up. */
function* guarded(body: Execution, cleanUp: () => Execution): Execution {
  let jump: Jump | undefined;
  let failure: Thrown | undefined;
  try {
    jump = yield* body;
  } catch (error) {
    if (!(error instanceof Thrown)) throw error;
    failure = error;
  }
  const overriding = yield* cleanUp();
  if (failure && !overriding) throw failure;
  return overriding ?? jump;
}

function* dispose(machine: Machine, list: ts.VariableDeclarationList, scope: Scope): Execution {
  for (const declaration of list.declarations.toReversed()) {
    const resource = scope.find(declaration)?.value;
    if (isNullish(resource)) continue;
    const isAsync = isAwaitUsing(list) && !!machine.get(resource, ASYNC_DISPOSE);
    const value = machine.invoke(resource, isAsync ? ASYNC_DISPOSE : DISPOSE);
    if (isAwaitUsing(list)) yield { value, node: declaration };
  }
  return undefined;
}

function* sequence(machine: Machine, statements: readonly ts.Statement[], scope: Scope): Execution {
  for (const statement of statements)
    if (ts.isFunctionDeclaration(statement) && !scope.cells.has(statement))
      scope.cells.set(statement, { value: closureOf(statement, scope) });
  for (const [index, statement] of statements.entries()) {
    const jump = yield* execute(machine, statement, scope);
    if (jump) return jump;
    if (ts.isVariableStatement(statement) && statement.declarationList.flags & ts.NodeFlags.Using) {
      const rest = sequence(machine, statements.slice(index + 1), scope);
      return yield* guarded(rest, () => dispose(machine, statement.declarationList, scope));
    }
  }
  return undefined;
}

function* caught(machine: Machine, { tryBlock, catchClause }: ts.TryStatement, scope: Scope): Execution {
  try {
    return yield* execute(machine, tryBlock, scope);
  } catch (error) {
    if (!(error instanceof Thrown) || !catchClause) throw error;
    const inner = new Scope(scope, scope.frame);
    if (catchClause.variableDeclaration) yield* bind(machine, catchClause.variableDeclaration, error.value, inner);
    return yield* execute(machine, catchClause.block, inner);
  }
}

/** Whether a loop goes on after its body has ended in this way. */
function goesOn(loop: ts.Node, jump: Jump | undefined): boolean {
  if (jump?.kind !== "continue") return !jump;
  return jump.label === undefined || (ts.isLabeledStatement(loop.parent) && loop.parent.label.text === jump.label);
}

const pastBreak = (jump: Jump | undefined): Jump | undefined =>
  jump?.kind === "break" && jump.label === undefined ? undefined : jump;

function* repeat(
  machine: Machine,
  node: ts.Node,
  test: ts.Expression | undefined,
  body: ts.Statement,
  outer: Scope,
): Execution {
  const { initializer, incrementor }: Partial<ts.ForStatement> = ts.isForStatement(node) ? node : {};
  let scope = new Scope(outer, outer.frame);
  if (initializer && ts.isVariableDeclarationList(initializer)) yield* declare(machine, initializer, scope);
  else if (initializer) yield* evaluate(machine, initializer, scope);
  let guessedIn: number | undefined;
  for (let skipsTest = ts.isDoStatement(node); ; skipsTest = false) {
    const holds = skipsTest || !test || (yield* evaluate(machine, test, scope));
    if (!machine.isTrue(holds)) return undefined;
    // The guess is the same each time, so a loop that does not wait would go on until the steps run out.
    if (holds instanceof Unknown && guessedIn === machine.loop.jobs) throw new Undecided("a loop on the unknown");
    guessedIn = holds instanceof Unknown ? machine.loop.jobs : undefined;
    const jump = yield* execute(machine, body, scope);
    if (!goesOn(node, jump)) return pastBreak(jump);
    // Each turn has variables of its own, which its closures keep.
    const { cells } = scope;
    scope = new Scope(outer, outer.frame);
    for (const [declaration, { value }] of cells) scope.cells.set(declaration, { value });
    if (incrementor) yield* evaluate(machine, incrementor, scope);
  }
}

function* each(machine: Machine, node: ts.ForInOrOfStatement, outer: Scope): Execution {
  const { initializer, expression, statement } = node;
  const source = yield* evaluate(machine, expression, outer);
  if (ts.isForOfStatement(node) && node.awaitModifier) throw new Undecided("`for await`");
  for (const item of ts.isForInStatement(node) ? machine.keysOf(source) : machine.iterate(source)) {
    const scope = new Scope(outer, outer.frame);
    if (!ts.isVariableDeclarationList(initializer)) yield* assign(machine, initializer, item, scope);
    else for (const declaration of initializer.declarations) yield* bind(machine, declaration, item, scope);
    const jump = yield* execute(machine, statement, scope);
    if (!goesOn(node, jump)) return pastBreak(jump);
  }
  return undefined;
}

function* select(
  machine: Machine,
  { expression, caseBlock: { clauses } }: ts.SwitchStatement,
  outer: Scope,
): Execution {
  const value = yield* evaluate(machine, expression, outer);
  if (value instanceof Unknown) throw new Undecided("a switch on the unknown");
  let start = clauses.findIndex(ts.isDefaultClause);
  for (const [index, clause] of clauses.entries()) {
    if (!ts.isCaseClause(clause) || (yield* evaluate(machine, clause.expression, outer)) !== value) continue;
    start = index;
    break;
  }
  const statements = start < 0 ? [] : clauses.slice(start).flatMap((clause) => clause.statements);
  return pastBreak(yield* sequence(machine, statements, new Scope(outer, outer.frame)));
}

function* returned(machine: Machine, node: ts.ReturnStatement, scope: Scope): Evaluation {
  const value: Value = node.expression && (yield* evaluate(machine, node.expression, scope));
  if (machine.setting.mend?.awaited === node) return yield { value, node };
  const around = node.parent.parent;
  const isEarly = ts.isTryStatement(around) && around.tryBlock === node.parent && around.finallyBlock;
  if (isEarly && value instanceof Future && value.state === "pending") machine.earlyReturn = node;
  return value;
}

export function* execute(machine: Machine, node: ts.Statement, scope: Scope): Execution {
  machine.spend(1);
  switch (node.kind) {
    case Kind.ExpressionStatement:
      yield* evaluate(machine, (node as ts.ExpressionStatement).expression, scope);
      return undefined;
    case Kind.Block:
      return yield* sequence(machine, (node as ts.Block).statements, new Scope(scope, scope.frame));
    case Kind.VariableStatement:
      yield* declare(machine, (node as ts.VariableStatement).declarationList, scope);
      return undefined;
    case Kind.IfStatement: {
      const { expression, thenStatement, elseStatement } = node as ts.IfStatement;
      if (machine.setting.mend?.loop === node) return yield* repeat(machine, node, expression, thenStatement, scope);
      const branch = machine.isTrue(yield* evaluate(machine, expression, scope)) ? thenStatement : elseStatement;
      return branch && (yield* execute(machine, branch, scope));
    }
    case Kind.ReturnStatement:
      return { kind: "return", value: yield* returned(machine, node as ts.ReturnStatement, scope) };
    case Kind.ThrowStatement:
      throw new Thrown(yield* evaluate(machine, (node as ts.ThrowStatement).expression, scope));
    case Kind.TryStatement: {
      const { finallyBlock } = node as ts.TryStatement;
      const body = caught(machine, node as ts.TryStatement, scope);
      return yield* finallyBlock ? guarded(body, () => execute(machine, finallyBlock, scope)) : body;
    }
    case Kind.WhileStatement:
    case Kind.DoStatement:
      return yield* repeat(
        machine,
        node,
        (node as ts.DoStatement).expression,
        (node as ts.DoStatement).statement,
        scope,
      );
    case Kind.ForStatement:
      return yield* repeat(
        machine,
        node,
        (node as ts.ForStatement).condition,
        (node as ts.ForStatement).statement,
        scope,
      );
    case Kind.ForOfStatement:
    case Kind.ForInStatement:
      return yield* each(machine, node as ts.ForInOrOfStatement, scope);
    case Kind.BreakStatement:
    case Kind.ContinueStatement:
      return { kind: ts.isBreakStatement(node) ? "break" : "continue", label: (node as ts.BreakStatement).label?.text };
    case Kind.LabeledStatement: {
      const { label, statement } = node as ts.LabeledStatement;
      const jump = yield* execute(machine, statement, scope);
      return jump?.kind === "break" && jump.label === label.text ? undefined : jump;
    }
    case Kind.SwitchStatement:
      return yield* select(machine, node as ts.SwitchStatement, scope);
    case Kind.ClassDeclaration:
      scope.cells.set(node, { value: yield* classOf(machine, node as ts.ClassDeclaration, scope) });
      return undefined;
    case Kind.FunctionDeclaration:
    case Kind.InterfaceDeclaration:
    case Kind.TypeAliasDeclaration:
    case Kind.EmptyStatement:
      return undefined;
    default:
      throw new Undecided("a statement");
  }
}

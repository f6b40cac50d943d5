// Statements to instructions.
import ts from "../typescript.cjs";
import { type Body, findAll, isAwaitUsing, isFn, parametersOf } from "../syntax/nodes.js";
import { cached } from "../syntax/tables.js";
import { Builder, newLabel } from "./builder.js";
import { Mask } from "./constants.js";
import { type Graph, type Label, type Operand, UNKNOWN } from "./graph.js";
import { Expressions, UNDEFINED } from "./lower-expressions.js";
import { branch, match } from "./lower-tests.js";

type Closers = (() => void)[];

class Statements {
  readonly #out: Builder;
  readonly #expressions: Expressions;

  constructor(body: Body) {
    this.#out = new Builder(body);
    this.#expressions = new Expressions(this.#out);
  }

  lower(): Graph {
    const out = this.#out;
    const { body } = out.graph;
    for (const parameter of parametersOf(body)) {
      const value: Operand = { kind: "slot", slot: out.slots.variable(parameter) };
      if (parameter.initializer) this.#expressions.value(parameter.initializer);
      if (!ts.isIdentifier(parameter.name)) this.#expressions.bind(parameter, value);
      if (ts.isParameterPropertyDeclaration(parameter, body))
        out.emit({ op: "store", node: parameter, value, slot: undefined, changes: undefined });
    }
    if (ts.isSourceFile(body)) this.#block(body.statements);
    else if (ts.isPropertyDeclaration(body)) {
      const value = body.initializer ? this.#expressions.value(body.initializer) : UNKNOWN;
      out.emit({ op: "store", node: body, value, slot: undefined, changes: undefined });
    } else if (body.body && ts.isBlock(body.body)) this.#block(body.body.statements);
    else if (body.body) this.#return(body.body, body.body);
    return out.finish();
  }

  /** Lowers code in which `using` may open clean-ups, and closes them at its end. */
  #scope(lower: (closers: Closers) => void): void {
    const closers: Closers = [];
    lower(closers);
    for (const close of closers.reverse()) close();
  }

  #block(statements: readonly ts.Statement[]): void {
    this.#scope((closers) => {
      for (const statement of statements) this.#statement(statement, [], closers);
    });
  }

  #declare(list: ts.VariableDeclarationList, closers: Closers): void {
    const out = this.#out;
    for (const declaration of list.declarations) {
      const { initializer } = declaration;
      const isReset =
        list.flags & ts.NodeFlags.BlockScoped && !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Ambient);
      if (initializer || isReset)
        this.#expressions.bind(declaration, initializer ? this.#expressions.value(initializer) : UNDEFINED);
      if (!(list.flags & ts.NodeFlags.Using)) continue;
      const close = out.openCleanup();
      closers.push(() => {
        close(() => {
          out.mark(declaration.name);
          out.emit({
            op: "dispose",
            node: declaration,
            value: { kind: "slot", slot: out.slots.variable(declaration) },
            onThrow: isAwaitUsing(list) ? out.onThrow : undefined,
          });
        });
      });
    }
  }

  #return(node: ts.Node, expression: ts.Expression | undefined): void {
    const value = expression ? this.#expressions.value(expression) : UNDEFINED;
    this.#out.return(value, { how: "return", node });
  }

  #statement(node: ts.Statement, names: string[] = [], closers: Closers = []): void {
    const [out, expressions] = [this.#out, this.#expressions];
    if (ts.isExpressionStatement(node)) expressions.value(node.expression);
    else if (ts.isVariableStatement(node)) this.#declare(node.declarationList, closers);
    else if (ts.isBlock(node) || ts.isModuleBlock(node)) this.#block(node.statements);
    else if (ts.isIfStatement(node)) this.#if(node);
    else if (ts.isReturnStatement(node)) this.#return(node, node.expression);
    else if (ts.isThrowStatement(node)) {
      expressions.value(node.expression);
      out.mark(node);
      out.emit({ op: "jump", to: out.onThrow, cause: { how: "throw", node } });
    } else if (ts.isBreakOrContinueStatement(node))
      out.leave({ how: ts.isBreakStatement(node) ? "break" : "continue", node }, node.label?.text);
    else if (ts.isIterationStatement(node, false)) this.#scope((inner) => this.#loop(node, names, inner));
    else if (ts.isSwitchStatement(node)) this.#switch(node);
    else if (ts.isTryStatement(node)) this.#try(node);
    else if (ts.isLabeledStatement(node)) {
      const [onBreak, all] = [newLabel(), [...names, node.label.text]];
      out.within({ kind: "target", names: all, breakable: false, onBreak }, () => this.#statement(node.statement, all));
      out.place(onBreak);
    } else if (ts.isExportAssignment(node))
      out.emit({ op: "store", node, value: expressions.value(node.expression), slot: undefined, changes: undefined });
    else if (ts.isWithStatement(node)) this.#statement(node.statement);
    else if (ts.isModuleDeclaration(node) && node.body && !ts.isIdentifier(node.body)) this.#statement(node.body);
  }

  #if(first: ts.IfStatement): void {
    const after = newLabel();
    let node: ts.Statement | undefined = first;
    for (; node && ts.isIfStatement(node); node = node.elseStatement) {
      const [yes, no] = [newLabel(), newLabel()];
      branch(this.#expressions, node.expression, yes, no);
      this.#out.place(yes);
      this.#statement(node.thenStatement);
      this.#out.jump(after);
      this.#out.place(no);
    }
    if (node) this.#statement(node);
    this.#out.place(after);
  }

  #loop(node: ts.IterationStatement, names: string[], closers: Closers): void {
    const [out, expressions] = [this.#out, this.#expressions];
    const [head, turn, onContinue, again, onBreak] = [newLabel(), newLabel(), newLabel(), newLabel(), newLabel()];
    const each = ts.isForOfStatement(node) || ts.isForInStatement(node) ? node : undefined;
    const start = each?.initializer ?? (ts.isForStatement(node) ? node.initializer : undefined);
    const condition = ts.isWhileStatement(node)
      ? node.expression
      : ts.isForStatement(node)
        ? node.condition
        : undefined;
    if (each)
      out.emit({ op: "store", node, value: expressions.value(each.expression), slot: undefined, changes: undefined });
    else if (start && ts.isVariableDeclarationList(start)) this.#declare(start, closers);
    else if (start) expressions.value(start);
    out.place(head);
    if (ts.isForOfStatement(node) && node.awaitModifier) expressions.await(node, UNKNOWN);
    if (each) this.#either(turn, onBreak);
    else if (condition) branch(expressions, condition, turn, onBreak);
    out.place(turn);
    if (each && ts.isVariableDeclarationList(each.initializer))
      for (const one of each.initializer.declarations) expressions.bind(one, UNKNOWN);
    else if (each) expressions.write(each.initializer as ts.Expression, () => UNKNOWN);
    out.within({ kind: "target", names, breakable: true, onBreak, onContinue }, () => this.#statement(node.statement));
    out.place(onContinue);
    const isDeclaration = (one: ts.Node): one is ts.Declaration =>
      ts.isVariableDeclaration(one) || ts.isBindingElement(one);
    out.emit({ op: "turn", node, declarations: findAll(node, isDeclaration) });
    if (ts.isDoStatement(node)) branch(expressions, node.expression, again, onBreak);
    else if (ts.isForStatement(node) && node.incrementor) expressions.value(node.incrementor);
    out.place(again);
    out.jump(head);
    out.place(onBreak);
    // A loop as a whole has taken effect when it is left.
    out.mark(node.statement);
    out.emit({ op: "point" });
  }

  #either(yes: Label, no: Label): void {
    this.#out.emit({ op: "test", node: undefined, value: UNKNOWN, mask: Mask.truthy, yes, no });
  }

  #switch(node: ts.SwitchStatement): void {
    const out = this.#out;
    const subject = this.#expressions.value(node.expression);
    const cases = node.caseBlock.clauses.map((clause) => ({ clause, label: newLabel() }));
    const onBreak = newLabel();
    for (const { clause, label } of cases) {
      if (!ts.isCaseClause(clause)) continue;
      const next = newLabel();
      match(this.#expressions, subject, clause.expression, label, next);
      out.place(next);
    }
    const fallback = cases.find(({ clause }) => ts.isDefaultClause(clause))?.label;
    out.emit({ op: "unmatched", node });
    out.jump(fallback ?? onBreak);
    out.within({ kind: "target", names: [], breakable: true, onBreak }, () => {
      for (const { clause, label } of cases) {
        out.place(label);
        this.#block(clause.statements);
      }
    });
    out.place(onBreak);
  }

  #try({ tryBlock, catchClause, finallyBlock }: ts.TryStatement): void {
    const close = finallyBlock && this.#out.openCleanup();
    if (!catchClause) this.#statement(tryBlock);
    else {
      this.#out.tryCatch(
        () => this.#statement(tryBlock),
        () => {
          if (catchClause.variableDeclaration) this.#expressions.bind(catchClause.variableDeclaration, UNKNOWN);
          this.#statement(catchClause.block);
        },
      );
    }
    if (finallyBlock) close?.(() => this.#statement(finallyBlock));
  }
}

export const graphOf = cached((body: Body): Graph => new Statements(body).lower());

export function hasCode(body: Body): boolean {
  return !isFn(body) || !!body.body;
}

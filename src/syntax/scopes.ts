// Names within one file, from syntax alone, so that the answers last as long as the file does.
import ts from "../typescript.cjs";
import { mentionsIn } from "./mentions.js";
import {
  type Call,
  FUNCTIONS,
  hasStatements,
  isAssignment,
  isBody,
  isFn,
  Kind,
  ofKinds,
  tableOf,
  unwrap,
  walk,
  wrapped,
} from "./nodes.js";
import { cached } from "./tables.js";

type Scope = Map<string, ts.Declaration>;

function declare(scope: Scope, declaration: ts.NamedDeclaration): void {
  const { name } = declaration;
  if (!name) return;
  if (ts.isIdentifier(name)) {
    // An overloaded function is known by its implementation.
    const known = scope.get(name.text);
    if (!known || (isFn(known) && !known.body)) scope.set(name.text, declaration);
  } else if (ts.isObjectBindingPattern(name) || ts.isArrayBindingPattern(name)) {
    for (const element of name.elements) if (ts.isBindingElement(element)) declare(scope, element);
  }
}

function declareList(scope: Scope, list: ts.VariableDeclarationList): void {
  for (const declaration of list.declarations) declare(scope, declaration);
}

function declareStatements(scope: Scope, statements: readonly ts.Statement[]): void {
  for (const statement of statements) {
    if (ts.isVariableStatement(statement)) {
      if (statement.declarationList.flags & ts.NodeFlags.BlockScoped) declareList(scope, statement.declarationList);
    } else if (ts.isImportDeclaration(statement) && statement.importClause) {
      const bindings = statement.importClause.namedBindings;
      declare(scope, statement.importClause);
      if (bindings) for (const one of ts.isNamedImports(bindings) ? bindings.elements : [bindings]) declare(scope, one);
    } else if (
      ts.isFunctionDeclaration(statement) ||
      ts.isClassDeclaration(statement) ||
      ts.isEnumDeclaration(statement) ||
      ts.isModuleDeclaration(statement) ||
      ts.isImportEqualsDeclaration(statement)
    ) {
      declare(scope, statement);
    }
  }
}

const hasVar = cached((file: ts.SourceFile) => /\bvar\s/.test(file.text));

function declareHoisted(scope: Scope, owner: ts.Node): void {
  if (!hasVar(owner.getSourceFile())) return;
  walk(owner, (node) => {
    if (ts.isVariableDeclarationList(node) && !(node.flags & ts.NodeFlags.BlockScoped)) declareList(scope, node);
    return node === owner || hasStatements(node) || ts.isVariableStatement(node);
  });
}

const SCOPES = tableOf(
  ...FUNCTIONS,
  ...[Kind.SourceFile, Kind.Block, Kind.ModuleBlock, Kind.CaseBlock, Kind.CatchClause, Kind.ClassExpression],
  ...[Kind.ForStatement, Kind.ForInStatement, Kind.ForOfStatement],
);

const scopeOf = cached((node: ts.Node): Scope => {
  const scope: Scope = new Map();
  if (isFn(node)) for (const parameter of node.parameters) declare(scope, parameter);
  if (ts.isSourceFile(node) || ts.isBlock(node) || ts.isModuleBlock(node)) declareStatements(scope, node.statements);
  else if (ts.isCaseBlock(node)) for (const clause of node.clauses) declareStatements(scope, clause.statements);
  else if (ts.isCatchClause(node) && node.variableDeclaration) declare(scope, node.variableDeclaration);
  else if (ts.isForStatement(node) || ts.isForInStatement(node) || ts.isForOfStatement(node)) {
    const list = node.initializer;
    if (list && ts.isVariableDeclarationList(list) && list.flags & ts.NodeFlags.BlockScoped) declareList(scope, list);
  }
  if (isFn(node) || ts.isSourceFile(node)) declareHoisted(scope, node);
  if (ts.isFunctionExpression(node) || ts.isClassExpression(node)) declare(scope, node);
  return scope;
});

export function lookUp(name: string, from: ts.Node): ts.Declaration | undefined {
  for (let at: ts.Node | undefined = from; at; at = at.parent as ts.Node | undefined) {
    const found = SCOPES[at.kind] === 1 ? scopeOf(at).get(name) : undefined;
    if (found) return found;
  }
  return undefined;
}

/** The declaration in this file that an identifier refers to. For an import, that is the import itself. */
export function localDeclaration(node: ts.Node): ts.Declaration | undefined {
  return ts.isIdentifier(node) ? lookUp(node.text, node) : undefined;
}

export const isImport: (declaration: ts.Node) => boolean = ofKinds(
  Kind.ImportSpecifier,
  Kind.ImportClause,
  Kind.NamespaceImport,
  Kind.ImportEqualsDeclaration,
);

/** Whether an identifier stands for a variable's value, as opposed to naming a property or a declaration. */
export function isReference(node: ts.Node): node is ts.Identifier {
  if (!ts.isIdentifier(node)) return false;
  const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node; label?: ts.Node };
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  if (ts.isExportSpecifier(parent)) return (parent.propertyName ?? parent.name) === node;
  return parent.name !== node && parent.propertyName !== node && parent.label !== node;
}

export const referencesTo = cached((declaration: ts.Node): ts.Identifier[] => {
  const { name } = declaration as ts.NamedDeclaration;
  if (!name || !ts.isIdentifier(name)) return [];
  const start = ts.isFunctionExpression(declaration) ? declaration : declaration.parent;
  const owner = ts.findAncestor(start, isBody) ?? declaration.getSourceFile();
  const mentions: ts.Node[] = mentionsIn(owner, name.text);
  return mentions.filter(isReference).filter((mention) => localDeclaration(mention) === declaration);
});

const mayWrite: (node: ts.Node) => boolean = ofKinds(
  ...[Kind.BinaryExpression, Kind.PrefixUnaryExpression, Kind.PostfixUnaryExpression, Kind.DeleteExpression],
  ...[Kind.ForInStatement, Kind.ForOfStatement, Kind.ArrayLiteralExpression, Kind.SpreadElement],
  ...[Kind.ShorthandPropertyAssignment, Kind.PropertyAssignment],
);

/** The assignment, update, `delete` or loop that writes to this very expression. */
export function writerOf(target: ts.Node): ts.Node | undefined {
  const node = wrapped(target);
  const { parent } = node;
  if (!mayWrite(parent)) return undefined;
  if (isAssignment(parent)) return parent.left === node ? parent : undefined;
  if (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent)) {
    return parent.operator === Kind.PlusPlusToken || parent.operator === Kind.MinusMinusToken ? parent : undefined;
  }
  if (ts.isDeleteExpression(parent)) return parent;
  if (ts.isForInStatement(parent) || ts.isForOfStatement(parent))
    return parent.initializer === node ? parent : undefined;
  if (ts.isArrayLiteralExpression(parent)) return writerOf(parent);
  const isPart =
    ts.isShorthandPropertyAssignment(parent) || ts.isPropertyAssignment(parent) || ts.isSpreadElement(parent);
  return isPart && !ts.isCallExpression(parent.parent) ? writerOf(parent.parent) : undefined;
}

/** The value that `target = value` or `target ??= value` puts there. */
export function assignedValue(target: ts.Node): ts.Expression | undefined {
  const writer = writerOf(target);
  if (!writer || !isAssignment(writer) || writer.left !== wrapped(target)) return undefined;
  const { kind } = writer.operatorToken;
  const isPlain =
    kind === Kind.EqualsToken || kind === Kind.QuestionQuestionEqualsToken || kind === Kind.BarBarEqualsToken;
  return isPlain ? writer.right : undefined;
}

export const writesTo = cached((declaration: ts.Node): readonly ts.Identifier[] => {
  if (ts.isVariableDeclaration(declaration) && declaration.parent.flags & ts.NodeFlags.Const) return [];
  return referencesTo(declaration).filter((reference) => writerOf(reference));
});

/** The parameter or variable declaration that a destructured name is part of. */
export function rootDeclaration(declaration: ts.Node): ts.Node {
  while (ts.isBindingElement(declaration)) declaration = declaration.parent.parent;
  return declaration;
}

/** The function that a name stands for, when its declaration in this file says so for good. */
export function localFunction(declaration: ts.Node | undefined): ts.FunctionLikeDeclaration | undefined {
  if (!declaration || isFn(declaration)) return declaration?.body ? declaration : undefined;
  if (!ts.isVariableDeclaration(declaration) || !declaration.initializer) return undefined;
  return isFn(declaration.initializer) && writesTo(declaration).length === 0 ? declaration.initializer : undefined;
}

export const localCallee = (call: Call): ts.FunctionLikeDeclaration | undefined =>
  localFunction(localDeclaration(unwrap(call.expression)));

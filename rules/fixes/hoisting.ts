// Keeps variables in scope, with their types, when their declarations go into a `try`.
import ts from "../../src/typescript.cjs";
import { isUsing, siblingsOf } from "../../src/checks/section-syntax.js";
import { bodyAround, hasModifier, Kind, some, unwrap } from "../../src/syntax/nodes.js";
import type { Edit, Subject } from "../engine/create-rule.js";
import { insert, layoutAt } from "./layout.js";
import { boundNames, isTypeScript, isUsedOutside, namesDeclaredBy, usesOf } from "./scope.js";

export type Project = Pick<Subject<object>, "analysis" | "program">;

export interface Hoisted {
  /** The `let` statements that go before the `try`. */
  declarations: string[];
  /** They turn the old declarations into assignments. */
  edits: Edit[];
}

const MAX_TYPE = 160;
const NODE_FORMAT: ts.NodeBuilderFlags =
  ts.NodeBuilderFlags.NoTruncation | ts.NodeBuilderFlags.UseAliasDefinedOutsideCurrentScope;
const TEXT_FORMAT: ts.TypeFormatFlags =
  ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

/** A type as code, if every name in it means the right thing at `place`. */
function spell(checker: ts.TypeChecker, type: ts.Type, place: ts.Node): string | undefined {
  const node = checker.typeToTypeNode(type, place, NODE_FORMAT);
  const target = (symbol: ts.Symbol): ts.Symbol =>
    checker.getExportSymbolOfSymbol(symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isForeign = (part: ts.Node): boolean => {
    if (ts.isImportTypeNode(part) || ts.isTypeQueryNode(part)) return true;
    if (!ts.isTypeReferenceNode(part)) return ts.isTypeOperatorNode(part) && part.operator === Kind.UniqueKeyword;
    let name = part.typeName;
    while (ts.isQualifiedName(name)) name = name.left;
    const found = checker.resolveName(name.text, place, ts.SymbolFlags.Type | ts.SymbolFlags.Namespace, false);
    const meant = (name as { symbol?: ts.Symbol }).symbol;
    return !found || (!!meant && target(meant) !== target(found));
  };
  const text = node && !some(node, isForeign) ? checker.typeToString(type, place, TEXT_FORMAT) : undefined;
  return text !== undefined && text.length <= MAX_TYPE && !/\bimport\(/.test(text) ? text : undefined;
}

/** A `const` that holds such a test narrows other variables, and a `let` does not. */
function isNarrowingTest(value: ts.Expression | undefined): boolean {
  const node = value && unwrap(value);
  if (node && ts.isPrefixUnaryExpression(node)) return node.operator === Kind.ExclamationToken;
  return !!node && ts.isBinaryExpression(node) && /^(=|!|&&|in)/.test(node.operatorToken.getText());
}

function declare({ program }: Project, name: ts.Identifier, moved: readonly ts.Statement[]): string | undefined {
  if (!isTypeScript(name)) return `let ${name.text}`;
  const checker = program.getTypeChecker();
  const declaration = ts.isVariableDeclaration(name.parent) ? name.parent : undefined;
  const type = checker.getTypeAtLocation(name);
  const captures = usesOf(name).filter((use) => bodyAround(use) !== bodyAround(name));
  const isNarrowed = (use: ts.Node): boolean => checker.getTypeAtLocation(use) !== type;
  if (captures.some(isNarrowed) || isNarrowingTest(declaration?.initializer)) return undefined;
  const written = declaration?.type?.getText() ?? spell(checker, type, name);
  const isLocal = namesDeclaredBy(moved).some(({ text }) => written?.split(/[^\p{ID_Continue}$:]+/u).includes(text));
  if (written !== undefined && !isLocal) return `let ${name.text}: ${written}`;
  // Under `noImplicitAny`, a bare `let` has the type of what is assigned to it, except in closures.
  const { noImplicitAny, strict } = program.getCompilerOptions();
  return (noImplicitAny ?? strict) && captures.length === 0 && !declaration?.type ? `let ${name.text}` : undefined;
}

function toAssignment(statement: ts.VariableStatement): Edit[] | undefined {
  const layout = layoutAt(statement);
  const { declarationList: list } = statement;
  const [first, second] = list.declarations;
  if (!first || list.declarations.some(({ initializer }) => !initializer))
    return second ? undefined : [layout.remove(statement)];
  const types = list.declarations.flatMap(({ name, type }) => (type ? { pos: name.end, end: type.end, text: "" } : []));
  const keyword = { pos: list.getStart(), end: first.getStart(), text: "" };
  if ([keyword, ...types].some((span) => layout.commentsIn(statement, span).length > 0)) return undefined;
  if (ts.isIdentifier(first.name)) return [keyword, ...types];
  const before = siblingsOf(statement).find(({ end }) => end === statement.pos);
  const guard = before && !before.getText().endsWith(";") && layout.semicolon === "" ? ";" : "";
  return ts.isArrayBindingPattern(first.name)
    ? [{ ...keyword, text: guard }, ...types]
    : [{ ...keyword, text: `${guard}(` }, ...types, insert(list.end, ")")];
}

/** `undefined` if the statements cannot go into a block. `within` is all that will be in that block. */
export function hoist(
  project: Project,
  moved: readonly ts.Statement[],
  within: readonly ts.Node[] = moved,
): Hoisted | undefined {
  const hoisted: Hoisted = { declarations: [], edits: [] };
  for (const statement of moved) {
    const isOfModule =
      ts.isImportDeclaration(statement) ||
      ts.isExportDeclaration(statement) ||
      ts.isExportAssignment(statement) ||
      ts.isModuleDeclaration(statement) ||
      [Kind.ExportKeyword, Kind.DeclareKeyword].some((kind) => hasModifier(statement, kind));
    if (isOfModule || (ts.isVariableStatement(statement) && isUsing(statement.declarationList))) return undefined;
    if (!namesDeclaredBy([statement]).some((name) => isUsedOutside(name, within))) continue;
    if (!ts.isVariableStatement(statement)) return undefined;
    const names = statement.declarationList.declarations.flatMap(({ name }) => boundNames(name));
    const [declarations, edits] = [names.map((name) => declare(project, name, moved)), toAssignment(statement)];
    if (!edits || !declarations.every((one) => one !== undefined)) return undefined;
    hoisted.declarations.push(...declarations.map((one) => one + layoutAt(statement).semicolon));
    hoisted.edits.push(...edits);
  }
  return hoisted;
}

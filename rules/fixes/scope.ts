// Which names some statements declare, and what moving them to another block does to those names.
import ts from "../../src/typescript.cjs";
import { isWithin } from "../../src/checks/section-syntax.js";
import { bodyAround, findAll, isFn } from "../../src/syntax/nodes.js";
import { isReference, lookUp } from "../../src/syntax/scopes.js";

export function boundNames(name: ts.BindingName): ts.Identifier[] {
  if (ts.isIdentifier(name)) return [name];
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? boundNames(element.name) : []));
}

/** The names that last as long as the block around these statements. */
export function namesDeclaredBy(statements: readonly ts.Statement[]): ts.Identifier[] {
  return statements.flatMap((statement) => {
    if (ts.isVariableStatement(statement)) {
      const { flags, declarations } = statement.declarationList;
      return flags & ts.NodeFlags.BlockScoped ? declarations.flatMap(({ name }) => boundNames(name)) : [];
    }
    const { name } = statement as { name?: ts.Node };
    return name && ts.isIdentifier(name) ? [name] : [];
  });
}

function isMemberName(name: ts.Identifier): boolean {
  const { parent } = name;
  const isOfMember = ts.isPropertyAccessExpression(parent) || ts.isPropertyAssignment(parent);
  return isOfMember && parent.name === name;
}

/** The uses of a declared name, also in types. */
export function usesOf(name: ts.Identifier): ts.Identifier[] {
  const declaration = lookUp(name.text, name);
  return findAll(bodyAround(name.parent), isReference).filter(
    (one) => one.text === name.text && lookUp(one.text, one) === declaration,
  );
}

export function isUsedOutside(name: ts.Identifier, statements: readonly ts.Node[]): boolean {
  return usesOf(name).some((use) => !isWithin(statements, use));
}

/** Whether code under `root`, apart from `except`, declares or uses this name. */
export function mentions(root: ts.Node, text: string, except: readonly ts.Node[] = []): boolean {
  return findAll(root, ts.isIdentifier).some(
    (name) => name.text === text && !isMemberName(name) && !isWithin(except, name),
  );
}

/** Whether statements can move out into `block` without clashing with a name there, or capturing one. */
export function canJoin(statements: readonly ts.Statement[], block: ts.Node, except: readonly ts.Node[]): boolean {
  const isBodyOfMore = !ts.isSourceFile(block) && (isFn(block.parent) || ts.isCatchClause(block.parent));
  const scope = isBodyOfMore || ts.isCaseOrDefaultClause(block) ? block.parent : block;
  return namesDeclaredBy(statements).every(({ text }) => !mentions(scope, text, except));
}

export function freeName(wanted: string, isTaken: (name: string) => boolean): string {
  for (let count = 1; ; count++) {
    const name = count === 1 ? wanted : `${wanted}${count}`;
    if (!isTaken(name)) return name;
  }
}

export function isTypeScript(node: ts.Node): boolean {
  return !(node.getSourceFile().flags & ts.NodeFlags.JavaScriptFile);
}

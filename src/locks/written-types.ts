// Finds a member by the types that the code writes down. Asking the checker would make it infer, instantiate and
// narrow, which costs a hundred times more. Where the code does not say, there is no answer, and the checker is asked.
import ts from "typescript";
import { type Access, declaredName, isAccess, lastName } from "../syntax/names.js";
import { isStatic, Kind, thisContainer, unwrap } from "../syntax/nodes.js";

export interface Names {
  /** What an identifier refers to, seen through imports. */
  symbolAt(name: ts.Node): ts.Symbol | undefined;
  globalType(name: string): ts.Symbol | undefined;
  declarationsOf(expression: ts.Expression): readonly ts.Declaration[];
}

const MAX_DEPTH = 8;
const OWNERS = ts.SymbolFlags.Class | ts.SymbolFlags.Interface;

function isEmptyType(node: ts.TypeNode): boolean {
  return node.kind === Kind.UndefinedKeyword || (ts.isLiteralTypeNode(node) && node.literal.kind === Kind.NullKeyword);
}

export class WrittenTypes {
  readonly #names: Names;
  #depth = 0;

  constructor(names: Names) {
    this.#names = names;
  }

  memberAt(access: Access): readonly ts.Declaration[] | undefined {
    const name = lastName(access);
    const owner = name === undefined ? undefined : this.ownerOf(access.expression);
    return owner && name !== undefined ? this.#memberIn(owner, name) : undefined;
  }

  /** The class or interface that an expression is an instance of. */
  ownerOf(expression: ts.Expression): ts.Symbol | undefined {
    if (this.#depth >= MAX_DEPTH) return undefined;
    this.#depth++;
    try {
      return this.#ownerOf(expression);
    } finally {
      this.#depth--;
    }
  }

  #ownerOf(node: ts.Expression): ts.Symbol | undefined {
    if (node.kind === Kind.ThisKeyword) {
      const container = thisContainer(node);
      const isInstance = ts.isClassElement(container) && ts.isClassLike(container.parent) && !isStatic(container);
      return isInstance && container.parent.name ? this.#named(container.parent.name) : undefined;
    }
    if (ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)) return this.ownerOf(node.expression);
    if (ts.isAsExpression(node)) return this.#ofType(node.type);
    if (ts.isArrayLiteralExpression(node)) return this.#names.globalType("Array");
    if (ts.isNewExpression(node)) return ts.isIdentifier(node.expression) ? this.#named(node.expression) : undefined;
    if (ts.isCallExpression(node)) {
      const result = this.#resultOf(node);
      return result?.kind === Kind.ThisType && isAccess(node.expression)
        ? this.ownerOf(node.expression.expression)
        : this.#ofType(result);
    }
    if (ts.isAwaitExpression(node)) {
      const call = unwrap(node.expression);
      const result = ts.isCallExpression(call) ? this.#resultOf(call) : undefined;
      const isPromise = result && ts.isTypeReferenceNode(result) && result.typeName.getText() === "Promise";
      return isPromise ? this.#ofType(result.typeArguments?.[0]) : undefined;
    }
    const [declaration] = ts.isIdentifier(node) || isAccess(node) ? this.#names.declarationsOf(node) : [];
    if (!declaration) return undefined;
    if (ts.isGetAccessor(declaration) || ts.isPropertySignature(declaration)) return this.#ofType(declaration.type);
    if (ts.isParameter(declaration)) return declaration.dotDotDotToken ? undefined : this.#ofType(declaration.type);
    if (!ts.isVariableDeclaration(declaration) && !ts.isPropertyDeclaration(declaration)) return undefined;
    if (declaration.type) return this.#ofType(declaration.type);
    // In JavaScript, a comment may give the type.
    const isScript = declaration.flags & ts.NodeFlags.JavaScriptFile;
    return declaration.initializer && !isScript ? this.ownerOf(declaration.initializer) : undefined;
  }

  #resultOf(call: ts.CallExpression): ts.TypeNode | undefined {
    const results = this.#names
      .declarationsOf(call.expression)
      .map((one) => (ts.isFunctionLike(one) && !ts.isAccessor(one) ? one.type : undefined));
    const [first] = results;
    const isAgreed =
      results.length === 1 ||
      [Kind.ArrayType, Kind.StringKeyword].some((kind) => results.every((one) => one?.kind === kind));
    return isAgreed ? first : undefined;
  }

  #ofType(node: ts.TypeNode | undefined): ts.Symbol | undefined {
    if (!node) return undefined;
    if (ts.isArrayTypeNode(node)) return this.#names.globalType("Array");
    if (node.kind === Kind.StringKeyword) return this.#names.globalType("String");
    if (ts.isIntersectionTypeNode(node)) return this.#ofType(node.types[0]);
    if (ts.isTypeReferenceNode(node)) return this.#named(node.typeName);
    const [only, other] = ts.isUnionTypeNode(node) ? node.types.filter((part) => !isEmptyType(part)) : [];
    return other ? undefined : this.#ofType(only);
  }

  #named(name: ts.Node): ts.Symbol | undefined {
    const symbol = this.#names.symbolAt(name);
    return symbol && symbol.flags & OWNERS ? symbol : undefined;
  }

  #memberIn(start: ts.Symbol, name: string): readonly ts.Declaration[] | undefined {
    const owners = new Set([start]);
    for (const owner of owners) {
      const declarations = (owner.declarations ?? []).filter(
        (one) => ts.isClassLike(one) || ts.isInterfaceDeclaration(one),
      );
      const found = name.startsWith("#")
        ? declarations.flatMap(({ members }): ts.Declaration[] => members.filter((one) => declaredName(one) === name))
        : owner.members?.get(ts.escapeLeadingUnderscores(name))?.declarations;
      if (found?.length) return found.some(ts.isTypeParameterDeclaration) ? undefined : found;
      const bases = declarations
        .flatMap(({ heritageClauses = [] }) => [...heritageClauses])
        .filter(({ token }) => token === Kind.ExtendsKeyword)
        .flatMap(({ types }) => [...types]);
      for (const { expression } of bases) {
        const base = ts.isIdentifier(expression) ? this.#named(expression) : undefined;
        if (!base) return undefined;
        owners.add(base);
      }
    }
    return undefined;
  }
}

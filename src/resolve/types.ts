// Every question to the type checker. Declared types are tried first, because checking an expression can
// check the whole function around it.
import ts from "../typescript.cjs";
import { type Access, isAccess, lastName } from "../syntax/names.js";
import { isStatic, Kind, thisContainer, unwrap } from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { cached, memo } from "../syntax/tables.js";
import { WrittenTypes } from "./written-types.js";

const EMPTY = ts.TypeFlags.Null | ts.TypeFlags.Undefined;
const LOOSE = ts.TypeFlags.Any | ts.TypeFlags.Unknown;

export function isImport(declaration: ts.Node): boolean {
  const { kind } = declaration;
  return (
    kind === Kind.ImportSpecifier ||
    kind === Kind.ImportClause ||
    kind === Kind.NamespaceImport ||
    kind === Kind.ImportEqualsDeclaration
  );
}

/** The npm package that a declaration comes from. `@types/a__b` counts as `@a/b`. */
export const packageOf = cached((file: ts.SourceFile): string | undefined => {
  const path = file.fileName.slice(Math.max(0, file.fileName.lastIndexOf("/node_modules/")));
  const name = /^\/node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(path)?.[1];
  const typed = name?.startsWith("@types/") ? name.slice("@types/".length) : undefined;
  return typed?.includes("__") ? `@${typed.replace("__", "/")}` : (typed ?? name);
});

const narrowsThis = cached((file: ts.SourceFile): boolean => /this instanceof |: (asserts )?this is /.test(file.text));

export class Types {
  readonly checker: ts.TypeChecker;
  readonly #program: ts.Program;

  constructor(program: ts.Program) {
    this.#program = program;
    this.checker = program.getTypeChecker();
  }

  /** The type of an expression, without `null` and `undefined`. */
  readonly of = memo((expression: ts.Expression): ts.Type => {
    const filtered = this.#filteredType(expression);
    if (filtered) return this.#present(filtered);
    const declared = this.#declaredType(expression);
    const type = declared && this.#present(declared);
    if (type && !type.isUnion() && !(type.flags & ts.TypeFlags.Unknown)) return type;
    return this.#present(this.checker.getTypeAtLocation(expression));
  });

  /** A parameter that is used once cannot have been narrowed further. */
  #filteredType(expression: ts.Expression): ts.Type | undefined {
    const parameter = localDeclaration(expression);
    const type = parameter && ts.isParameter(parameter) ? this.#written.filteredType(parameter) : undefined;
    return parameter && type && referencesTo(parameter).length === 1
      ? this.checker.getTypeFromTypeNode(type)
      : undefined;
  }

  /** The checker would work out all the members of an object type, just to learn that it is not `null`. */
  #present(type: ts.Type): ts.Type {
    const [only, other] = (type.isUnion() ? type.types : [type]).filter(({ flags }) => !(flags & EMPTY));
    const isPlain = only && !other && only.flags & (ts.TypeFlags.Object | ts.TypeFlags.Any);
    return isPlain ? only : this.checker.getNonNullableType(type);
  }

  #declaredType(expression: ts.Expression): ts.Type | undefined {
    if (expression.kind === Kind.ThisKeyword) {
      const container = thisContainer(expression);
      if (!ts.isClassElement(container) || !ts.isClassLike(container.parent) || isStatic(container)) return undefined;
      return this.instanceType(container.parent);
    }
    if (ts.isNonNullExpression(expression)) return this.#declaredType(expression.expression);
    if (ts.isCallExpression(expression) && isAccess(expression.expression)) {
      // The checker would first check all the arguments.
      const callee = this.of(expression.expression);
      return callee.flags & ts.TypeFlags.Any ? callee : undefined;
    }
    const symbol = ts.isIdentifier(expression) || isAccess(expression) ? this.symbolOf(expression) : undefined;
    if (!symbol && ts.isPropertyAccessExpression(expression) && this.#isMissing(expression))
      return this.checker.getAnyType();
    const type = symbol && this.checker.getTypeOfSymbol(symbol);
    // `let lock;` gets its type from what is assigned to it.
    return type && type.flags & ts.TypeFlags.Any && ts.isIdentifier(expression) ? undefined : type;
  }

  instanceType(owner: ts.ClassLikeDeclaration | ts.InterfaceDeclaration): ts.Type {
    const symbol = owner.name
      ? this.checker.getSymbolAtLocation(owner.name)
      : this.checker.getTypeAtLocation(owner).symbol;
    return symbol ? this.checker.getDeclaredTypeOfSymbol(symbol) : this.checker.getTypeAtLocation(owner);
  }

  ofDeclaration(declaration: ts.Node): ts.Type {
    const symbol = this.symbolDeclaredBy(declaration);
    return this.#present(symbol ? this.checker.getTypeOfSymbol(symbol) : this.checker.getTypeAtLocation(declaration));
  }

  symbolDeclaredBy(declaration: ts.Node): ts.Symbol | undefined {
    const name = ts.getNameOfDeclaration(declaration as ts.Declaration);
    return name && this.#followImport(this.checker.getSymbolAtLocation(name));
  }

  /** What a name or a member access refers to, seen through imports. */
  readonly symbolOf = memo((expression: ts.Expression): ts.Symbol | undefined => {
    const node = unwrap(expression);
    if (isAccess(node)) return this.#followImport(this.#memberSymbol(node));
    if (!ts.isIdentifier(node)) return undefined;
    return this.#followImport(
      ts.isShorthandPropertyAssignment(node.parent)
        ? this.checker.getShorthandAssignmentValueSymbol(node.parent)
        : this.checker.getSymbolAtLocation(node),
    );
  });

  #memberSymbol(access: Access): ts.Symbol | undefined {
    const name = lastName(access);
    if (name === undefined) return undefined;
    const owner = this.of(access.expression);
    const member = this.member(owner, name);
    if (member) return member;
    // A cast to `any` hides a member that the value still has. A narrowing shows one that it was not declared with.
    const bare = unwrap(access.expression);
    if (owner.flags & LOOSE) return bare === access.expression ? undefined : this.member(this.of(bare), name);
    return ts.isPropertyAccessExpression(access) && !this.#isMissing(access)
      ? this.checker.getSymbolAtLocation(access.name)
      : undefined;
  }

  /** A member that its class lacks, as when the base has no types. The checker would word an error for it, slowly. */
  #isMissing({ expression, name }: ts.PropertyAccessExpression): boolean {
    const isOwn = expression.kind === Kind.ThisKeyword && !narrowsThis(expression.getSourceFile());
    const owner = isOwn ? this.#declaredType(expression) : undefined;
    return !!owner && !this.member(owner, name.text) && !owner.getStringIndexType();
  }

  #followImport(symbol: ts.Symbol | undefined): ts.Symbol | undefined {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
    return target?.declarations?.length ? target : undefined;
  }

  member(type: ts.Type, name: string): ts.Symbol | undefined {
    const apparent = this.checker.getApparentType(type);
    if (name.startsWith("#")) return apparent.getProperties().find((property) => property.name === name);
    return this.checker.getPropertyOfType(apparent, name);
  }

  /** The declarations of what an expression names. A name of this file needs no checker. */
  readonly declarationsOf = memo((expression: ts.Expression): readonly ts.Declaration[] => {
    const node = unwrap(expression);
    const local = localDeclaration(node);
    if (local && !isImport(local) && !ts.isFunctionDeclaration(local)) return [local];
    return (isAccess(node) ? this.#written.memberAt(node) : undefined) ?? this.symbolOf(node)?.declarations ?? [];
  });

  readonly #written: WrittenTypes = new WrittenTypes({
    symbolAt: memo((name) => this.#followImport(this.checker.getSymbolAtLocation(name))),
    globalType: (name) => this.checker.resolveName(name, undefined, ts.SymbolFlags.Type, false),
    declarationsOf: (expression) => this.declarationsOf(expression),
  });

  /** The lineage of an expression's type. */
  lineageAt(expression: ts.Expression): ts.Declaration[] {
    const written = this.#written.ownerOf(expression)?.declarations;
    return written ? [...new Set(written.flatMap(this.ancestry))] : this.lineage(this.of(expression));
  }

  /** The classes and interfaces that a type is or inherits from, nearest first. */
  readonly lineage = memo((type: ts.Type): ts.Declaration[] => {
    const apparent = this.checker.getApparentType(type);
    const parts = apparent.isUnionOrIntersection() ? apparent.types : [apparent];
    return [...new Set(parts.flatMap((part) => part.getSymbol()?.declarations ?? []).flatMap(this.ancestry))];
  });

  /** A class or interface, then all that it extends and implements. */
  readonly ancestry = memo((owner: ts.Declaration): ts.Declaration[] => {
    const all = new Set([owner]);
    for (const at of all) {
      if (!ts.isClassLike(at) && !ts.isInterfaceDeclaration(at)) continue;
      for (const base of at.heritageClauses?.flatMap((clause) => [...clause.types]) ?? []) {
        for (const declaration of this.symbolOf(base.expression)?.declarations ?? []) all.add(declaration);
      }
    }
    return [...all];
  });

  isLoose(type: ts.Type): boolean {
    return (type.flags & LOOSE) !== 0;
  }

  isFunction(type: ts.Type): boolean {
    return type.getCallSignatures().length > 0;
  }

  isCallable(type: ts.TypeNode): boolean | undefined {
    return this.#written.isCallable(type);
  }

  isPromise(type: ts.Type): boolean {
    return (type.isUnion() ? type.types : [type]).some((part) => this.member(part, "then") !== undefined);
  }

  awaited(type: ts.Type): ts.Type {
    return this.checker.getAwaitedType(type) ?? type;
  }

  /** What a function of this type returns, by its first signature. */
  resultOf(type: ts.Type): ts.Type | undefined {
    return type.getCallSignatures()[0]?.getReturnType();
  }

  isBuiltIn(declaration: ts.Node): boolean {
    const file = declaration.getSourceFile();
    return this.#program.isSourceFileDefaultLibrary(file) || /^(node|typescript)$/.test(packageOf(file) ?? "");
  }
}

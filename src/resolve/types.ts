// Every question to the type checker. Declared types are tried first, because checking an expression can
// check the whole function around it.
import ts from "../typescript.cjs";
import { isErrorName } from "../models/conventions/code.js";
import { indexOfFile } from "../syntax/file-index.js";
import { type Access, declaredName, isAccess, lastName } from "../syntax/names.js";
import { isFn, isStatic, Kind, parametersOf, returnedExpressions, thisContainer, unwrap } from "../syntax/nodes.js";
import { isImport, localDeclaration, referencesTo } from "../syntax/scopes.js";
import { cached, memo } from "../syntax/tables.js";
import { guardedChecker } from "./guarded-checker.js";
import { TypeNodes } from "./type-nodes.js";
import { WrittenTypes } from "./written-types.js";

const EMPTY = ts.TypeFlags.Null | ts.TypeFlags.Undefined;
const MAX_MIXINS = 8;
const LOOSE = ts.TypeFlags.Any | ts.TypeFlags.Unknown;

/** The npm package that a declaration comes from. `@types/a__b` counts as `@a/b`. */
export const packageOf = cached((file: ts.SourceFile): string | undefined => {
  const path = file.fileName.slice(Math.max(0, file.fileName.lastIndexOf("/node_modules/")));
  const name = /^\/node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(path)?.[1];
  const typed = name?.startsWith("@types/") ? name.slice("@types/".length) : undefined;
  return typed?.includes("__") ? `@${typed.replace("__", "/")}` : (typed ?? name);
});

export class Types {
  readonly checker: ts.TypeChecker;
  readonly #program: ts.Program;

  constructor(program: ts.Program) {
    this.#program = program;
    this.checker = guardedChecker(program.getTypeChecker());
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
    if (!symbol && ts.isPropertyAccessExpression(expression) && this.#isUndeclared(expression))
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
    const local = localDeclaration(node);
    if (local && isImport(local)) return this.#importedBy(local);
    return this.#followImport(
      ts.isShorthandPropertyAssignment(node.parent)
        ? this.checker.getShorthandAssignmentValueSymbol(node.parent)
        : this.checker.getSymbolAtLocation(node),
    );
  });

  readonly #importedBy = memo((declaration: ts.Node) => this.symbolDeclaredBy(declaration));

  #memberSymbol(access: Access): ts.Symbol | undefined {
    const name = lastName(access);
    if (name === undefined) return undefined;
    const owner = this.of(access.expression);
    const member = this.member(owner, name);
    if (member) return member;
    // A cast to `any` hides a member that the value still has. A narrowing shows one that it was not declared with.
    const bare = unwrap(access.expression);
    if (owner.flags & LOOSE) return bare === access.expression ? undefined : this.member(this.of(bare), name);
    return ts.isPropertyAccessExpression(access) && !this.#isUndeclared(access)
      ? this.checker.getSymbolAtLocation(access.name)
      : undefined;
  }

  /** A member that its class lacks, as when the base has no types. The checker would word an error for it, slowly. */
  #isUndeclared({ expression, name }: ts.PropertyAccessExpression): boolean {
    const owner = expression.kind === Kind.ThisKeyword ? this.#declaredType(expression) : undefined;
    return (
      !!owner &&
      !this.member(owner, name.text) &&
      !owner.getStringIndexType() &&
      !indexOfFile(expression.getSourceFile()).narrowsThis
    );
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

  readonly #nodes = new TypeNodes({
    symbolAt: memo((name: ts.Node) => this.#followImport(this.checker.getSymbolAtLocation(name))),
    globalType: memo((name: string) => this.checker.resolveName(name, undefined, ts.SymbolFlags.Type, false)),
  });

  readonly #written: WrittenTypes = new WrittenTypes(this.#nodes, this.declarationsOf);

  /** The same, but it gives up at a step that would have to be inferred. */
  readonly #onlyWritten: WrittenTypes = new WrittenTypes(this.#nodes, (node) =>
    isAccess(node) ? (this.#onlyWritten.memberAt(node) ?? []) : this.declarationsOf(node),
  );

  /** Whether the annotations lead to a member, so that asking about it is cheap. */
  isWritten(member: Access): boolean {
    return !!this.#onlyWritten.memberAt(member);
  }

  /** The lineage of an expression's type. */
  lineageAt(expression: ts.Expression): ts.Declaration[] {
    return this.#lineageFrom(this.#written.ownerOf(expression)) ?? this.lineage(this.of(expression));
  }

  /** The lineage of a variable's or a field's type. */
  lineageOf(declaration: ts.Node): ts.Declaration[] {
    return (
      this.#lineageFrom(this.#written.ownerOfDeclared(declaration)) ?? this.lineage(this.ofDeclaration(declaration))
    );
  }

  #lineageFrom(owner: ts.Symbol | undefined): ts.Declaration[] | undefined {
    return owner?.declarations && [...new Set(owner.declarations.flatMap(this.ancestry))];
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
      if (ts.isTypeAliasDeclaration(at)) {
        for (const part of ts.isIntersectionTypeNode(at.type) ? at.type.types : [at.type]) {
          const declarations = ts.isTypeLiteralNode(part)
            ? [part]
            : ts.isTypeReferenceNode(part)
              ? this.declaredBy(part.typeName)
              : [];
          for (const declaration of declarations) all.add(declaration);
        }
      }
      if (!ts.isClassLike(at) && !ts.isInterfaceDeclaration(at)) continue;
      for (const base of at.heritageClauses?.flatMap((clause) => [...clause.types]) ?? [])
        for (const declaration of this.extendedBy(base)) all.add(declaration);
    }
    return [...all];
  });

  /** What a class extends or implements. `Locked(Store)` is the class that the mixin returns, and then `Store`. */
  extendedBy(base: ts.Expression, depth = 0): readonly ts.Declaration[] {
    const node = unwrap(base);
    if (ts.isClassExpression(node)) return [node];
    if (depth > MAX_MIXINS) return [];
    const behind = (value: ts.Expression | undefined): readonly ts.Declaration[] =>
      value ? this.extendedBy(value, depth + 1) : [];
    if (ts.isCallExpression(node)) {
      const mixins = this.declarationsOf(node.expression).map((one) =>
        ts.isVariableDeclaration(one) ? one.initializer : one,
      );
      const results = mixins.flatMap((one) => (one && isFn(one) ? returnedExpressions(one) : []));
      return [...results, ...node.arguments].flatMap(behind).filter(ts.isClassLike);
    }
    return (this.symbolOf(node)?.declarations ?? []).flatMap((one) => {
      if (ts.isVariableDeclaration(one) && one.initializer) return [...behind(one.initializer), one];
      const made = ts.isParameter(one)
        ? this.checker.getApparentType(this.ofDeclaration(one)).getConstructSignatures()
        : [];
      return made[0]?.getReturnType().getSymbol()?.declarations ?? [one];
    });
  }

  /** Whether the annotations lead to an import that is not installed. */
  isMissing(expression: ts.Expression): boolean {
    return this.#written.isMissing(expression);
  }

  /** Whether a value has a type that an import would give, if it were installed. A plain `any` may be of the program's own. */
  isOfMissingType(expression: ts.Expression): boolean {
    if (this.isMissing(expression)) return true;
    const type = this.of(expression);
    return (type.flags & ts.TypeFlags.Any) !== 0 && type !== this.checker.getAnyType();
  }

  declarationsIn(type: ts.Type, name: string): readonly ts.Declaration[] {
    return this.#followImport(this.member(type, name))?.declarations ?? [];
  }

  declaredBy(name: ts.EntityName): readonly ts.Declaration[] {
    return this.#followImport(this.checker.getSymbolAtLocation(name))?.declarations ?? [];
  }

  /** Whether a value of this variable's or expression's type can be called. */
  mayBeFunction(node: ts.Expression | ts.ParameterDeclaration): boolean {
    const declaration = ts.isParameter(node) ? node : this.declarationsOf(node)[0];
    if (declaration && isFn(declaration) && !ts.isAccessor(declaration)) return true;
    const { type: written, initializer } = (
      declaration && !isFn(declaration) ? declaration : {}
    ) as Partial<ts.PropertyDeclaration>;
    if (!written && initializer && isFn(initializer)) return true;
    const isCallable = written && this.#nodes.isCallable(written);
    if (isCallable !== undefined) return isCallable;
    if (!written && !ts.isParameter(node) && this.#written.isData(node)) return false;
    const type = ts.isParameter(node) ? this.ofDeclaration(node) : this.of(node);
    // A type from a package that is not installed says nothing, so a call has to.
    if (written && declaration && ts.isTypeReferenceNode(written) && type.flags & ts.TypeFlags.Any)
      return referencesTo(declaration).some((use) => ts.isCallExpression(use.parent) && use.parent.expression === use);
    return (type.isUnion() ? type.types : [type]).some(
      (part) =>
        this.isLoose(part) || this.isFunction(part) || part.getSymbol()?.name === "Function" || part.isTypeParameter(),
    );
  }

  isLoose(type: ts.Type): boolean {
    return (type.flags & LOOSE) !== 0;
  }

  isFunction(type: ts.Type): boolean {
    return type.getCallSignatures().length > 0;
  }

  /** Whether a callback is in Node's style: its first parameter is an error, or nothing. */
  isErrorFirst(callback: ts.Node): boolean {
    const [first] = parametersOf(callback);
    if (!first) return false;
    const type = this.ofDeclaration(first);
    return this.isLoose(type)
      ? isErrorName(declaredName(first) ?? "")
      : ["message", "stack"].every((name) => this.member(type, name));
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

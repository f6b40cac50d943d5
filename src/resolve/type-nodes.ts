// Which class or interface a piece of type syntax names, and where its members are declared.
import ts from "../typescript.cjs";
import { declaredName } from "../syntax/names.js";
import { type Fn, isAsync, isFn, Kind, ofKinds } from "../syntax/nodes.js";
import { isImport, localDeclaration } from "../syntax/scopes.js";

export interface Names {
  /** What an identifier refers to, seen through imports. */
  symbolAt(name: ts.Node): ts.Symbol | undefined;
  globalType(name: string): ts.Symbol | undefined;
}

/** A class or interface, with the type arguments that are written beside it. */
export interface Written {
  /** Missing for what comes from a package that is not installed. Its members and results are of that kind too. */
  owner: ts.Symbol | undefined;
  args: readonly ts.TypeNode[];
}

/** `ReturnType<typeof make>`, where only the code of `make` says what that is. */
export interface ResultOf {
  fn: Fn;
}

export const MISSING: Written = { owner: undefined, args: [] };
export const MAX_DEPTH = 12;

const OWNERS = ts.SymbolFlags.Class | ts.SymbolFlags.Interface;
const isPlainValue: (node: ts.Node) => boolean = ofKinds(
  Kind.NumberKeyword,
  Kind.BooleanKeyword,
  Kind.LiteralType,
  Kind.TupleType,
  Kind.MappedType,
);

const hasMembers = ofKinds<ts.ClassLikeDeclaration | ts.InterfaceDeclaration>(
  Kind.ClassDeclaration,
  Kind.ClassExpression,
  Kind.InterfaceDeclaration,
);

function isEmptyType(node: ts.TypeNode): boolean {
  return node.kind === Kind.UndefinedKeyword || (ts.isLiteralTypeNode(node) && node.literal.kind === Kind.NullKeyword);
}

export function basesOf({ heritageClauses }: ts.ClassLikeDeclaration | ts.InterfaceDeclaration): ts.Expression[] {
  return (
    heritageClauses?.find(({ token }) => token === Kind.ExtendsKeyword)?.types.map((base) => base.expression) ?? []
  );
}

/** The one function that some declarations are, or that a constant with no type of its own is set to. */
export function soleFunction([declaration, overload]: readonly ts.Declaration[]): Fn | undefined {
  if (!declaration || overload) return undefined;
  const isConstant = ts.isVariableDeclaration(declaration) && !declaration.type;
  const fn = isConstant ? declaration.initializer : declaration;
  // In JavaScript, a comment may give the variable a type.
  const isTypedElsewhere = isConstant && declaration.flags & ts.NodeFlags.JavaScriptFile;
  return fn && isFn(fn) && !ts.isAccessor(fn) && !isTypedElsewhere ? fn : undefined;
}

export class TypeNodes {
  readonly #names: Names;

  constructor(names: Names) {
    this.#names = names;
  }

  of(node: ts.TypeNode | undefined, depth = 0): Written | ResultOf | undefined {
    if (!node || depth > MAX_DEPTH) return undefined;
    if (ts.isTypeReferenceNode(node))
      return this.named(node.typeName, node.typeArguments) ?? this.#ofAlias(node, depth);
    if (ts.isArrayTypeNode(node)) return this.global("Array", [node.elementType]);
    if (node.kind === Kind.StringKeyword) return this.global("String");
    if (ts.isIntersectionTypeNode(node)) return this.of(node.types[0], depth);
    if (ts.isParenthesizedTypeNode(node)) return this.of(node.type, depth);
    const [only, other] = ts.isUnionTypeNode(node) ? node.types.filter((part) => !isEmptyType(part)) : [];
    return other ? undefined : this.of(only, depth);
  }

  #written(node: ts.TypeNode): Written | undefined {
    const found = this.of(node);
    return found && "owner" in found ? found : undefined;
  }

  /** What an alias with no parameters stands for, and `ReturnType<typeof make>`. */
  #ofAlias({ typeName, typeArguments }: ts.TypeReferenceNode, depth: number): Written | ResultOf | undefined {
    const symbol = this.#names.symbolAt(typeName);
    const [query] = typeArguments ?? [];
    if (query && ts.isTypeQueryNode(query) && symbol === this.#names.globalType("ReturnType")) {
      const named = ts.isIdentifier(query.exprName) ? this.#names.symbolAt(query.exprName) : undefined;
      const fn = soleFunction(named?.declarations ?? []);
      if (!fn || isAsync(fn)) return undefined;
      return fn.type ? this.of(fn.type, depth + 1) : { fn };
    }
    const alias = symbol?.declarations?.find(ts.isTypeAliasDeclaration);
    return alias && !alias.typeParameters ? this.of(alias.type, depth + 1) : undefined;
  }

  global(name: string, args: readonly ts.TypeNode[] = []): Written | undefined {
    const owner = this.#names.globalType(name);
    return owner && { owner, args };
  }

  isGlobal({ owner }: Written, names: readonly string[]): boolean {
    return !!owner && names.includes(owner.name) && this.#names.globalType(owner.name) === owner;
  }

  /** The `V` of `Record<K, V>`. */
  valueOfRecord(node: ts.TypeNode | undefined): ts.TypeNode | undefined {
    const isRecord =
      node && ts.isTypeReferenceNode(node) && this.#names.symbolAt(node.typeName) === this.#names.globalType("Record");
    return isRecord ? node.typeArguments?.[1] : undefined;
  }

  named(name: ts.Node, args: readonly ts.TypeNode[] = []): Written | undefined {
    const owner = ts.isEntityName(name) ? this.#names.symbolAt(name) : undefined;
    if (!owner) return this.isUnresolved(name) ? MISSING : undefined;
    return owner.flags & OWNERS ? { owner, args } : undefined;
  }

  /** What is extended: a name, or a cast that says what is made, as in `EventEmitter as new () => Emitter<Events>`. */
  base(expression: ts.Expression): Written | undefined {
    if (ts.isParenthesizedExpression(expression)) return this.base(expression.expression);
    const cast = ts.isAsExpression(expression) ? expression.type : undefined;
    return cast && ts.isConstructorTypeNode(cast) ? this.#written(cast.type) : this.named(expression);
  }

  isUnresolved(name: ts.Node): boolean {
    if (ts.isQualifiedName(name)) return this.isUnresolved(name.left);
    const local = localDeclaration(name);
    return !!local && isImport(local) && !this.#names.symbolAt(name);
  }

  /** `isExact` says that the object is not known to be more than this, so a base that is not installed ends the search. */
  memberIn(start: ts.Symbol, name: string, isExact = false): readonly ts.Declaration[] | undefined {
    const owners = new Set([start]);
    for (const owner of owners) {
      const inTable = owner.members?.get(ts.escapeLeadingUnderscores(name))?.declarations;
      if (inTable?.length) return inTable.some(ts.isTypeParameterDeclaration) ? undefined : inTable;
      const declarations = owner.declarations?.filter(hasMembers) ?? [];
      for (const declaration of declarations) {
        const members: readonly ts.Declaration[] = name.startsWith("#") ? declaration.members : [];
        const hidden = members.filter((one) => declaredName(one) === name);
        if (hidden.length > 0) return hidden;
        for (const expression of basesOf(declaration)) {
          const base = this.base(expression);
          if (!base?.owner)
            return base && isExact && declarations.length === 1 && ts.isClassLike(declaration) ? [] : undefined;
          owners.add(base.owner);
        }
      }
    }
    return undefined;
  }

  /** Whether a written type can be called, if that is plain to see. */
  isCallable(type: ts.TypeNode, depth = 0): boolean | undefined {
    if (isPlainValue(type) || isEmptyType(type)) return false;
    if (ts.isFunctionTypeNode(type)) return true;
    if (ts.isTypeLiteralNode(type)) return type.members.some(ts.isCallSignatureDeclaration);
    if (depth > MAX_DEPTH) return undefined;
    if (ts.isParenthesizedTypeNode(type)) return this.isCallable(type.type, depth + 1);
    if (ts.isUnionTypeNode(type) || ts.isIntersectionTypeNode(type)) {
      const answers = type.types.map((part) => this.isCallable(part, depth + 1));
      return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
    }
    const [alias] = ts.isTypeReferenceNode(type) ? (this.#names.symbolAt(type.typeName)?.declarations ?? []) : [];
    if (alias && ts.isTypeAliasDeclaration(alias)) return this.isCallable(alias.type, depth + 1);
    const owner = this.#written(type)?.owner;
    return owner && this.isUncallable(owner) ? false : undefined;
  }

  isUncallable(start: ts.Symbol): boolean {
    const owners = new Set<ts.Symbol | undefined>([start]);
    for (const owner of owners) {
      if (!owner || owner.name === "Function") return false;
      for (const one of owner.declarations?.filter(ts.isInterfaceDeclaration) ?? []) {
        if (one.members.some(ts.isCallSignatureDeclaration)) return false;
        // With `declare var Socket`, the interface `Socket` is what `new` makes, and that is never a function.
        if (owner.flags & ts.SymbolFlags.Variable && one.getSourceFile().isDeclarationFile) continue;
        for (const base of basesOf(one)) owners.add(this.named(base)?.owner);
      }
    }
    return true;
  }
}

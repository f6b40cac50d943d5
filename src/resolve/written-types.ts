// Finds a member by the types that the code writes down. Asking the checker would make it infer, instantiate and
// narrow, which costs a hundred times more. Where the code does not say, there is no answer, and the checker is asked.
import ts from "../typescript.cjs";
import {
  type Access,
  declaredName,
  isAccess,
  lastName,
  methodName,
  receiverOf,
  staticCallOn,
} from "../syntax/names.js";
import {
  argumentsOf,
  callAround,
  contains,
  type Fn,
  isAsync,
  isFn,
  isGenerator,
  isStatic,
  Kind,
  returnedExpressions,
  thisContainer,
} from "../syntax/nodes.js";
import { isImport, localDeclaration, writesTo } from "../syntax/scopes.js";
import { branchesBefore } from "../syntax/uses.js";

export interface Names {
  /** What an identifier refers to, seen through imports. */
  symbolAt(name: ts.Node): ts.Symbol | undefined;
  globalType(name: string): ts.Symbol | undefined;
  declarationsOf(expression: ts.Expression): readonly ts.Declaration[];
}

/** A class or interface, with the type arguments that are written beside it. */
interface Written {
  /** Missing for what comes from a package that is not installed. Its members and results are of that kind too. */
  owner: ts.Symbol | undefined;
  args: readonly ts.TypeNode[];
}

const MISSING: Written = { owner: undefined, args: [] };
const MAX_DEPTH = 12;
const OWNERS = ts.SymbolFlags.Class | ts.SymbolFlags.Interface;
const PLAIN_VALUES = [Kind.NumberKeyword, Kind.BooleanKeyword, Kind.LiteralType, Kind.TupleType, Kind.MappedType];
const LISTS = ["Array", "ReadonlyArray", "Set", "ReadonlySet"];
const MAPS = ["Map", "ReadonlyMap", "WeakMap"];
const GIVES_ITEM = /^(get|find|findLast|shift|pop|at)$/;
const GIVES_LIST = /^(filter|slice|sort|reverse|values)$/;
const VISITS = /^(forEach|map|flatMap|filter|find|findLast|findIndex|some|every)$/;

function isEmptyType(node: ts.TypeNode): boolean {
  return node.kind === Kind.UndefinedKeyword || (ts.isLiteralTypeNode(node) && node.literal.kind === Kind.NullKeyword);
}

function basesOf({ heritageClauses }: ts.ClassLikeDeclaration | ts.InterfaceDeclaration): ts.Expression[] {
  return (
    heritageClauses?.find(({ token }) => token === Kind.ExtendsKeyword)?.types.map((base) => base.expression) ?? []
  );
}

/** The collection whose items a callback's parameter takes in turn. */
function visitedBy(parameter: ts.ParameterDeclaration): ts.Expression | undefined {
  const { parent } = parameter;
  const call = isFn(parent) && parent.parameters[0] === parameter ? callAround(parent) : undefined;
  return call && argumentsOf(call)[0] === parent && VISITS.test(methodName(call) ?? "") ? receiverOf(call) : undefined;
}

export class WrittenTypes {
  readonly #names: Names;
  #depth = 0;

  constructor(names: Names) {
    this.#names = names;
  }

  memberAt(access: Access): readonly ts.Declaration[] | undefined {
    const name = lastName(access);
    const written = name === undefined ? undefined : this.#of(access.expression);
    if (!written || name === undefined) return undefined;
    return written.owner ? this.#memberIn(written.owner, name) : [];
  }

  isMissing(expression: ts.Expression): boolean {
    return this.#of(expression) === MISSING;
  }

  #isUnresolved(name: ts.Node): boolean {
    if (ts.isQualifiedName(name)) return this.#isUnresolved(name.left);
    const local = localDeclaration(name);
    return !!local && isImport(local) && !this.#names.symbolAt(name);
  }

  /** The class or interface that an expression is an instance of. */
  ownerOf(expression: ts.Expression): ts.Symbol | undefined {
    return this.#of(expression)?.owner;
  }

  ownerOfDeclared(declaration: ts.Node): ts.Symbol | undefined {
    return this.#ofDeclaration(declaration)?.owner;
  }

  /** The type of the parameter in `.filter(isTrack).map((track) => …)`, which the guard writes down. */
  filteredType(parameter: ts.ParameterDeclaration): ts.TypeNode | undefined {
    const list = parameter.type ? undefined : visitedBy(parameter);
    const [guard] = list && ts.isCallExpression(list) && methodName(list) === "filter" ? list.arguments : [];
    return guard && this.#typeGuardedBy(guard);
  }

  /** The `T` of a function that is declared to return `value is T`. */
  #typeGuardedBy(guard: ts.Expression): ts.TypeNode | undefined {
    const [fn, overload] = ts.isIdentifier(guard) ? this.#names.declarationsOf(guard) : [];
    const result = fn && !overload && isFn(fn) && !fn.typeParameters ? fn.type : undefined;
    return result && ts.isTypePredicateNode(result) ? result.type : undefined;
  }

  /** The member of a union that the nearest test picks, as in `if (isTrack(value))`. */
  #ofNarrowed(name: ts.Identifier, variable: ts.Declaration): Written | undefined {
    const { type } = variable as { type?: ts.Node };
    const branch = type && ts.isUnionTypeNode(type) ? branchesBefore(name).find(({ isAround }) => isAround) : undefined;
    const test = branch?.holds ? branch.test : undefined;
    if (!test || !ts.isCallExpression(test) || test.arguments.length !== 1) return undefined;
    const isTested = test.arguments.every((argument) => localDeclaration(argument) === variable);
    const isChanged = writesTo(variable).some((write) => contains(test.parent, write));
    return isTested && !isChanged ? this.#ofType(this.#typeGuardedBy(test.expression)) : undefined;
  }

  /** Whether a written type can be called, if that is plain to see. */
  isCallable(type: ts.TypeNode, depth = 0): boolean | undefined {
    if (PLAIN_VALUES.includes(type.kind) || isEmptyType(type)) return false;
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
    const owner = this.#ofType(type)?.owner;
    return owner && this.#isUncallable(owner) ? false : undefined;
  }

  /** Whether an expression is written to be an object that cannot be called, such as a list. */
  isData(expression: ts.Expression): boolean {
    const owner = this.ownerOf(expression);
    return !!owner && this.#isUncallable(owner);
  }

  #isUncallable(start: ts.Symbol): boolean {
    const owners = new Set<ts.Symbol | undefined>([start]);
    for (const owner of owners) {
      if (!owner || owner.name === "Function") return false;
      for (const one of owner.declarations?.filter(ts.isInterfaceDeclaration) ?? []) {
        if (one.members.some(ts.isCallSignatureDeclaration)) return false;
        for (const base of basesOf(one)) owners.add(this.#named(base)?.owner);
      }
    }
    return true;
  }

  /** Declarations can lead round in a circle. */
  #deeper(find: () => Written | undefined): Written | undefined {
    if (this.#depth >= MAX_DEPTH) return undefined;
    this.#depth++;
    try {
      return find();
    } finally {
      this.#depth--;
    }
  }

  #of(expression: ts.Expression): Written | undefined {
    return this.#deeper(() => this.#ofExpression(expression));
  }

  #ofExpression(node: ts.Expression): Written | undefined {
    if (node.kind === Kind.ThisKeyword || node.kind === Kind.SuperKeyword) {
      const container = thisContainer(node);
      if (!ts.isClassElement(container) || !ts.isClassLike(container.parent) || isStatic(container)) return undefined;
      const name = node.kind === Kind.ThisKeyword ? container.parent.name : basesOf(container.parent)[0];
      return name && this.#named(name);
    }
    if (ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)) return this.#of(node.expression);
    if (ts.isAsExpression(node)) return this.#ofType(node.type);
    if (ts.isArrayLiteralExpression(node)) return this.#global("Array");
    if (ts.isNewExpression(node)) return this.#named(node.expression, node.typeArguments);
    if (ts.isCallExpression(node)) return this.#ofCall(node);
    if (ts.isConditionalExpression(node)) return this.#ofEither([node.whenTrue, node.whenFalse]);
    if (ts.isElementAccessExpression(node) && ts.isNumericLiteral(node.argumentExpression))
      return this.#ofType(this.#itemOf(node.expression, LISTS));
    if (ts.isAwaitExpression(node)) {
      const promise = this.#of(node.expression);
      if (promise === MISSING) return MISSING;
      if (promise) return this.#is(promise, ["Promise"]) ? this.#ofType(promise.args[0]) : undefined;
      const fn = ts.isCallExpression(node.expression) ? this.#untypedCallee(node.expression) : undefined;
      const result = fn && isAsync(fn) ? this.#ofReturns(fn) : undefined;
      return result?.owner && this.#memberIn(result.owner, "then") ? undefined : result;
    }
    const [declaration] = ts.isIdentifier(node) || isAccess(node) ? this.#names.declarationsOf(node) : [];
    if (!declaration)
      return this.#isUnresolved(node) || (isAccess(node) && this.isMissing(node.expression)) ? MISSING : undefined;
    return (
      this.#ofDeclaration(declaration) ?? (ts.isIdentifier(node) ? this.#ofNarrowed(node, declaration) : undefined)
    );
  }

  #ofEither(choices: readonly ts.Expression[]): Written | undefined {
    const [only, other] = choices.filter(
      (choice) => choice.kind !== Kind.NullKeyword && lastName(choice) !== "undefined",
    );
    return only && !other ? this.#of(only) : undefined;
  }

  #ofDeclaration(node: ts.Node): Written | undefined {
    if (ts.isExportAssignment(node)) return this.#of(node.expression);
    if (ts.isGetAccessor(node) && !node.type) return this.#ofReturns(node);
    if (ts.isGetAccessor(node) || ts.isPropertySignature(node)) return this.#ofType(node.type);
    if (ts.isParameter(node) ? node.dotDotDotToken : !ts.isVariableDeclaration(node) && !ts.isPropertyDeclaration(node))
      return undefined;
    const { type, initializer, parent } = node as ts.VariableDeclaration | ts.ParameterDeclaration;
    if (type) return this.#ofType(type);
    // In JavaScript, a comment may give the type.
    if (node.flags & ts.NodeFlags.JavaScriptFile) return undefined;
    if (ts.isParameter(node)) return this.#ofType(this.#itemOf(visitedBy(node), [...LISTS, ...MAPS]));
    if (ts.isForOfStatement(parent.parent)) return this.#ofType(this.#itemOf(parent.parent.expression, LISTS));
    return initializer && this.#of(initializer);
  }

  #ofCall(call: ts.CallExpression): Written | undefined {
    const [name = "", receiver] = [methodName(call), receiverOf(call)];
    const isCopy = staticCallOn(call, "Array") === "from" && call.arguments.length === 1;
    const item = isCopy
      ? this.#itemOf(call.arguments[0], LISTS)
      : GIVES_ITEM.test(name) || GIVES_LIST.test(name)
        ? this.#itemOf(receiver, [...LISTS, ...MAPS])
        : undefined;
    if (item) return GIVES_ITEM.test(name) ? this.#ofType(item) : this.#global("Array", [item]);
    const result = this.#resultOf(call);
    if (result) return result.kind === Kind.ThisType && receiver ? this.#of(receiver) : this.#ofType(result);
    const fn = this.#untypedCallee(call);
    if (fn) return isAsync(fn) ? undefined : this.#ofReturns(fn);
    return this.isMissing(call.expression) ? MISSING : undefined;
  }

  #untypedCallee(call: ts.CallExpression): Fn | undefined {
    const [fn, overload] = this.#names.declarationsOf(call.expression);
    return fn && !overload && isFn(fn) && !fn.type && !ts.isAccessor(fn) ? fn : undefined;
  }

  /** What a function with no written result returns, if it does so in one place. */
  #ofReturns(fn: Fn): Written | undefined {
    const isPlain = !isGenerator(fn) && !fn.typeParameters && !(fn.flags & ts.NodeFlags.JavaScriptFile);
    const [only, other] = isPlain ? returnedExpressions(fn) : [];
    // A subclass has its own `this`.
    return only && !other && only.kind !== Kind.ThisKeyword ? this.#of(only) : undefined;
  }

  /** The type of the values in one of these kinds of collection. */
  #itemOf(collection: ts.Expression | undefined, kinds: readonly string[]): ts.TypeNode | undefined {
    const written = collection && this.#of(collection);
    return written && this.#is(written, kinds) ? written.args.at(-1) : undefined;
  }

  #is({ owner }: Written, globals: readonly string[]): boolean {
    return !!owner && globals.includes(owner.name) && this.#names.globalType(owner.name) === owner;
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

  #ofType(node: ts.TypeNode | undefined): Written | undefined {
    if (!node) return undefined;
    if (ts.isArrayTypeNode(node)) return this.#global("Array", [node.elementType]);
    if (node.kind === Kind.StringKeyword) return this.#global("String");
    if (ts.isIntersectionTypeNode(node)) return this.#ofType(node.types[0]);
    if (ts.isTypeReferenceNode(node)) return this.#named(node.typeName, node.typeArguments) ?? this.#ofAlias(node);
    if (ts.isParenthesizedTypeNode(node)) return this.#ofType(node.type);
    const [only, other] = ts.isUnionTypeNode(node) ? node.types.filter((part) => !isEmptyType(part)) : [];
    return other ? undefined : this.#ofType(only);
  }

  /** What an alias with no parameters stands for, and `ReturnType<typeof make>`. */
  #ofAlias({ typeName, typeArguments }: ts.TypeReferenceNode): Written | undefined {
    const symbol = this.#names.symbolAt(typeName);
    const [query] = typeArguments ?? [];
    if (
      query &&
      ts.isTypeQueryNode(query) &&
      ts.isIdentifier(query.exprName) &&
      symbol === this.#names.globalType("ReturnType")
    ) {
      const [fn, overload] = this.#names.declarationsOf(query.exprName);
      if (!fn || overload || !isFn(fn) || isAsync(fn)) return undefined;
      return this.#deeper(() => (fn.type ? this.#ofType(fn.type) : this.#ofReturns(fn)));
    }
    const alias = symbol?.declarations?.find(ts.isTypeAliasDeclaration);
    return alias && !alias.typeParameters ? this.#deeper(() => this.#ofType(alias.type)) : undefined;
  }

  #global(name: string, args: readonly ts.TypeNode[] = []): Written | undefined {
    const owner = this.#names.globalType(name);
    return owner && { owner, args };
  }

  #named(name: ts.Node, args: readonly ts.TypeNode[] = []): Written | undefined {
    const owner = ts.isEntityName(name) ? this.#names.symbolAt(name) : undefined;
    if (!owner) return this.#isUnresolved(name) ? MISSING : undefined;
    return owner.flags & OWNERS ? { owner, args } : undefined;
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
      for (const expression of declarations.flatMap(basesOf)) {
        const base = this.#named(expression)?.owner;
        if (!base) return undefined;
        owners.add(base);
      }
    }
    return undefined;
  }
}

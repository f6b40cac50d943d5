// Finds a member by the types that the code writes down. Asking the checker would make it infer, instantiate and
// narrow, which costs a hundred times more. Where the code does not say, there is no answer, and the checker is asked.
import ts from "../typescript.cjs";
import { indexOfFile } from "../syntax/file-index.js";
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
import { localDeclaration, writesTo } from "../syntax/scopes.js";
import { branchesBefore } from "../syntax/uses.js";
import { basesOf, MAX_DEPTH, MISSING, soleFunction, type TypeNodes, type Written } from "./type-nodes.js";

type DeclarationsOf = (expression: ts.Expression) => readonly ts.Declaration[];

const LISTS = ["Array", "ReadonlyArray", "Set", "ReadonlySet"];
const MAPS = ["Map", "ReadonlyMap", "WeakMap"];
const GIVES_ITEM = /^(get|find|findLast|shift|pop|at)$/;
const GIVES_LIST = /^(filter|slice|sort|reverse|values)$/;
const VISITS = /^(forEach|map|flatMap|filter|find|findLast|findIndex|some|every)$/;

const isOptional = ({ questionToken, initializer, dotDotDotToken }: ts.ParameterDeclaration): boolean =>
  !!(questionToken ?? initializer ?? dotDotDotToken);

/** The collection whose items a callback's parameter takes in turn. */
function visitedBy(parameter: ts.ParameterDeclaration): ts.Expression | undefined {
  const { parent } = parameter;
  const call = isFn(parent) && parent.parameters[0] === parameter ? callAround(parent) : undefined;
  return call && argumentsOf(call)[0] === parent && VISITS.test(methodName(call) ?? "") ? receiverOf(call) : undefined;
}

export class WrittenTypes {
  readonly #nodes: TypeNodes;
  readonly #declarationsOf: DeclarationsOf;
  #depth = 0;

  constructor(nodes: TypeNodes, declarationsOf: DeclarationsOf) {
    this.#nodes = nodes;
    this.#declarationsOf = declarationsOf;
  }

  memberAt(access: Access): readonly ts.Declaration[] | undefined {
    const name = lastName(access);
    if (name === undefined) return undefined;
    const written = this.#of(access.expression);
    if (!written) return this.#staticAt(access.expression, name);
    const { kind } = access.expression;
    const isExact =
      kind === Kind.SuperKeyword || (kind === Kind.ThisKeyword && !indexOfFile(access.getSourceFile()).narrowsThis);
    return written.owner ? this.#nodes.memberIn(written.owner, name, isExact) : [];
  }

  /** A static member that the named class declares itself. */
  #staticAt(receiver: ts.Expression, name: string): readonly ts.Declaration[] | undefined {
    const [owner] = ts.isIdentifier(receiver) ? this.#declarationsOf(receiver) : [];
    const members = owner && ts.isClassDeclaration(owner) ? owner.members : [];
    const found = members.filter((one) => isStatic(one) && declaredName(one) === name);
    return found.length > 0 ? found : undefined;
  }

  isMissing(expression: ts.Expression): boolean {
    return this.#of(expression) === MISSING;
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
    const [fn, overload] = ts.isIdentifier(guard) ? this.#declarationsOf(guard) : [];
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

  /** Whether an expression is written to be an object that cannot be called, such as a list. */
  isData(expression: ts.Expression): boolean {
    const owner = this.ownerOf(expression);
    return !!owner && this.#nodes.isUncallable(owner);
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
      return name && this.#nodes.base(name);
    }
    if (ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)) return this.#of(node.expression);
    if (ts.isAsExpression(node)) return this.#ofType(node.type);
    if (ts.isArrayLiteralExpression(node)) return this.#nodes.global("Array");
    if (ts.isNewExpression(node)) return this.#nodes.named(node.expression, node.typeArguments);
    if (ts.isCallExpression(node)) return this.#ofCall(node);
    if (ts.isConditionalExpression(node)) return this.#ofEither([node.whenTrue, node.whenFalse]);
    const item = ts.isElementAccessExpression(node) ? this.#itemAt(node) : undefined;
    if (item) return this.#ofType(item);
    if (ts.isAwaitExpression(node)) {
      const promise = this.#of(node.expression);
      if (promise === MISSING) return MISSING;
      if (promise) return this.#nodes.isGlobal(promise, ["Promise"]) ? this.#ofType(promise.args[0]) : undefined;
      const fn = ts.isCallExpression(node.expression) ? this.#untypedCallee(node.expression) : undefined;
      const result = fn && isAsync(fn) ? this.#ofReturns(fn) : undefined;
      return result?.owner && this.#nodes.memberIn(result.owner, "then") ? undefined : result;
    }
    const [declaration] = ts.isIdentifier(node) || isAccess(node) ? this.#declarationsOf(node) : [];
    if (!declaration)
      return this.#nodes.isUnresolved(node) || (isAccess(node) && this.isMissing(node.expression))
        ? MISSING
        : undefined;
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
    if (item) return GIVES_ITEM.test(name) ? this.#ofType(item) : this.#nodes.global("Array", [item]);
    const result = this.#resultOf(call);
    if (result) return result.kind === Kind.ThisType && receiver ? this.#of(receiver) : this.#ofType(result);
    const fn = this.#untypedCallee(call);
    if (fn) return isAsync(fn) ? undefined : this.#ofReturns(fn);
    return this.isMissing(call.expression) ? MISSING : undefined;
  }

  #untypedCallee(call: ts.CallExpression): Fn | undefined {
    const fn = soleFunction(this.#declarationsOf(call.expression));
    return fn?.type ? undefined : fn;
  }

  /** What a function with no written result returns, if it does so in one place. */
  #ofReturns(fn: Fn): Written | undefined {
    const isPlain = !isGenerator(fn) && !fn.typeParameters && !(fn.flags & ts.NodeFlags.JavaScriptFile);
    const [only, other] = isPlain ? returnedExpressions(fn) : [];
    // A subclass has its own `this`.
    return only && !other && only.kind !== Kind.ThisKeyword ? this.#of(only) : undefined;
  }

  #itemAt({ expression, argumentExpression: key }: ts.ElementAccessExpression): ts.TypeNode | undefined {
    if (ts.isNumericLiteral(key)) return this.#itemOf(expression, LISTS);
    const [table] = ts.isIdentifier(expression) || isAccess(expression) ? this.#declarationsOf(expression) : [];
    return table && !isFn(table) ? this.#nodes.valueOfRecord((table as { type?: ts.TypeNode }).type) : undefined;
  }

  /** The type of the values in one of these kinds of collection. */
  #itemOf(collection: ts.Expression | undefined, kinds: readonly string[]): ts.TypeNode | undefined {
    const written = collection && this.#of(collection);
    return written && this.#nodes.isGlobal(written, kinds) ? written.args.at(-1) : undefined;
  }

  #resultOf(call: ts.CallExpression): ts.TypeNode | undefined {
    const declarations = this.#declarationsOf(call.expression);
    const fn = soleFunction(declarations);
    if (fn) return fn.type;
    const overloads = declarations.map((one) => (ts.isFunctionLike(one) && !ts.isAccessor(one) ? one : undefined));
    const [first] = overloads;
    const isAgreed = [Kind.ArrayType, Kind.StringKeyword].some((kind) =>
      overloads.every((one) => one?.type?.kind === kind),
    );
    if (overloads.length === 1 || isAgreed) return first?.type;
    // With no argument to tell them apart, the compiler takes the first that needs none.
    const isPlain = call.arguments.length === 0 && !call.typeArguments;
    const areTogether = overloads.every((one) => one && one.parent === first?.parent);
    return isPlain && areTogether ? overloads.find((one) => one?.parameters.every(isOptional))?.type : undefined;
  }

  #ofType(node: ts.TypeNode | undefined): Written | undefined {
    const found = this.#nodes.of(node);
    return found && "fn" in found ? this.#ofReturns(found.fn) : found;
  }
}

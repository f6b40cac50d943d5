// One pass over a file for the names in it. It lets the analysis ask the type checker about few nodes.
import ts from "../typescript.cjs";
import { ADDERS, PICKERS, VIEWS, VISITORS } from "../models/platform.js";
import { isOwnMethodByKey } from "./collections.js";
import {
  calleeName,
  calleeOf,
  declaredName,
  holderName,
  isAccess,
  lastName,
  methodName,
  namesOf,
  receiverOf,
  textOfName,
} from "./names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  type Fn,
  isAssignment,
  Kind,
  tableOf,
  TYPE_SYNTAX,
  unwrap,
  walk,
} from "./nodes.js";
import { append, cached } from "./tables.js";
import { isLogical } from "./uses.js";

export interface FileIndex {
  /** Calls by the last name of what they call. */
  calls: Map<string, Call[]>;
  /** The names and properties whose value goes somewhere, and the patterns that take a property out. */
  reads: Map<string, (ts.Expression | ts.BindingElement)[]>;
  /** What gives a member or an export its value, other than a method: declarations, and the targets of assignments. */
  holders: Map<string, ts.Node[]>;
  /** The names and properties that are used as a collection: indexed, iterated, filled or copied. */
  collections: Map<string, ts.Expression[]>;
  /** The imports and exports that rename something, by its first name. */
  renames: Map<string, ts.NamedDeclaration[]>;
  /** Functions that have a body, by name. */
  functions: Map<string, Fn[]>;
  /** For a name, the other names that imports, exports and variables give to the same thing. */
  aliases: Map<string, string[]>;
  /** The reverse of `aliases`. */
  originals: Map<string, string[]>;
  /** The callees of the form `this[name]`. */
  keyedCallees: ts.Expression[];
  imports: Set<string>;
  classes: ts.ClassLikeDeclaration[];
  decorated: Set<ts.MethodDeclaration>;
  /** Each function's own `await` expressions. */
  awaits: Map<Body, ts.AwaitExpression[]>;
  assignments: ts.BinaryExpression[];
  /** `while` and `do` loops, and `for` loops with no test. */
  openLoops: ts.IterationStatement[];
  /** Names of functions that are declared never to return. */
  diverging: string[];
  /** Whether `this` is tested for a class anywhere, after which it may have members that its own class lacks. */
  narrowsThis: boolean;
}

const COLLECTION_METHODS = new Set([...ADDERS, ...PICKERS, ...VIEWS, ...VISITORS]);

const TYPES = tableOf(...TYPE_SYNTAX, Kind.InterfaceDeclaration, Kind.TypeAliasDeclaration);

function addAlias(index: FileIndex, original: string | undefined, alias: string | undefined): void {
  if (original === undefined || alias === undefined || original === alias) return;
  append(index.aliases, original, alias);
  append(index.originals, alias, original);
}

/** Gives the name that is read. */
function addRead(index: FileIndex, value: ts.Expression | undefined): string | undefined {
  const name = value && lastName(value);
  if (value && name !== undefined) append(index.reads, name, unwrap(value));
  return name;
}

function addCollection(index: FileIndex, value: ts.Expression | undefined): void {
  const name = value && lastName(value);
  if (value && name !== undefined) append(index.collections, name, unwrap(value));
}

function addHolder(index: FileIndex, name: string | undefined, holder: ts.Node): void {
  if (name !== undefined) append(index.holders, name, holder);
}

function addCall(index: FileIndex, call: Call): void {
  const name = calleeName(call);
  if (name !== undefined) append(index.calls, name, call);
  else if (isOwnMethodByKey(calleeOf(call))) index.keyedCallees.push(calleeOf(call));
  for (const argument of argumentsOf(call)) addRead(index, argument);
  if (COLLECTION_METHODS.has(name ?? "")) addCollection(index, receiverOf(call));
  if (name === "bind" || name === "then") addRead(index, receiverOf(call));
  if (name !== undefined && name !== "bind" && name !== "require") return;
  const first = argumentsOf(call)[0];
  const receiver = name === "bind" && methodName(call) ? receiverOf(call) : undefined;
  if (receiver) {
    addAlias(index, lastName(receiver), holderName(call));
  } else if (
    (name === "require" || call.expression.kind === Kind.ImportKeyword) &&
    first &&
    ts.isStringLiteralLike(first)
  ) {
    index.imports.add(first.text);
    addAlias(index, "default", holderName(call));
    if (ts.isVariableDeclaration(call.parent)) append(index.renames, "default", call.parent);
  }
}

function addFunction(index: FileIndex, fn: Fn): void {
  const names = namesOf(fn);
  if (fn.body) for (const name of names) append(index.functions, name, fn);
  if (fn.type?.kind === Kind.NeverKeyword) index.diverging.push(...names);
  if (fn.body && !ts.isBlock(fn.body)) addRead(index, fn.body);
  if (fn.type && ts.isTypePredicateNode(fn.type) && ts.isThisTypeNode(fn.type.parameterName)) index.narrowsThis = true;
}

function addVariable(
  index: FileIndex,
  node: ts.VariableDeclaration | ts.PropertyDeclaration | ts.PropertyAssignment,
): void {
  const { initializer } = node;
  const name = textOfName(node.name);
  const isLocal = ts.isVariableDeclaration(node) && node.parent.parent.parent.kind === Kind.Block;
  if (!isLocal) addHolder(index, name, node);
  if (!initializer) return;
  addAlias(index, addRead(index, initializer), name);
  if (ts.isCallExpression(initializer) && ts.isIdentifier(initializer.expression))
    addAlias(index, `${initializer.expression.text}()`, name);
}

function addBinary(index: FileIndex, node: ts.BinaryExpression): void {
  const { left, operatorToken, right } = node;
  if (operatorToken.kind === Kind.InstanceOfKeyword && left.kind === Kind.ThisKeyword) index.narrowsThis = true;
  if (isLogical(node)) for (const side of [left, right]) addRead(index, side);
  if (!isAssignment(node)) return;
  index.assignments.push(node);
  if (isAccess(left)) addHolder(index, lastName(left), left);
  const original = addRead(index, right);
  if (original !== undefined && operatorToken.kind === Kind.EqualsToken)
    addAlias(index, original, holderName(unwrap(right)));
}

function addImport(index: FileIndex, from: ts.Node | undefined): void {
  const name = textOfName(from);
  if (name !== undefined) index.imports.add(name);
}

/** What to do with each kind of node. */
const HANDLERS = new Array<((index: FileIndex, node: never) => unknown) | undefined>(Kind.Count).fill(undefined);

function on(kinds: ts.SyntaxKind[], handler: (index: FileIndex, node: never) => unknown): void {
  for (const kind of kinds) HANDLERS[kind] = handler;
}

on([Kind.CallExpression, Kind.NewExpression], addCall);
on(
  [Kind.ArrowFunction, Kind.FunctionExpression, Kind.FunctionDeclaration, Kind.MethodDeclaration, Kind.Constructor],
  addFunction,
);
on([Kind.VariableDeclaration, Kind.PropertyDeclaration, Kind.PropertyAssignment], addVariable);
on([Kind.BinaryExpression], addBinary);
on([Kind.AwaitExpression], (index, node: ts.AwaitExpression) => {
  append(index.awaits, bodyAround(node), node);
  addRead(index, node.expression);
});
on([Kind.ElementAccessExpression, Kind.ForOfStatement, Kind.SpreadElement], (index, node: ts.SpreadElement) => {
  addCollection(index, node.expression);
});
on([Kind.ReturnStatement], (index, node: ts.ReturnStatement) => addRead(index, node.expression));
on([Kind.Parameter], (index, node: ts.ParameterDeclaration) => {
  addRead(index, node.initializer);
  if (node.modifiers) addHolder(index, declaredName(node), node);
});
on([Kind.ConditionalExpression], (index, node: ts.ConditionalExpression) => {
  addRead(index, node.whenTrue);
  addRead(index, node.whenFalse);
});
on([Kind.ArrayLiteralExpression], (index, node: ts.ArrayLiteralExpression) => {
  for (const element of node.elements) addRead(index, element);
});
on([Kind.ShorthandPropertyAssignment], (index, node: ts.ShorthandPropertyAssignment) => {
  addHolder(index, addRead(index, node.name), node);
});
on([Kind.GetAccessor, Kind.SetAccessor], (index, node: ts.Node) => {
  addHolder(index, declaredName(node), node);
});
on([Kind.HeritageClause], (index, node: ts.HeritageClause) => {
  for (const base of node.types) addRead(index, base.expression);
});
on([Kind.ClassDeclaration, Kind.ClassExpression], (index, node: ts.ClassLikeDeclaration) => index.classes.push(node));
on([Kind.WhileStatement, Kind.DoStatement], (index, node: ts.IterationStatement) => index.openLoops.push(node));
on([Kind.ForStatement], (index, node: ts.ForStatement) => node.condition ?? index.openLoops.push(node));
on(
  [Kind.Decorator],
  (index, { parent }: ts.Decorator) => ts.isMethodDeclaration(parent) && index.decorated.add(parent),
);
on([Kind.ImportDeclaration, Kind.ExportDeclaration], (index, node: ts.ImportDeclaration) => {
  addImport(index, node.moduleSpecifier);
});
on([Kind.ExternalModuleReference], (index, node: ts.ExternalModuleReference) => {
  addImport(index, node.expression);
});
on([Kind.ImportClause], (index, node: ts.ImportClause) => {
  addAlias(index, "default", node.name?.text);
  if (node.name) append(index.renames, "default", node);
});
on([Kind.ImportSpecifier, Kind.ExportSpecifier], (index, node: ts.ImportSpecifier) => {
  if (!node.propertyName) return;
  addAlias(index, node.propertyName.text, node.name.text);
  append(index.renames, node.propertyName.text, node);
});
on([Kind.BindingElement], (index, node: ts.BindingElement) => {
  const { propertyName, name } = node;
  if (propertyName) addAlias(index, textOfName(propertyName), textOfName(name));
  addRead(index, node.initializer);
  append(index.reads, textOfName(propertyName ?? name) ?? "", node);
});
on([Kind.ExportAssignment], (index, node: ts.ExportAssignment) => {
  addAlias(index, lastName(node.expression), "default");
});

export const indexOfFile = cached((file: ts.SourceFile): FileIndex => {
  const index: FileIndex = {
    calls: new Map(),
    reads: new Map(),
    holders: new Map(),
    collections: new Map(),
    renames: new Map(),
    functions: new Map(),
    aliases: new Map(),
    originals: new Map(),
    keyedCallees: [],
    imports: new Set(),
    classes: [],
    decorated: new Set(),
    awaits: new Map(),
    assignments: [],
    openLoops: [],
    diverging: [],
    narrowsThis: false,
  };
  walk(file, (node, kind) => {
    HANDLERS[kind]?.(index, node as never);
    return TYPES[kind] === 0;
  });
  return index;
});

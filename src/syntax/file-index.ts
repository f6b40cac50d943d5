// One pass over a file for the names in it. It lets the analysis ask the type checker about few nodes.
import ts from "../typescript.cjs";
import { ADDERS, PICKERS, VIEWS, VISITORS } from "../models/platform.js";
import {
  calleeName,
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
  isTypeSyntax,
  Kind,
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
}

const COLLECTION_METHODS = new Set([...ADDERS, ...PICKERS, ...VIEWS, ...VISITORS]);

function addAlias(index: FileIndex, original: string | undefined, alias: string | undefined): void {
  if (original === undefined || alias === undefined || original === alias) return;
  append(index.aliases, original, alias);
  append(index.originals, alias, original);
}

function addRead(index: FileIndex, value: ts.Expression | undefined): void {
  const name = value && lastName(value);
  if (value && name !== undefined) append(index.reads, name, unwrap(value));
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

function addNode(index: FileIndex, node: ts.Node): boolean {
  switch (node.kind) {
    // The cases are tried in order, and these are the most common nodes.
    case Kind.PropertyAccessExpression:
    case Kind.ExpressionStatement:
    case Kind.Block:
      break;
    case Kind.CallExpression:
    case Kind.NewExpression:
      addCall(index, node as Call);
      break;
    case Kind.ArrowFunction:
    case Kind.FunctionExpression:
    case Kind.FunctionDeclaration:
    case Kind.MethodDeclaration:
    case Kind.Constructor: {
      const fn = node as Fn;
      const names = namesOf(fn);
      if (fn.body) for (const name of names) append(index.functions, name, fn);
      if (fn.type?.kind === Kind.NeverKeyword) index.diverging.push(...names);
      if (fn.body && !ts.isBlock(fn.body)) addRead(index, fn.body);
      break;
    }
    case Kind.AwaitExpression:
      append(index.awaits, bodyAround(node), node as ts.AwaitExpression);
      addRead(index, (node as ts.AwaitExpression).expression);
      break;
    case Kind.ElementAccessExpression:
    case Kind.ForOfStatement:
    case Kind.SpreadElement:
      addCollection(index, (node as ts.SpreadElement).expression);
      break;
    case Kind.ReturnStatement:
      addRead(index, (node as ts.ReturnStatement).expression);
      break;
    case Kind.Parameter: {
      const { initializer, modifiers } = node as ts.ParameterDeclaration;
      addRead(index, initializer);
      if (modifiers) addHolder(index, declaredName(node), node);
      break;
    }
    case Kind.ConditionalExpression:
      addRead(index, (node as ts.ConditionalExpression).whenTrue);
      addRead(index, (node as ts.ConditionalExpression).whenFalse);
      break;
    case Kind.ArrayLiteralExpression:
      for (const element of (node as ts.ArrayLiteralExpression).elements) addRead(index, element);
      break;
    case Kind.ShorthandPropertyAssignment:
      addRead(index, (node as ts.ShorthandPropertyAssignment).name);
      addHolder(index, declaredName(node), node);
      break;
    case Kind.GetAccessor:
    case Kind.SetAccessor:
      addHolder(index, declaredName(node), node);
      break;
    case Kind.HeritageClause:
      for (const base of (node as ts.HeritageClause).types) addRead(index, base.expression);
      break;
    case Kind.ClassDeclaration:
    case Kind.ClassExpression:
      index.classes.push(node as ts.ClassLikeDeclaration);
      break;
    case Kind.WhileStatement:
    case Kind.DoStatement:
      index.openLoops.push(node as ts.IterationStatement);
      break;
    case Kind.ForStatement:
      if (!(node as ts.ForStatement).condition) index.openLoops.push(node as ts.ForStatement);
      break;
    case Kind.Decorator:
      if (ts.isMethodDeclaration(node.parent)) index.decorated.add(node.parent);
      break;
    case Kind.ImportDeclaration:
    case Kind.ExportDeclaration: {
      const from = textOfName((node as ts.ImportDeclaration).moduleSpecifier);
      if (from !== undefined) index.imports.add(from);
      break;
    }
    case Kind.ExternalModuleReference:
      index.imports.add(textOfName((node as ts.ExternalModuleReference).expression) ?? "");
      break;
    case Kind.ImportClause:
      addAlias(index, "default", (node as ts.ImportClause).name?.text);
      if ((node as ts.ImportClause).name) append(index.renames, "default", node as ts.ImportClause);
      break;
    case Kind.ImportSpecifier:
    case Kind.ExportSpecifier:
    case Kind.BindingElement: {
      const { propertyName, name } = node as ts.BindingElement;
      if (propertyName) addAlias(index, textOfName(propertyName), textOfName(name));
      if (propertyName && !ts.isBindingElement(node))
        append(index.renames, textOfName(propertyName) ?? "", node as ts.ImportSpecifier);
      if (!ts.isBindingElement(node)) break;
      addRead(index, node.initializer);
      append(index.reads, textOfName(propertyName ?? name) ?? "", node);
      break;
    }
    case Kind.ExportAssignment:
      addAlias(index, lastName((node as ts.ExportAssignment).expression), "default");
      break;
    case Kind.VariableDeclaration:
    case Kind.PropertyDeclaration:
    case Kind.PropertyAssignment: {
      const { initializer, name } = node as ts.PropertyDeclaration;
      addRead(index, initializer);
      const isLocal = ts.isVariableDeclaration(node) && node.parent.parent.parent.kind === Kind.Block;
      if (!isLocal) addHolder(index, textOfName(name), node);
      if (initializer) addAlias(index, lastName(initializer), textOfName(name));
      if (initializer && ts.isCallExpression(initializer) && ts.isIdentifier(initializer.expression))
        addAlias(index, `${initializer.expression.text}()`, textOfName(name));
      break;
    }
    case Kind.BinaryExpression: {
      const { left, operatorToken, right } = node as ts.BinaryExpression;
      if (isLogical(node)) {
        addRead(index, left);
        addRead(index, right);
      }
      if (!isAssignment(node)) break;
      index.assignments.push(node);
      if (isAccess(left)) addHolder(index, lastName(left), left);
      addRead(index, right);
      const original = operatorToken.kind === Kind.EqualsToken ? lastName(right) : undefined;
      if (original !== undefined) addAlias(index, original, holderName(unwrap(right)));
      break;
    }
    case Kind.InterfaceDeclaration:
    case Kind.TypeAliasDeclaration:
      return false;
    default:
      return !isTypeSyntax(node);
  }
  return true;
}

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
    imports: new Set(),
    classes: [],
    decorated: new Set(),
    awaits: new Map(),
    assignments: [],
    openLoops: [],
    diverging: [],
  };
  walk(file, (node) => node.kind > Kind.LastToken && addNode(index, node));
  return index;
});

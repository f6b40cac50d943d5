// Follows a function forwards, mostly by names, to the calls that may run it. It has a step for each step that the
// points-to query takes backwards, and errs towards too many: the query then decides which of them are edges.
import ts from "../typescript.cjs";
import { PASS_THROUGH } from "../models/platform.js";
import { elementAt, entryValueOf, viewedBy, writtenIn } from "../syntax/collections.js";
import {
  type Access,
  calleeName,
  calleeOf,
  declaredName,
  isAccess,
  lastName,
  methodCallOn,
  methodName,
  namesOf,
  receiverOf,
} from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  classAround,
  type Fn,
  isAssignment,
  isCall,
  isFn,
  isFunctionLiteral,
  isReturned,
  Kind,
  parametersOf,
  unwrap,
  unwrapAwait,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { isImport, localDeclaration, referencesTo } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";

import { addsToCollection, isChainLink, isLogical, isNewPromise, isTimer, valueCarrier } from "../syntax/uses.js";
import type { Site } from "./call-graph.js";
import { constructorOf } from "./class-hierarchy.js";
import { type DeclaredUses, isPlainRead, superCallIn } from "./declared-uses.js";
import type { Sources } from "./query.js";
import { onlyValueOf, originOf } from "./definitions.js";
import { keyedCalleesOf } from "./keys.js";
import type { Types } from "./types.js";

/** How a value holds the function: as itself (0), as its result after so many calls, or as an element. */
type Carry = number;
const MANY_CALLS = 3;
const ELEMENT = 4;
/** A container that hands out anything would take a function all over the program. Its nearest uses are kept. */
const MAX_MOVES = 64;
const MAX_RARE_CALLS = 16;

/** An import, a global, or a member of a module or a namespace. */
const mayNameExport = cached((use: ts.Expression): boolean => {
  let root = use;
  while (isAccess(root)) root = unwrapAwait(root.expression);
  const local = localDeclaration(root);
  if (!local)
    return (
      ts.isIdentifier(root) ||
      (ts.isCallExpression(root) && (root.expression.kind === Kind.ImportKeyword || calleeName(root) === "require"))
    );
  return (
    isImport(local) || (root !== use && !ts.isParameter(local) && (ts.isModuleDeclaration(local) || !!originOf(root)))
  );
});

class Spread {
  readonly #index: ProgramIndex;
  readonly #onSite: (site: Site, argument?: ts.Expression) => void;
  readonly #seen = new Map<unknown, number>();
  readonly #queue: (() => void)[] = [];

  readonly #types: Types;
  readonly #declared: DeclaredUses;

  #moves = 0;

  constructor({ index, types, declared }: Sources, onSite: (site: Site, argument?: ts.Expression) => void) {
    this.#index = index;
    this.#onSite = onSite;
    this.#declared = declared;
    this.#types = types;
  }

  run(): void {
    for (const next of this.#queue) next();
  }

  #once(key: unknown, carry: Carry, step: () => void): void {
    const seen = this.#seen.get(key) ?? 0;
    if (seen & (1 << carry)) return;
    this.#seen.set(key, seen | (1 << carry));
    this.#queue.push(step);
  }

  function(fn: Fn, carry: Carry): void {
    if (isFunctionLiteral(fn)) this.#value(fn, carry);
    if (ts.isAccessor(fn)) return this.#accessor(fn, carry);
    if (ts.isConstructorDeclaration(fn)) return this.#class(fn.parent);
    if (fn.name || ts.isFunctionDeclaration(fn)) this.#declaration(fn, carry);
  }

  #class(owner: ts.ClassLikeDeclaration): void {
    if (ts.isClassExpression(owner)) this.#value(owner, 0);
    this.#declaration(owner, 0);
  }

  /** Reading an accessor calls it. */
  #accessor(fn: ts.AccessorDeclaration, carry: Carry): void {
    this.#once(fn, carry, () => {
      for (const { parent } of this.#index.mentionsOf(declaredName(fn) ?? "")) {
        if (carry === 0 && ts.isPropertyAccessExpression(parent)) this.#onSite(parent);
        else if (carry > 0) this.#called(parent, carry);
      }
    });
  }

  #declaration(declaration: ts.Node, carry: Carry): void {
    const name = declaredName(declaration) ?? "default";
    const isMember = ts.isClassElement(declaration) || ts.isObjectLiteralElement(declaration);
    if (isMember || ts.isParameterPropertyDeclaration(declaration, declaration.parent)) this.#member(name, carry);
    if (isMember && ts.isObjectLiteralExpression(declaration.parent) && carry < ELEMENT)
      this.#value(declaration.parent, carry + ELEMENT);
    if (isMember && ts.isClassLike(declaration.parent))
      for (const callee of keyedCalleesOf({ index: this.#index, types: this.#types }, declaration.parent))
        this.#value(callee, carry);
    if (isMember) return;
    this.#once(declaration, carry, () => {
      const file = declaration.getSourceFile();
      const flags = ts.getCombinedModifierFlags(declaration as ts.Declaration);
      const isGlobal = !ts.isExternalModule(file) && !ts.isParameter(declaration) && bodyAround(declaration) === file;
      if (flags & ts.ModifierFlags.Export || isGlobal)
        this.#export(flags & ts.ModifierFlags.Default ? "default" : name, carry, file);
      for (const use of referencesTo(declaration)) this.#value(use, carry);
    });
  }

  #usesOf(name: string, carry: Carry): (ts.Expression | ts.BindingElement)[] {
    const index = this.#index;
    return [
      ...(carry >= ELEMENT ? index.collections.get(name) : index.calls.get(name).map(calleeOf)),
      ...index.reads.get(name),
    ];
  }

  #member(name: string, carry: Carry): void {
    this.#once(`.${name}`, carry, () => {
      for (const use of this.#usesOf(name, carry)) {
        if (ts.isBindingElement(use)) this.#declaration(use, carry);
        else if (isAccess(use) && this.#mayCarry(use, carry)) this.#value(use, carry);
      }
    });
  }

  /** Most properties that share a method's name are data, and would take the search all over the program. */
  #mayCarry(use: Access, carry: Carry): boolean {
    const { parent } = wrapped(use);
    if (carry >= ELEMENT || (isCall(parent) && calleeOf(parent) === use)) return true;
    return isPlainRead(this.#index, use) && (!this.#types.isWritten(use) || this.#types.mayBeFunction(use));
  }

  #export(name: string, carry: Carry, file: ts.SourceFile): void {
    this.#once(name === "default" ? file : name, carry, () => {
      for (const use of this.#usesOf(name, carry)) {
        if (ts.isBindingElement(use)) this.#declaration(use, carry);
        else if (mayNameExport(use)) this.#value(use, carry);
      }
      for (const rename of name === "default" ? this.#declared.defaultImportsOf(file) : this.#index.renames.get(name)) {
        if (ts.isExportSpecifier(rename)) this.#export(declaredName(rename) ?? "", carry, file);
        else this.#declaration(rename, carry);
      }
    });
  }

  #value(node: ts.Node, carry: Carry): void {
    this.#once(node.kind === Kind.FunctionExpression ? (node as ts.FunctionExpression).body : node, carry, () =>
      this.#step(node, carry),
    );
  }

  /** The value is what a call gives, whose function carried it. */
  #called(call: ts.Node, carry: Carry): void {
    this.#value(call, carry - 1);
    if (carry === MANY_CALLS) this.#value(call, carry);
  }

  #step(start: ts.Node, carry: Carry): void {
    const node = wrapped(start);
    const { parent } = node;
    const method = methodCallOn(node);
    const call = method ?? parent;
    const isCalled = isCall(call) && calleeOf(call) === unwrap(node as ts.Expression);
    if (carry === 0 && isCall(call) && (isCalled || !method))
      this.#onSite(call, isCalled ? undefined : (node as ts.Expression));
    const isRenamed = ts.isExportSpecifier(parent) || ts.isExportAssignment(parent) || ts.isHeritageClause(parent);
    if ((isCalled && carry === 0) || (!isRenamed && ++this.#moves > MAX_MOVES)) return;
    if (
      ts.isAwaitExpression(parent) ||
      isLogical(parent) ||
      (ts.isConditionalExpression(parent) && parent.condition !== node)
    )
      this.#value(parent, carry);
    else if (isAssignment(parent)) {
      if (parent.right === node) this.#store(parent.left, carry);
      this.#value(parent, carry);
    } else if (ts.isExportAssignment(parent)) this.#export("default", carry, parent.getSourceFile());
    else if (ts.isExportSpecifier(parent)) this.#export(declaredName(parent) ?? "", carry, parent.getSourceFile());
    else if (ts.isShorthandPropertyAssignment(parent) || (parent as { initializer?: ts.Node }).initializer === node) {
      const { name } = parent as ts.NamedDeclaration;
      if (name && ts.isArrayBindingPattern(name))
        for (const one of name.elements) this.#declaration(one, carry % ELEMENT);
      else if (name) this.#declaration(parent, carry);
    } else if (carry >= ELEMENT) this.#outOfCollection(node, carry);
    else if (ts.isArrayLiteralExpression(parent)) this.#value(parent, carry + ELEMENT);
    else if (ts.isHeritageClause(parent) && ts.isClassLike(parent.parent)) this.#inherited(parent.parent);
    else if (isReturned(node)) this.#returned(bodyAround(node), carry);
    else if (method && (methodName(method) === "bind" || isChainLink(method))) {
      this.#value(method, carry);
      this.#parameter(unwrap(method.arguments[0] ?? method), 0, carry);
    } else if (isCalled) this.#called(call, carry);
    else if (isCall(call) && !method) this.#passed(call, node, carry);
  }

  #inherited(heir: ts.ClassLikeDeclaration): void {
    const constructor = constructorOf(heir);
    const call = constructor && superCallIn(constructor);
    if (call) this.#onSite(call);
    this.#class(heir);
  }

  #store(left: ts.Expression, carry: Carry): void {
    const target = unwrap(left);
    const [local, name, element] = [localDeclaration(target), lastName(target), elementAt(target)];
    if (element && carry < ELEMENT) this.#store(element.collection, carry + ELEMENT);
    else if (local) this.#declaration(local, carry);
    else if (name !== undefined) {
      this.#member(name, carry);
      if (!isAccess(target) || mayNameExport(target))
        this.#export(name === "exports" ? "default" : name, carry, target.getSourceFile());
    }
  }

  #outOfCollection(node: ts.Node, carry: Carry): void {
    const { parent } = node;
    const call = methodCallOn(node);
    const variable =
      ts.isForOfStatement(parent) && ts.isVariableDeclarationList(parent.initializer)
        ? parent.initializer.declarations[0]
        : undefined;
    const declared = variable ?? (call?.arguments[0] && parametersOf(unwrap(call.arguments[0]))[0]);
    if (declared && elementAt(declared)) this.#declaration(entryValueOf(declared) ?? declared, carry - ELEMENT);
    const outer = elementAt(parent) ? parent : (call ?? parent);
    if (elementAt(outer)?.collection === node) this.#value(outer, carry - ELEMENT);
    else if (viewedBy(outer) === node || writtenIn(outer)) this.#value(outer, carry);
    // Every object literal is a table of its methods, and following all of those into calls would lead everywhere.
    else if (isCall(parent) && writtenIn(onlyValueOf(localDeclaration(node)) ?? node)) {
      const at = argumentsOf(parent).indexOf(node as ts.Expression);
      for (const fn of at < 0 ? [] : this.#calleesOf(parent, at)) this.#declaration(parametersOf(fn)[at] ?? fn, carry);
    }
  }

  #returned(fn: Body, carry: Carry): void {
    const around = callAround(fn);
    if (around && isChainLink(around)) this.#value(around, carry);
    else if (around && methodName(around) === "map") this.#value(around, carry + ELEMENT);
    else if (isFn(fn)) this.function(fn, Math.min(carry + 1, MANY_CALLS));
  }

  /** A function that returns its parameter gives it back to this call, and not to all of its callers. */
  #parameter(fn: ts.Node, at: number, carry: Carry, call?: Call): void {
    const parameter = parametersOf(fn)[at];
    if (!parameter || !ts.isIdentifier(parameter.name) || (parameter.type && !this.#types.mayBeFunction(parameter)))
      return;
    const returned = call
      ? referencesTo(parameter).filter((use) => bodyAround(use) === fn && isReturned(valueCarrier(use)))
      : [];
    if (call && returned.length > 0) {
      this.#value(call, carry);
      for (const use of referencesTo(parameter)) if (!returned.includes(use)) this.#value(use, carry);
    } else this.#declaration(parameter, carry);
  }

  #passed(call: Call, argument: ts.Node, carry: Carry): void {
    const position = argumentsOf(call).indexOf(argument as ts.Expression);
    const at = position - Number(calleeOf(call) !== unwrap(call.expression));
    if (position < 0 || isChainLink(call) || isTimer(call) || isNewPromise(call)) return;
    const collection = addsToCollection(call) ? receiverOf(call) : undefined;
    if (collection) this.#store(collection, carry + ELEMENT);
    const callees = this.#calleesOf(call, at);
    for (const fn of callees) this.#parameter(fn, at, carry, call);
    // A callee that is known only by its value may give its argument back.
    const name = calleeName(call);
    const isUnnamed =
      (callees.length === 0 || this.#goesByName(call)) &&
      (name === undefined || this.#index.holders.get(name).some((one) => !ts.isVariableDeclaration(one)));
    if (isUnnamed || PASS_THROUGH.has(name ?? "")) this.#value(call, carry);
    const given = localDeclaration(calleeOf(call));
    const runner = given && ts.isParameter(given) && isFn(given.parent) ? given.parent : undefined;
    const around = runner && callAround(runner);
    if (around && isNewPromise(around)) this.#value(around, carry);
    // The callee is a callback, which each caller of this function writes out.
    const slot = runner ? parametersOf(runner).findIndex((one) => one === given) : -1;
    for (const outer of (runner ? [...this.#index.withAliases(namesOf(runner))] : []).flatMap((name) =>
      this.#index.calls.get(name),
    ))
      this.#parameter(unwrap(argumentsOf(outer)[slot] ?? outer), at, carry);
  }

  /** To follow a rare name into each method that has it costs less than to infer the receiver's type. */
  #goesByName(call: Call): boolean {
    const callee = calleeOf(call);
    return (
      isAccess(callee) &&
      this.#index.calls.get(lastName(callee) ?? "").length <= MAX_RARE_CALLS &&
      !this.#types.isWritten(callee)
    );
  }

  #calleesOf(call: Call, at: number): readonly ts.Node[] {
    const callee = calleeOf(call);
    if (isFn(callee)) return [callee];
    if (callee.kind === Kind.SuperKeyword) return this.#index.constructorsAbove(classAround(call));
    const named = this.#index.functionsBehind(
      isCall(callee) ? `${calleeName(callee) ?? ""}()` : (lastName(callee) ?? ""),
    );
    const isDeclared = (fn: Fn): boolean =>
      ts.isConstructorDeclaration(fn) || isCall(callee) || this.#goesByName(call) || this.#declared.mayName(callee, fn);
    // A callee that has no use for the argument passes it nowhere, and no type has to be worked out to know that.
    const passesOn = (fn: Fn): boolean => {
      const parameter = parametersOf(fn)[at];
      return !!parameter && (!!parameter.modifiers || referencesTo(parameter).length > 0);
    };
    return named.filter((fn) => passesOn(fn) && isDeclared(fn));
  }
}

export interface Use {
  site: Site;
  /** Set if the site passes the function on, as this argument. */
  argument?: ts.Expression | undefined;
}

/** By the site, or by the argument for a site that passes the function on. */
export function usesOf(sources: Sources, fn: Fn): ReadonlyMap<ts.Node, Use> {
  const uses = new Map<ts.Node, Use>();
  const spread = new Spread(sources, (site, argument) => uses.set(argument ?? site, { site, argument }));
  spread.function(fn, 0);
  spread.run();
  return uses;
}

// The engine's one filter for speed. It follows a function forwards, by names alone, to the calls that may run it, so
// that the type checker is asked about few calls. It has a step for each step that the points-to query takes backwards,
// so it never changes a verdict: `LOCK_DISCIPLINE_NO_FILTER=1` turns it off, and the tests run both ways.
import ts from "../typescript.cjs";
import { ARRAY_METHODS } from "../models/platform.js";
import { elementAt, viewedBy, writtenIn } from "../syntax/collections.js";
import {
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
  findAll,
  type Fn,
  hasModifier,
  isAssignment,
  isCall,
  isFn,
  isFunctionLiteral,
  isReturned,
  Kind,
  parametersOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { once } from "../syntax/tables.js";
import { addsToCollection, isChainLink, isLogical, isNewPromise, isTimer } from "../syntax/uses.js";
import type { Site } from "./call-graph.js";
import { constructorOf } from "./class-hierarchy.js";
import { superCallIn } from "./declared-uses.js";

/** How a value holds the function: as itself (0), as its result after so many calls, or as an element. */
type Carry = number;
const MANY_CALLS = 3;
const ELEMENT = 4;

class Spread {
  readonly #index: ProgramIndex;
  readonly #onSite: (site: Site, argument?: ts.Node) => void;
  readonly #seen = new Map<unknown, number>();
  readonly #queue: (() => void)[] = [];

  constructor(index: ProgramIndex, onSite: (site: Site, argument?: ts.Node) => void) {
    this.#index = index;
    this.#onSite = onSite;
  }

  run(): void {
    for (let next = this.#queue.pop(); next; next = this.#queue.pop()) next();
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
    if (fn.name) this.#declaration(fn, carry);
    if (hasModifier(fn, Kind.DefaultKeyword)) this.#name("default", carry, false);
  }

  #class(owner: ts.ClassLikeDeclaration): void {
    for (const name of namesOf(owner)) this.#name(name, 0, false);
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
    const name = declaredName(declaration);
    const isMember = ts.isClassElement(declaration) || ts.isObjectLiteralElement(declaration);
    const isKept = ts.isParameterPropertyDeclaration(declaration, declaration.parent);
    const isTop = !ts.isParameter(declaration) && ts.isSourceFile(bodyAround(declaration));
    if (name !== undefined && (isMember || isKept || isTop)) this.#name(name, carry, isMember || isKept);
    if (ts.isObjectLiteralElement(declaration) && ts.isObjectLiteralExpression(declaration.parent) && carry < ELEMENT)
      this.#value(declaration.parent, carry + ELEMENT);
    if (!isMember && !isTop)
      this.#once(declaration, carry, () => referencesTo(declaration).forEach((use) => this.#value(use, carry)));
  }

  #name(name: string, carry: Carry, isMember: boolean): void {
    this.#once(`${isMember ? "." : ""}${name}`, carry, () => {
      const index = this.#index;
      const uses: readonly ts.Node[] =
        carry >= ELEMENT
          ? index
              .mentionsOf(name)
              .map((one) => (isAccess(one.parent) && one.parent.expression !== one ? one.parent : one))
          : [...index.calls.get(name).map(calleeOf), ...index.reads.get(name)];
      for (const use of uses) {
        if (ts.isBindingElement(use)) this.#declaration(use, carry);
        else if (!isMember || isAccess(use)) this.#value(use, carry);
      }
      if (!isMember) for (const alias of index.aliasesOf(name)) this.#name(alias, carry, false);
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
    if (
      ts.isAwaitExpression(parent) ||
      isLogical(parent) ||
      (ts.isConditionalExpression(parent) && parent.condition !== node)
    )
      this.#value(parent, carry);
    else if (isAssignment(parent)) {
      if (parent.right === node) this.#store(parent.left, carry);
      this.#value(parent, carry);
    } else if (ts.isExportAssignment(parent)) this.#name("default", carry, false);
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
    } else {
      const call = method ?? parent;
      if (!isCall(call)) return;
      if (carry === 0) this.#onSite(call, node);
      if (calleeOf(call) !== unwrap(node as ts.Expression)) this.#passed(call, node, carry);
      else if (carry > 0) this.#called(call, carry);
    }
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
    else if (name !== undefined) this.#name(name === "exports" ? "default" : name, carry, false);
  }

  #outOfCollection(node: ts.Node, carry: Carry): void {
    const { parent } = node;
    const call = methodCallOn(node);
    const variable =
      ts.isForOfStatement(parent) && ts.isVariableDeclarationList(parent.initializer)
        ? parent.initializer.declarations[0]
        : undefined;
    const declared = variable ?? (call?.arguments[0] && parametersOf(unwrap(call.arguments[0]))[0]);
    if (declared && elementAt(declared)) this.#declaration(declared, carry - ELEMENT);
    const outer = elementAt(parent) ? parent : (call ?? parent);
    if (elementAt(outer)?.collection === node) this.#value(outer, carry - ELEMENT);
    else if (viewedBy(outer) === node || writtenIn(outer)) this.#value(outer, carry);
  }

  #returned(fn: Body, carry: Carry): void {
    const around = callAround(fn);
    if (around && isChainLink(around)) this.#value(around, carry);
    else if (around && methodName(around) === "map") this.#value(around, carry + ELEMENT);
    else if (isFn(fn)) this.function(fn, Math.min(carry + 1, MANY_CALLS));
  }

  #parameter(fn: ts.Node, at: number, carry: Carry): void {
    const parameter = parametersOf(fn)[at];
    if (parameter && ts.isIdentifier(parameter.name)) this.#declaration(parameter, carry);
  }

  #passed(call: Call, argument: ts.Node, carry: Carry): void {
    const position = argumentsOf(call).indexOf(argument as ts.Expression);
    const at = position - Number(calleeOf(call) !== unwrap(call.expression));
    if (position < 0 || isChainLink(call) || isTimer(call) || isNewPromise(call)) return;
    const collection = addsToCollection(call) ? receiverOf(call) : undefined;
    if (collection) this.#store(collection, carry + ELEMENT);
    const callees = this.#calleesOf(call);
    for (const fn of callees) this.#parameter(fn, at, carry);
    if (callees.length === 0 && !collection && !ARRAY_METHODS.has(methodName(call) ?? "")) this.#value(call, carry);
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

  #calleesOf(call: Call): readonly ts.Node[] {
    const callee = calleeOf(call);
    if (isFn(callee)) return [callee];
    if (callee.kind === Kind.SuperKeyword) return this.#index.constructorsAbove(classAround(call));
    return this.#index.functionsBehind(isCall(callee) ? `${calleeName(callee) ?? ""}()` : (lastName(callee) ?? ""));
  }
}

export class Relevance {
  readonly #index: ProgramIndex;
  readonly #isOff = !!process.env.LOCK_DISCIPLINE_NO_FILTER;

  constructor(index: ProgramIndex) {
    this.#index = index;
  }

  readonly #allSites = once(() =>
    this.#index.files.flatMap((file) => findAll(file, (node) => isCall(node) || ts.isPropertyAccessExpression(node))),
  );

  /** The sites that may run a function, or pass it to one that does. */
  sitesOf(fn: Fn): readonly Site[] {
    if (this.#isOff) return this.#allSites();
    const sites = new Set<Site>();
    const spread = new Spread(this.#index, (site) => sites.add(site));
    spread.function(fn, 0);
    spread.run();
    return [...sites];
  }

  /** A test for the sites and arguments that may lead to one of the seeds, through calls that `counts`. */
  leadingTo(seeds: readonly ts.Node[], counts: (site: ts.Node) => boolean): (node: ts.Node) => boolean {
    if (this.#isOff) return () => true;
    const [sites, given] = [new Set<ts.Node>(), new Set<ts.Node>()];
    const add = (site: ts.Node, argument?: ts.Node): void => {
      if (argument) given.add(argument);
      if (sites.has(site)) return;
      sites.add(site);
      const body = isFn(site) ? site : counts(site) ? bodyAround(site) : undefined;
      if (body && isFn(body)) spread.function(body, 0);
    };
    const spread = new Spread(this.#index, add);
    for (const seed of seeds) add(seed);
    spread.run();
    return (node) => sites.has(node) || given.has(node);
  }
}

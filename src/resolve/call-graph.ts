// Where a call can go, and who calls a function. Both directions come from the same edges.
import ts from "../typescript.cjs";
import { isPrivateName } from "../models/conventions/code.js";
import { type Access, calleeOf, declaredName, isAccess, lastName } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  classAround,
  type Fn,
  hasModifier,
  holderOf,
  isCall,
  isFn,
  isHiddenMember,
  isStatic,
  Kind,
  rootOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration, referencesTo, writerOf, writesTo } from "../syntax/scopes.js";
import { firstOf, groupBy, memo, once } from "../syntax/tables.js";
import { ignoresArgument } from "../syntax/uses.js";

import { type Path, pathFrom, variablePath } from "./access-path.js";
import type { Assumption } from "./assumptions.js";
import { bindingOf, subjectOf } from "./bindings.js";
import { type ClassHierarchy, constructorOf } from "./class-hierarchy.js";
import { defaultOf, functionsOf, unbound } from "./definitions.js";
import type { Identity } from "./identity.js";
import { guessedLayers } from "./layers.js";
import type { Origin } from "./origins.js";
import type { PointsTo } from "./points-to.js";
import { type Binding, bindingAt } from "./rebase.js";
import type { Relevance } from "./relevance.js";
import { packageOf, type Types } from "./types.js";
import type { Use } from "./value-flow.js";

/** A place that can run a function: a call, or the use of an accessor. */
export type Site = Call | ts.PropertyAccessExpression;

export interface CallEdge<S extends ts.Node = Site> {
  site: S;
  target: Fn;
  /** Set if the site does not call the target itself, but gives it to its callee as this argument. */
  argument?: ts.Expression | undefined;
  /** What the target's `this`, parameters and outer variables are at the site. */
  binding: Binding;
  /** What an object has to be for the site to go here. Missing if it can go nowhere else. */
  assumes?: (() => Assumption) | undefined;
}

/** All that is known about which function or object an expression is. */
export interface Resolver {
  types: Types;
  index: ProgramIndex;
  hierarchy: ClassHierarchy;
  pointsTo: PointsTo;
  identity: Identity;
  relevance: Relevance;
}

/** With more possible targets than this, a call says nothing about any one of them. */
const MAX_TARGETS = 12;

/** A function's own parameter is a different callback for each caller, so its summary says how it is run. */
function isOwnParameter(node: ts.Expression): boolean {
  const declaration = localDeclaration(node);
  if (!declaration || !ts.isParameter(declaration) || writesTo(declaration).length > 0) return false;
  return rootOf(bodyAround(declaration)) === rootOf(bodyAround(node)) && !callAround(bodyAround(declaration));
}

/** The object that a method runs on. */
export function selfOf(method: ts.MethodDeclaration): Path {
  return isStatic(method) ? variablePath(method.parent) : pathFrom({ kind: "this", owner: method.parent });
}

export class CallGraph {
  readonly #resolver: Resolver;

  constructor(resolver: Resolver) {
    this.#resolver = resolver;
  }

  /** The functions that a site itself calls. */
  readonly edgesAt = memo((site: Site): CallEdge[] => {
    const { hierarchy, identity, index, types } = this.#resolver;
    const plain = (target: Fn | undefined): CallEdge[] =>
      target && isCall(site) ? [{ site, target, binding: bindingAt(identity, site, target) }] : [];
    if (!isCall(site)) {
      const isRun = writerOf(site) ? ts.isSetAccessor : ts.isGetAccessor;
      const accessors = index.holders.get(site.name.text).some(isRun)
        ? types.declarationsOf(site).filter(isFn).filter(isRun)
        : [];
      return accessors
        .filter(({ body }) => body)
        .map((target) => ({
          site,
          target,
          binding: { callee: target, self: () => identity.of(site.expression), args: [] },
        }));
    }
    const owner = site.expression.kind === Kind.SuperKeyword ? classAround(site) : undefined;
    if (owner) return plain(hierarchy.baseConstructorOf(owner));
    if (!ts.isNewExpression(site)) return this.#edgesOf(site, calleeOf(site), undefined);
    const made = hierarchy.classAt(site);
    return plain(made ? firstOf(hierarchy.chainOf(made), constructorOf) : functionsOf(types, site.expression)[0]);
  });

  /** The functions that an argument can be, unless it is one that is written in place. */
  readonly edgesThrough = memo((argument: ts.Expression): CallEdge[] => {
    const call = wrapped(argument).parent;
    const node = unwrap(argument);
    const isNamed = lastName(unbound(node)) !== undefined || isCall(node) || ts.isElementAccessExpression(node);
    return isCall(call) && isNamed && this.#resolver.types.mayBeFunction(node)
      ? this.#edgesOf(call, node, argument)
      : [];
  });

  /** The functions that an option of a call can be, for a call that is known to run it. */
  edgesToOption(site: Call, option: ts.Expression | ts.MethodDeclaration): CallEdge[] {
    if (!isFn(option)) return this.#edgesOf(site, option, option);
    const named = ts.isMethodDeclaration(option) ? (option.parent as ts.Expression) : option;
    const binding = bindingOf(this.#resolver, { site, named, target: option, origin: undefined, isPassed: true });
    return [{ site, target: option, argument: named, binding }];
  }

  /** The functions that a method's decorator runs. Their `this` is the method's, and their arguments the decorator's. */
  readonly edgesOfDecorator = memo((site: ts.Decorator): CallEdge<ts.Decorator>[] => {
    const { index, pointsTo } = this.#resolver;
    const { expression, parent: method } = site;
    const [named, args] = isCall(expression) ? [expression.expression, argumentsOf(expression)] : [expression, []];
    if (!ts.isMethodDeclaration(method) || index.functionsBehind(lastName(named) ?? "").length === 0) return [];
    const self = (): Path => selfOf(method);
    return pointsTo.functionsOf(named).map((target) => ({ site, target, binding: { callee: target, self, args } }));
  });

  /** Where a call of a parameter goes, or one that passes it on as `argument`, if the parameter gets its default. */
  edgesToDefault(site: Call, argument?: ts.Expression): CallEdge[] {
    const value = defaultOf(argument ?? calleeOf(site));
    return value ? this.#edgesOf(site, value, argument) : [];
  }

  #edgesOf(site: Call, named: ts.Expression, argument: ts.Expression | undefined): CallEdge[] {
    const { types, index, pointsTo } = this.#resolver;
    const name = isAccess(named) ? lastName(named) : undefined;
    if (isOwnParameter(named) || (name !== undefined && !index.mayBeOwn(name))) return [];
    const declared = functionsOf(types, named);
    const edge = (target: Fn, origin?: Origin): CallEdge => ({
      site,
      target,
      argument,
      binding: bindingOf(this.#resolver, { site, named, target, origin, isPassed: !!argument }),
    });
    const [method] = declared;
    // Most calls are of a method that no other function of the program shares its name with.
    const isOnly =
      !!method &&
      name !== undefined &&
      index.functions.get(name).length === 1 &&
      index.holders.get(name).every((one) => one === holderOf(method));
    if (method && declared.length === 1 && (isOnly || ts.isFunctionDeclaration(method)) && !isCall(named))
      return [edge(method)];
    if (isAccess(named) && name !== undefined && this.#isForeign(named)) return [];
    const { values, isComplete } = pointsTo.of(named);
    const byTarget = groupBy(
      values.flatMap((one) => (one.kind === "function" ? one : [])),
      ({ node }) => node,
    );
    if (byTarget.size === 0 || byTarget.size > MAX_TARGETS)
      return declared.slice(0, MAX_TARGETS).map((target) => edge(target));
    const isReached = ([target, [first]]: [Fn, Origin[]]): boolean =>
      declared.includes(target) ||
      (first?.kind === "function" && !!first.self && !isCall(named)) ||
      this.#resolver.relevance.flowOf(target).has(argument ?? site);
    const byType = isComplete ? [] : [...byTarget.keys()].filter((target) => !declared.includes(target));
    const guessed = isAccess(named) ? guessedLayers(this.#resolver, named, byType) : [];
    const reached = [...byTarget].filter((entry) => !guessed.includes(entry[0]) && isReached(entry));
    return reached.map(([target, origins]): CallEdge => {
      const owners = origins.flatMap(({ self }) => self?.node ?? []);
      const receiver =
        owners.length === origins.length && isAccess(named) && name !== undefined ? named.expression : undefined;
      const isCertain =
        byTarget.size === 1 &&
        (declared.includes(target) || (isComplete && !isAccess(named) && !origins.some(({ isPooled }) => isPooled)));
      const assumes = once((): Assumption => ({
        subject: subjectOf(this.#resolver, receiver ?? named),
        makers: new Set(receiver ? owners : [target]),
      }));
      return { ...edge(target, origins[0]), assumes: isCertain ? undefined : assumes };
    });
  }

  /** A member of a dependency's type, installed or not, that no class of the program inherits from. */
  #isForeign(member: Access): boolean {
    const { types, hierarchy } = this.#resolver;
    const declarations = types.declarationsOf(member);
    if (declarations.length === 0) return types.isOfMissingType(member.expression);
    const isOwn = (owner: ts.Node): boolean =>
      hierarchy.concreteOf(owner).some((one) => !one.getSourceFile().isDeclarationFile);
    return declarations.every(
      (one) => types.isBuiltIn(one) || (!!packageOf(one.getSourceFile()) && !isOwn(one.parent)),
    );
  }

  readonly targetsOf = memo((site: Site): Fn[] => this.edgesAt(site).map(({ target }) => target));

  /** The function that a site is sure to run, as far as the program shows. */
  soleTargetOf(site: Site): Fn | undefined {
    const [edge, other] = this.edgesAt(site);
    return other ? undefined : edge?.target;
  }

  /** The targets that the call is declared to have, or that a value in sight brings to it. The rest only have the type. */
  likelyTargetsOf(call: Call): Fn[] {
    const { pointsTo, types } = this.#resolver;
    const edges = this.edgesAt(call);
    const isSeen = edges.every(({ assumes }) => !assumes) || pointsTo.of(calleeOf(call)).isComplete;
    return isSeen ? this.targetsOf(call) : functionsOf(types, calleeOf(call));
  }

  /** Whether the targets are all that a call can go to. */
  isResolved(call: Call): boolean {
    return this.likelyTargetsOf(call).length > 0;
  }

  readonly edgesTo = memo((fn: Body): CallEdge[] => (isFn(fn) ? this.edgesAmong(fn, () => true) : []));

  /** The edges to a function from some of its uses. The others are not resolved. */
  edgesAmong(fn: Fn, isWanted: (use: Use) => boolean): CallEdge[] {
    return this.#resolver.relevance
      .usesOf(fn)
      .filter(isWanted)
      .flatMap(({ site, argument }) => (argument ? this.edgesThrough(argument) : this.edgesAt(site)))
      .filter(({ target }) => target === fn)
      .sort((a, b) => bySourceOrder(a.argument ?? a.site, b.argument ?? b.site));
  }

  /** Whether all the code that can call a function is in sight. */
  isPrivate(fn: Body): boolean {
    if (!isFn(fn) || ts.isConstructorDeclaration(fn)) return false;
    const declaration = holderOf(fn);
    if (ts.isClassElement(declaration) && ts.isClassLike(declaration.parent))
      return isHiddenMember(declaration) || isPrivateName(declaredName(declaration) ?? "");
    if (!ts.isFunctionDeclaration(declaration) && !ts.isVariableDeclaration(declaration)) return false;
    const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
    return (
      !hasModifier(statement, Kind.ExportKeyword) &&
      referencesTo(declaration).every((reference) => isCall(wrapped(reference).parent) || isAccess(reference.parent))
    );
  }

  /** Whether what it leaves behind can reach code other than the callers that are known. */
  mayBeCalledUnseen(body: Body): boolean {
    const call = callAround(body);
    if (!call) return !this.isPrivate(body) || this.edgesTo(body).length === 0;
    const position = argumentsOf(call).findIndex((argument) => unwrap(argument) === body);
    return !ignoresArgument(this.targetsOf(call), position);
  }
}

// The operations that nothing describes: known by their body, or failing that by their signature.
import ts from "../typescript.cjs";
import { calleeName, calleeOf, declaredName, isAccess, lastName, namesOf } from "../syntax/names.js";
import {
  type Call,
  contains,
  findAll,
  type Fn,
  isFn,
  Kind,
  returnedExpressions,
  some,
  unwrap,
  wrappedAwait,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration, localFunction } from "../syntax/scopes.js";
import { firstOf, memo } from "../syntax/tables.js";
import { isDiscarded, isNewPromise } from "../syntax/uses.js";
import { functionsOf, isEmptyValue, onlyValueOf, originOf, sourceOf, unbound } from "../resolve/definitions.js";
import type { Meaning } from "../models/lock-type.js";
import { type Described, isDeclaredBy, operationIn } from "./described.js";
import { guardTypeOf, mayMakeGuard, meaningByResult } from "./guard-makers.js";
import type { Receivers } from "./receivers.js";
import type { HomeMade, OwnOperation } from "./home-made.js";
import { isLockTypeName, isTakingName } from "../models/conventions/locks.js";
import { meaningBySignature, meaningByUse } from "./signatures.js";
import type { Types } from "../resolve/types.js";
import type { Vocabulary } from "./vocabulary.js";

const MAX_HELPERS = 2;
const MAX_HOPS = 4;

export class Inferred {
  readonly #types: Types;
  readonly #index: ProgramIndex;
  readonly #receivers: Receivers;
  readonly #vocabulary: Vocabulary;
  readonly #homeMade: HomeMade;
  readonly #described: Described;

  constructor(types: Types, index: ProgramIndex, receivers: Receivers, vocabulary: Vocabulary, described: Described) {
    this.#types = types;
    this.#index = index;
    this.#receivers = receivers;
    this.#vocabulary = vocabulary;
    this.#homeMade = vocabulary.homeMade;
    this.#described = described;
  }

  byBody(call: Call, callee: ts.Expression): Meaning | undefined {
    const promisified = this.#promisified(callee);
    const own = this.#ownOperationOf(promisified ?? callee);
    if (!own || own.needsPromisify !== !!promisified) return undefined;
    const { callback, ...awaitable } = own.operation;
    const operation = promisified || awaitable.does === "release" ? awaitable : own.operation;
    const state = own.state ?? (!isAccess(callee) && contains(own.owner, call) ? own.localState : undefined);
    // A lock that can also be released through itself leaves its caller the choice.
    const isUnused =
      own.hasRelease &&
      operation.does === "acquire" &&
      operation.gives !== "boolean" &&
      callback === undefined &&
      isDiscarded(wrappedAwait(call));
    // Both halves belong to the object that they were bound to, or else to the one that keeps them.
    const holders = promisified ? [promisified, callee].filter(isAccess).map(({ expression }) => expression) : [];
    const subject = holders.find(({ kind }) => kind !== Kind.ThisKeyword) ?? holders.at(-1);
    return {
      ...own,
      state,
      ...(subject && { subject }),
      operation: isUnused ? { ...operation, gives: "nothing" } : operation,
    };
  }

  /** `take`, where the callee was made by `promisify(take.bind(lock))`. */
  #promisified(callee: ts.Expression): ts.Expression | undefined {
    const source = sourceOf(this.#types, callee);
    const given = ts.isCallExpression(source) && calleeName(source) === "promisify" ? source.arguments[0] : undefined;
    return given && unbound(given);
  }

  #ownOperationOf(callee: ts.Expression): OwnOperation | undefined {
    const name = lastName(callee);
    let bodies: ts.Node[] = functionsOf(this.#types, callee);
    if (bodies.length === 0 && isAccess(callee)) {
      const classes = this.#receivers.lineageOf(callee.expression).filter(ts.isClassLike);
      bodies = classes.flatMap((owner) => owner.members.filter((member) => declaredName(member) === name));
    }
    if (bodies.length === 0 && isAccess(callee) && this.#isOwnSignature(callee)) {
      const member = this.#receivers.literalOf(callee.expression)?.properties.find((one) => declaredName(one) === name);
      const value = onlyValueOf(member);
      bodies = member && isFn(member) ? [member] : value ? functionsOf(this.#types, value) : [];
    }
    if (bodies.length === 0) bodies = this.#madeByFactory(callee);
    if (bodies.length === 0 && !this.#types.declarationsOf(callee).some(ts.isFunctionLike))
      bodies = this.#types.of(callee).getSymbol()?.declarations?.filter(isFn) ?? [];
    return firstOf(bodies, (fn) => this.#homeMade.in(fn.getSourceFile()).operations.get(fn));
  }

  /** The function that a factory returns by name, whatever type it is declared to have: `return limit as Limiter`. */
  #madeByFactory(callee: ts.Expression): ts.Node[] {
    const made = sourceOf(this.#types, callee);
    const factories = ts.isCallExpression(made) ? functionsOf(this.#types, made.expression) : [];
    const [result, other] = factories.flatMap(returnedExpressions);
    const fn = result && !other ? localFunction(localDeclaration(unwrap(result))) : undefined;
    return fn ? [fn] : [];
  }

  #isOwnSignature(callee: ts.Expression): boolean {
    return this.#types
      .declarationsOf(callee)
      .some((one) => ts.isTypeElement(one) && !one.getSourceFile().isDeclarationFile);
  }

  bySignature(call: Call, callee: ts.Expression): Meaning | undefined {
    const name = lastName(callee);
    if (!isAccess(callee) || name === undefined) return undefined;
    // An ordinary class of the program's is dismissed without working out its type.
    if (
      this.#types.declarationsOf(callee).some((one) => isFn(one) && one.body) &&
      this.#types.lineageAt(callee.expression).some(this.#speaksForItself)
    )
      return undefined;
    const owner = this.#types.of(callee.expression);
    if (this.#types.isLoose(owner) || !this.#types.member(owner, name)) {
      const origin = this.#untypedOrigin(callee.expression);
      if (!origin) return undefined;
      const described = this.#described.fromPackage(origin.from, origin.name);
      return described.length > 0
        ? firstOf(described, (type) => operationIn(type, name))
        : meaningByUse(call, origin.typeName, name);
    }
    const lineage = this.#types.lineage(owner);
    const isKnown = (one: ts.Node): boolean =>
      this.#types.isBuiltIn(one) ||
      this.#vocabulary.types.some((type) => type.package !== undefined && isDeclaredBy(type, one));
    const isAbstract =
      functionsOf(this.#types, callee).length === 0 &&
      !this.#types.declarationsOf(callee).some(ts.isPropertyDeclaration);
    if (lineage.some(isKnown) || (!isAbstract && lineage.some(this.#speaksForItself))) return undefined;
    const names = [owner.aliasSymbol?.name, ...lineage.flatMap(namesOf)];
    const meaning = meaningBySignature(this.#types, owner, names.find(isLockTypeName) ?? "", name);
    if (meaning && !this.#canBalance(meaning, lineage)) return undefined;
    const body = functionsOf(this.#types, callee)[0];
    if (!meaning || !body || meaning.operation.does === "release") return meaning;
    // A body that could not be tried, such as a lock in a database, may refuse.
    const refuses =
      meaning.operation.gives === "boolean" ||
      some(body, (node) => ts.isReturnStatement(node) && !!node.expression && isEmptyValue(node.expression));
    const fails = refuses ? "empty" : some(body, ts.isThrowStatement) ? "rejects" : undefined;
    return {
      operation: { ...meaning.operation, ...(fails && { fails, waits: "bounded" }) },
      traits: { ...meaning.traits, external: true },
    };
  }

  byResult(call: Call, callee: ts.Expression): Meaning | undefined {
    const [declaration, overload] = this.#types.declarationsOf(callee);
    const guard = declaration && !overload ? guardTypeOf(this.#types, declaration) : undefined;
    if (!declaration || !guard || !this.#isEverReleased(this.#types.lineage(guard))) return undefined;
    const bodies =
      isFn(declaration) && declaration.body
        ? [declaration]
        : this.#index.functions.get(declaredName(declaration) ?? "").filter(mayMakeGuard);
    const isOpaque = bodies.length === 0 || bodies.some((fn) => some(fn, ts.isAwaitExpression));
    return isOpaque && !bodies.some((fn) => this.#isUnderstood(fn, 0))
      ? meaningByResult(this.#types, call, declaration, bodies)
      : undefined;
  }

  /** Whether a body says for itself what it does: it was tried, takes another lock, or knows who is calling. */
  #isUnderstood(fn: Fn, depth: number): boolean {
    const { operations, refuted } = this.#homeMade.in(fn.getSourceFile());
    if (operations.has(fn) || refuted.has(fn)) return true;
    return findAll(fn, ts.isCallExpression).some((call) => {
      const callee = unwrap(call.expression);
      // A lock that asks `AsyncLocalStorage` for its caller probably lets its holder in again.
      if (lastName(callee) === "getStore") return true;
      const isKnown =
        this.#vocabulary.names.has(lastName(callee) ?? "") &&
        !!(this.#described.meaningOf(callee) ?? this.byBody(call, callee) ?? this.bySignature(call, callee));
      if (isKnown || this.#types.declarationsOf(callee).some((one) => one !== fn && mayMakeGuard(one))) return true;
      return depth < MAX_HELPERS && functionsOf(this.#types, callee).some((one) => this.#isUnderstood(one, depth + 1));
    });
  }

  /**
   * A type that is a lock only by its name and signatures, and that nothing in the program ever releases, is more
   * likely no lock than one that every caller leaks. An acquire that hands out a releaser leaves no such doubt.
   */
  #canBalance({ operation: { does, gives } }: Meaning, lineage: readonly ts.Declaration[]): boolean {
    if (does !== "acquire" || gives === "releaser" || gives === "guard" || lineage.length === 0) return true;
    return this.#isEverReleased(lineage);
  }

  #isEverReleased(lineage: readonly ts.Declaration[]): boolean {
    return this.#vocabulary
      .released()
      .some((one) => this.#types.lineageAt(one).some((owner) => lineage.includes(owner)));
  }

  /** Whether a class's body already says what it is: a lock, a wrapper of a lock, or nothing that keeps anyone out. */
  readonly #speaksForItself = memo((owner: ts.Node): boolean => {
    if (!ts.isClassLike(owner) || !owner.members.some((member) => isFn(member) && member.body)) return false;
    if (!isLockTypeName(declaredName(owner))) return true;
    if ([...this.#homeMade.in(owner.getSourceFile()).operations.values()].some((shape) => shape.owner === owner))
      return true;
    const wraps = findAll(owner, ts.isCallExpression).some((call) => {
      const callee = unwrap(call.expression);
      const isOther =
        !isAccess(callee) ||
        (callee.expression.kind !== Kind.ThisKeyword && !this.#types.lineageAt(callee.expression).includes(owner));
      return (
        this.#vocabulary.names.has(lastName(callee) ?? "") &&
        isOther &&
        !!(this.#described.meaningOf(callee) ?? this.byBody(call, callee) ?? this.#isLockCall(callee))
      );
    });
    const { refuted } = this.#homeMade.in(owner.getSourceFile());
    const isRefuted = owner.members.some((member) => refuted.has(member) && isTakingName(declaredName(member)));
    return wraps || isRefuted || !some(owner, (node) => ts.isAwaitExpression(node) || isNewPromise(node));
  });

  #isLockCall(callee: ts.Expression): boolean {
    if (!isAccess(callee)) return false;
    const names = this.#types.lineageAt(callee.expression).flatMap(namesOf);
    return names.some(isLockTypeName) || !!this.#untypedOrigin(callee.expression);
  }

  /** Only a description says that a function gives a view of a lock, as `withTimeout(mutex, 100)` does. */
  #makesView(call: Call): boolean {
    const isKnown = this.#vocabulary.names.has(calleeName(call) ?? "");
    return isKnown && this.#described.meaningOf(calleeOf(call))?.operation.does === "view";
  }

  /** What a call gives, if its one function returns in one place and the object is not seen to be made. */
  #resultOf(call: ts.Expression): ts.Expression | undefined {
    const fns =
      ts.isCallExpression(call) && !this.#receivers.constructionOf(call)
        ? functionsOf(this.#types, call.expression)
        : [];
    const [result, other] = fns.flatMap(returnedExpressions);
    return other ? undefined : result;
  }

  /** The import that an untyped object was made from, or is declared as. */
  #untypedOrigin(object: ts.Expression, hops = 0): { from: string; name: string; typeName: string } | undefined {
    const source = sourceOf(this.#types, object);
    const wrappedLock = ts.isCallExpression(source) && this.#makesView(source) ? source.arguments[0] : undefined;
    const given = wrappedLock ?? this.#resultOf(source);
    if (given && hops < MAX_HOPS) return this.#untypedOrigin(given, hops + 1);
    const { type } = (this.#types.declarationsOf(source)[0] ?? {}) as { type?: ts.Node };
    const written = type && ts.isTypeReferenceNode(type) && ts.isIdentifier(type.typeName) ? type.typeName : undefined;
    const maker = this.#receivers.constructionOf(object)?.expression ?? written;
    const origin = maker && originOf(maker);
    return origin && { ...origin, typeName: origin.name === "default" ? (lastName(maker) ?? "") : origin.name };
  }
}

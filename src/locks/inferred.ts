// The operations that nothing describes: known by their body, or failing that by their signature.
import ts from "../typescript.cjs";
import { declaredName, isAccess, lastName, namesOf } from "../syntax/names.js";
import { type Call, findAll, isFn, Kind, some, unwrap, wrappedAwait } from "../syntax/nodes.js";
import { firstOf, memo } from "../syntax/tables.js";
import { isDiscarded, isNewPromise } from "../syntax/uses.js";
import { functionsOf, originOf, sourceOf } from "../resolve/definitions.js";
import type { Meaning } from "../models/lock-type.js";
import { type Described, isDeclaredBy, operationIn } from "./described.js";
import type { Receivers } from "./receivers.js";
import { type Shape, shapesIn } from "./shapes/index.js";
import { givenBy, isLockTypeName, meaningBySignature, meaningByUse } from "./signatures.js";
import type { Types } from "../resolve/types.js";
import type { Vocabulary } from "./vocabulary.js";

export class Inferred {
  readonly #types: Types;
  readonly #receivers: Receivers;
  readonly #vocabulary: Vocabulary;
  readonly #described: Described;
  readonly #meaningOf: (node: ts.Expression) => Meaning | undefined;

  constructor(
    types: Types,
    receivers: Receivers,
    vocabulary: Vocabulary,
    described: Described,
    meaningOf: (node: ts.Expression) => Meaning | undefined,
  ) {
    this.#types = types;
    this.#receivers = receivers;
    this.#vocabulary = vocabulary;
    this.#described = described;
    this.#meaningOf = meaningOf;
  }

  byBody(call: Call, callee: ts.Expression): Meaning | undefined {
    const name = lastName(callee);
    let bodies: ts.Node[] = functionsOf(this.#types, callee);
    if (bodies.length === 0 && isAccess(callee)) {
      const classes = this.#receivers.lineageOf(callee.expression).filter(ts.isClassLike);
      bodies = classes.flatMap((owner) => owner.members.filter((member) => declaredName(member) === name));
    }
    if (bodies.length === 0 && !this.#types.declarationsOf(callee).some(ts.isFunctionLike))
      bodies = this.#types.of(callee).getSymbol()?.declarations?.filter(isFn) ?? [];
    const fn = bodies.find(
      (one) => !one.getSourceFile().isDeclarationFile && shapesIn(one.getSourceFile()).operations.has(one),
    );
    const shape = fn && shapesIn(fn.getSourceFile()).operations.get(fn);
    return shape && this.#complete(shape, fn, call);
  }

  #complete(shape: Shape, fn: ts.Node, call: Call | undefined): Meaning | undefined {
    if (shape.operation.does !== "acquire" || shape.operation.gives || !isFn(fn)) return shape;
    const result = this.#types.checker.getSignatureFromDeclaration(fn)?.getReturnType();
    const isUnused = shape.hasRelease && !!call && isDiscarded(wrappedAwait(call));
    const given = (result && givenBy(this.#types, result)) ?? {
      gives: shape.handsOut && !isUnused ? "releaser" : "nothing",
    };
    const canRelease = shape.hasRelease || given.gives === "releaser" || given.gives === "guard";
    return canRelease ? { ...shape, operation: { ...shape.operation, ...given } } : undefined;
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
    const body = functionsOf(this.#types, callee)[0];
    if (!meaning || !body || meaning.operation.does === "release") return meaning;
    // A visible body of no known shape, such as a lock in a database, may refuse.
    const refuses =
      meaning.operation.gives === "boolean" ||
      some(body, (node) => ts.isReturnStatement(node) && /^(null|undefined)$/.test(node.expression?.getText() ?? ""));
    const fails = refuses ? "empty" : some(body, ts.isThrowStatement) ? "rejects" : undefined;
    return {
      operation: { ...meaning.operation, ...(fails && { fails, waits: "bounded" }) },
      traits: { ...meaning.traits, external: true },
    };
  }

  /** Whether a class's body already says what it is: a lock of a known shape, a wrapper of a lock, or nothing that waits. */
  readonly #speaksForItself = memo((owner: ts.Node): boolean => {
    if (!ts.isClassLike(owner) || !owner.members.some((member) => isFn(member) && member.body)) return false;
    if (!isLockTypeName(declaredName(owner))) return true;
    if ([...shapesIn(owner.getSourceFile()).operations.values()].some((shape) => shape.owner === owner)) return true;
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
    return wraps || !some(owner, (node) => ts.isAwaitExpression(node) || isNewPromise(node));
  });

  #isLockCall(callee: ts.Expression): boolean {
    if (!isAccess(callee)) return false;
    const names = this.#types.lineageAt(callee.expression).flatMap(namesOf);
    return names.some(isLockTypeName) || !!this.#untypedOrigin(callee.expression);
  }

  /** The import that an untyped object was made from, or is declared as. */
  #untypedOrigin(object: ts.Expression): { from: string; name: string; typeName: string } | undefined {
    const source = sourceOf(this.#types, object);
    const wrappedLock =
      ts.isCallExpression(source) && this.#meaningOf(source)?.operation.does === "view"
        ? source.arguments[0]
        : undefined;
    if (wrappedLock) return this.#untypedOrigin(wrappedLock);
    const { type } = (this.#types.declarationsOf(source)[0] ?? {}) as { type?: ts.Node };
    const written = type && ts.isTypeReferenceNode(type) && ts.isIdentifier(type.typeName) ? type.typeName : undefined;
    const maker = this.#receivers.constructionOf(object)?.expression ?? written;
    const origin = maker && originOf(maker);
    return origin && { ...origin, typeName: origin.name === "default" ? (lastName(maker) ?? "") : origin.name };
  }
}

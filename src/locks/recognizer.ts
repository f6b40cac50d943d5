// What a call or property means for locks: by description, by tag, by body, or by declared shape, in that order.
import ts from "../typescript.cjs";
import { calleeOf, isAccess, lastName, namesOf } from "../syntax/names.js";
import { type Call, isCall } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { memo } from "../syntax/tables.js";
import { sourceOf, unbound, valuesOf } from "../resolve/definitions.js";
import { isGuardRelease, type LockType, type Meaning } from "../models/lock-type.js";
import { Described } from "./described.js";
import { Inferred } from "./inferred.js";
import { Receivers } from "./receivers.js";
import { isLockTypeName } from "../models/conventions/locks.js";
import type { PointsTo } from "../resolve/points-to.js";
import type { Types } from "../resolve/types.js";
import type { Vocabulary } from "./vocabulary.js";

/** A variable named `release` is the releaser that it was given, and no operation of its own. */
function isReleaser(callee: ts.Expression): boolean {
  const declaration = isGuardRelease(lastName(callee) ?? "") ? localDeclaration(callee) : undefined;
  if (!declaration || ts.isParameter(declaration)) return !!declaration;
  return (
    ts.isVariableDeclaration(declaration) &&
    valuesOf(declaration).every((value) => !value || ts.isAwaitExpression(value))
  );
}

export class Recognizer {
  readonly #types: Types;
  readonly #index: ProgramIndex;
  readonly #vocabulary: Vocabulary;
  readonly #described: Described;
  readonly #inferred: Inferred;

  constructor(types: Types, index: ProgramIndex, vocabulary: Vocabulary, pointsTo: PointsTo) {
    this.#index = index;
    this.#types = types;
    this.#vocabulary = vocabulary;
    const receivers = new Receivers(types, pointsTo);
    this.#described = new Described(types, receivers, vocabulary);
    this.#inferred = new Inferred(types, index, receivers, vocabulary, this.#described);
  }

  /** The meaning of a call, or of a property that is read. */
  meaningOf(node: ts.Expression): Meaning | undefined {
    const named = isCall(node) ? calleeOf(node) : node;
    const own = isCall(node) && this.#vocabulary.sites.get(node);
    if (own) return own;
    if (ts.isNewExpression(node)) return this.#described.ofConstruction(node);
    if (!this.#vocabulary.names.has(lastName(named) ?? "")) return undefined;
    return this.#recognise(node);
  }

  readonly #recognise = memo((node: ts.Expression): Meaning | undefined => {
    if (!isCall(node))
      return isAccess(node) || ts.isDecorator(node.parent) ? this.#described.meaningOf(node) : undefined;
    const callee = this.calleeOf(node);
    if (isReleaser(callee)) return undefined;
    return (
      this.#described.meaningOf(callee) ??
      this.#inferred.byBody(node, callee) ??
      this.#described.callable(callee) ??
      this.#inferred.bySignature(node, callee) ??
      this.#inferred.byResult(node, callee)
    );
  });

  /** The description of an object's type. */
  typeOf(object: ts.Expression): LockType | undefined {
    return this.#described.typeOf(object);
  }

  /** What is called, seen through `const acquire = lock.acquire.bind(lock)`. */
  calleeOf(call: Call): ts.Expression {
    const callee = calleeOf(call);
    if (!this.#index.boundNames().has(lastName(callee) ?? "")) return callee;
    const source = sourceOf(this.#types, callee);
    return ts.isCallExpression(source) && unbound(source) !== source ? unbound(source) : callee;
  }

  /** Whether the type has a method by which a lock is acquired. */
  looksLikeLock(type: ts.Type): boolean {
    if (this.#types.isLoose(type) || this.#types.isFunction(type)) return true;
    const lineage = type.getConstructSignatures().length > 0 ? [] : this.#types.lineage(type);
    if (lineage.flatMap(namesOf).some(isLockTypeName)) return true;
    return (
      !lineage.some((one) => this.#types.isBuiltIn(one)) &&
      type.getProperties().some(({ name }) => this.#vocabulary.names.has(name))
    );
  }
}

// What a call or property means for locks: by description, by tag, by body, or by declared shape, in that order.
import ts from "../typescript.cjs";
import { calleeOf, declaredName, isAccess, lastName, namesOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  findAll,
  isCall,
  isFn,
  Kind,
  parametersOf,
  some,
  unwrap,
  wrappedAwait,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { firstOf, memo } from "../syntax/tables.js";
import { isDiscarded, isNewPromise } from "../syntax/uses.js";
import { functionsOf, originOf, packageNamed, sourceOf, unbound, valuesOf } from "../resolve/definitions.js";
import { isGuardRelease, type LockType, type Meaning, type Traits } from "../models/lock-type.js";
import { type Shape, shapesIn } from "./shapes/index.js";
import { givenBy, isLockTypeName, meaningBySignature, meaningByUse } from "./signatures.js";
import { taggedOperation, tagsOn } from "../syntax/tags.js";
import { packageOf, type Types } from "../resolve/types.js";
import type { Vocabulary } from "./vocabulary.js";

function operationIn(type: LockType, name: string): Meaning | undefined {
  const operation = Object.hasOwn(type.methods, name) ? type.methods[name] : undefined;
  return operation && { operation, traits: type };
}

function isDeclaredBy(type: LockType, declaration: ts.Node): boolean {
  const file = declaration.getSourceFile();
  if (type.package !== undefined && packageOf(file) !== type.package) return false;
  return type.file === undefined || `/${file.fileName}`.endsWith(`/${type.file.replace(/^\.?\//, "")}`);
}

function taggedTraits(owners: readonly ts.Node[]): Traits {
  return firstOf(owners.flatMap(tagsOn), (tag) => (tag.name === "lockType" ? tag.traits : undefined)) ?? {};
}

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

  constructor(types: Types, index: ProgramIndex, vocabulary: Vocabulary) {
    this.#index = index;
    this.#types = types;
    this.#vocabulary = vocabulary;
  }

  /** The meaning of a call, or of a property that is read. */
  meaningOf(node: ts.Expression): Meaning | undefined {
    const named = isCall(node) ? calleeOf(node) : node;
    if (node.kind === Kind.NewExpression || !this.#vocabulary.names.has(lastName(named) ?? "")) return undefined;
    return this.#recognise(node);
  }

  readonly #recognise = memo((node: ts.Expression): Meaning | undefined => {
    if (!isCall(node)) return isAccess(node) || ts.isDecorator(node.parent) ? this.#described(node) : undefined;
    const callee = this.calleeOf(node);
    if (isReleaser(callee)) return undefined;
    return (
      this.#described(callee) ?? this.#byBody(node, callee) ?? this.#callable(callee) ?? this.#undescribed(node, callee)
    );
  });

  /** What is called, seen through `const acquire = lock.acquire.bind(lock)`. */
  calleeOf(call: Call): ts.Expression {
    const callee = calleeOf(call);
    if (!this.#index.boundNames().has(lastName(callee) ?? "")) return callee;
    const source = sourceOf(this.#types, callee);
    return ts.isCallExpression(source) && unbound(source) !== source ? unbound(source) : callee;
  }

  #described(named: ts.Expression): Meaning | undefined {
    const name = lastName(named) ?? "";
    const lineage = isAccess(named) ? this.#lineageOf(named.expression) : [];
    const described = this.#memberOf(lineage, name);
    if (described) return described;
    for (const declaration of this.#types.declarationsOf(named)) {
      const operation = taggedOperation(declaration);
      if (operation) return { operation, traits: taggedTraits([...lineage, declaration, declaration.parent]) };
      if (ts.isClassElement(declaration) || ts.isTypeElement(declaration)) continue;
      const modules = this.#vocabulary.types.filter(
        (type) => type.types.includes("module") && isDeclaredBy(type, declaration),
      );
      const exported = firstOf(modules, (type) => operationIn(type, declaredName(declaration) ?? name));
      if (exported) return exported;
    }
    const origin = originOf(named);
    if (!origin) return undefined;
    const modules = this.#fromPackage(origin.from, "module");
    return firstOf(modules, (type) => operationIn(type, origin.name === "default" ? "()" : origin.name));
  }

  #fromPackage(specifier: string, typeName: string): LockType[] {
    return this.#vocabulary.types.filter(
      (type) => type.package === packageNamed(specifier) && type.types.includes(typeName),
    );
  }

  /** What an object's type inherits from. A value typed `any`, or by an interface of the user's, is known by its `new`. */
  #lineageOf(object: ts.Expression): ts.Declaration[] {
    const declared = this.#types.lineageAt(object);
    if (declared.some(ts.isClassLike)) return declared;
    const made = this.#constructionOf(object);
    const actual = made
      ? this.#types.declarationsOf(made.expression).filter(ts.isClassLike).flatMap(this.#types.ancestry)
      : [];
    return [...actual, ...declared];
  }

  /** The arguments for a parameter that has no type. */
  #givenFor(name: ts.Expression): ts.Expression[] {
    const parameter = localDeclaration(name);
    if (!parameter || !ts.isParameter(parameter) || (parameter.type && parameter.type.kind !== Kind.AnyKeyword))
      return [];
    const owner = parameter.parent;
    const at = parametersOf(owner).indexOf(parameter);
    const calls = this.#index
      .callsMentioning(owner)
      .filter((call) => functionsOf(this.#types, call.expression).some((fn) => fn === owner));
    return calls.flatMap((call) => argumentsOf(call)[at] ?? []).slice(0, 4);
  }

  #constructionOf(object: ts.Expression, hops = 0): ts.NewExpression | undefined {
    const source = sourceOf(this.#types, object);
    if (ts.isNewExpression(source)) return source;
    const given = hops < 3 ? this.#givenFor(source) : [];
    if (given.length > 0) return firstOf(given, (argument) => this.#constructionOf(argument, hops + 1));
    const values = this.#types.declarationsOf(source).slice(0, 1).flatMap(valuesOf);
    return values.length > 0 && values.every((value) => value && ts.isNewExpression(value))
      ? (values[0] as ts.NewExpression)
      : undefined;
  }

  #memberOf(lineage: readonly ts.Declaration[], name: string): Meaning | undefined {
    return firstOf(lineage, (owner) => {
      const names = [...namesOf(owner), ...(ts.isTypeLiteralNode(owner) ? namesOf(owner.parent) : [])];
      const types = this.#vocabulary.types.filter(
        (type) => names.some((one) => type.types.includes(one)) && isDeclaredBy(type, owner),
      );
      const members: readonly ts.Node[] =
        ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner) ? owner.members : [];
      const tagged = firstOf(members, (member) =>
        declaredName(member) === name ? taggedOperation(member) : undefined,
      );
      return (
        firstOf(types, (type) => operationIn(type, name)) ??
        (tagged && { operation: tagged, traits: taggedTraits(lineage) })
      );
    });
  }

  /** A lock that is itself a function. */
  #callable(callee: ts.Expression): Meaning | undefined {
    if (!this.#vocabulary.types.some((type) => "()" in type.methods)) return undefined;
    const typed = this.#memberOf(this.#types.lineage(this.#types.of(callee)), "()");
    const source = sourceOf(this.#types, callee);
    const origin = isCall(source) ? originOf(source.expression) : undefined;
    return typed ?? (origin && firstOf(this.#fromPackage(origin.from, origin.name), (type) => operationIn(type, "()")));
  }

  #byBody(call: Call, callee: ts.Expression): Meaning | undefined {
    const name = lastName(callee);
    let bodies: ts.Node[] = functionsOf(this.#types, callee);
    if (bodies.length === 0 && isAccess(callee)) {
      const classes = this.#lineageOf(callee.expression).filter(ts.isClassLike);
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

  #undescribed(call: Call, callee: ts.Expression): Meaning | undefined {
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
      const described = this.#fromPackage(origin.from, origin.name);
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
        !!(this.#described(callee) ?? this.#byBody(call, callee) ?? this.#isLockCall(callee))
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
      ts.isCallExpression(source) && this.meaningOf(source)?.operation.does === "view"
        ? source.arguments[0]
        : undefined;
    if (wrappedLock) return this.#untypedOrigin(wrappedLock);
    const { type } = (this.#types.declarationsOf(source)[0] ?? {}) as { type?: ts.Node };
    const written = type && ts.isTypeReferenceNode(type) && ts.isIdentifier(type.typeName) ? type.typeName : undefined;
    const maker = this.#constructionOf(object)?.expression ?? written;
    const origin = maker && originOf(maker);
    return origin && { ...origin, typeName: origin.name === "default" ? (lastName(maker) ?? "") : origin.name };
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

// The operations that a library model, a setting or a tag describes.
import ts from "../typescript.cjs";
import { declaredName, isAccess, lastName, namesOf } from "../syntax/names.js";
import { argumentsOf, type Call, isFn, isFunctionLiteral, Kind, unwrap } from "../syntax/nodes.js";
import { firstOf } from "../syntax/tables.js";
import { functionsOf, isEmptyValue, originOf, packageNamed, sourceOf, unbound } from "../resolve/definitions.js";
import type { LockType, Meaning, Operation, Traits } from "../models/lock-type.js";
import { taggedOperation, tagsOn } from "../syntax/tags.js";
import { packageOf, type Types } from "../resolve/types.js";
import { madeBy } from "./options.js";
import type { Receivers } from "./receivers.js";
import { isVersionBelow } from "./versions.js";
import type { Vocabulary } from "./vocabulary.js";

export function operationIn(type: LockType, name: string): Meaning | undefined {
  const operation = Object.hasOwn(type.methods, name) ? type.methods[name] : type.methods["*"];
  return operation && { operation, traits: type, type };
}

/** A platform's types are ambient: in a declaration file that is no module, or under `declare global`. */
function isGlobal(declaration: ts.Node): boolean {
  const file = declaration.getSourceFile();
  return (
    (file.isDeclarationFile && !ts.isExternalModule(file)) ||
    !!ts.findAncestor(declaration, ({ flags }) => !!(flags & ts.NodeFlags.GlobalAugmentation))
  );
}

export function isDeclaredBy(type: LockType, declaration: ts.Node): boolean {
  const file = declaration.getSourceFile();
  if (type.global && !isGlobal(declaration)) return false;
  if (type.generated) return namesOf(declaration).some((name) => type.types.includes(name));
  if (type.package !== undefined && packageOf(file) !== type.package) return false;
  if (type.before !== undefined && !isVersionBelow(file, type.before)) return false;
  return type.file === undefined || `/${file.fileName}`.endsWith(`/${type.file.replace(/^\.?\//, "")}`);
}

/** `db` in `db.query.users.findMany`, for the name `query.*.findMany`. */
function objectBefore(named: ts.Expression, steps: readonly string[]): ts.Expression | undefined {
  let node = named;
  for (const step of [...steps].reverse()) {
    if (!isAccess(node) || (step !== "*" && step !== lastName(node))) return undefined;
    node = unwrap(node.expression);
  }
  return node;
}

export function isFunctionValue(types: Types, argument: ts.Expression): boolean {
  const node = unbound(argument);
  if (isFn(node)) return true;
  if (ts.isLiteralExpression(node) || ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node))
    return false;
  return !isEmptyValue(node) && (functionsOf(types, node).length > 0 || types.isFunction(types.of(node)));
}

/** Of an operation's two forms, the one that this call has. */
export function formOf(types: Types, operation: Operation, call: Call): Operation {
  const { withCallback, key, callback } = operation;
  // A key that comes just before the callback may be left out, as in `lock.readLock(callback)`.
  if (key !== undefined && callback === key + 1) {
    const [first, second] = argumentsOf(call).slice(key);
    const isKeyless = first && (!second || isFunctionLiteral(unwrap(first)) || ts.isObjectLiteralExpression(second));
    if (isKeyless) return { ...operation, key: undefined, callback: key };
  }
  return withCallback && argumentsOf(call).some((one) => isFunctionValue(types, one)) ? withCallback : operation;
}

function taggedTraits(owners: readonly ts.Node[]): Traits {
  return firstOf(owners.flatMap(tagsOn), (tag) => (tag.name === "lockType" ? tag.traits : undefined)) ?? {};
}

export class Described {
  readonly #types: Types;
  readonly #receivers: Receivers;
  readonly #vocabulary: Vocabulary;

  constructor(types: Types, receivers: Receivers, vocabulary: Vocabulary) {
    this.#types = types;
    this.#receivers = receivers;
    this.#vocabulary = vocabulary;
  }

  meaningOf(named: ts.Expression): Meaning | undefined {
    const meaning = this.#ofProperty(named) ?? this.#ofName(named);
    // A subclass may override a library's query to join it to a transaction, so its body is followed instead.
    return meaning?.type?.unit && meaning.type.package && functionsOf(this.#types, named).length > 0
      ? undefined
      : meaning;
  }

  #ofName(named: ts.Expression): Meaning | undefined {
    const name = lastName(named) ?? "";
    const lineage = isAccess(named) ? this.#lineageOf(named.expression) : [];
    const described = this.#memberOf(lineage, name);
    if (described) return described;
    for (const declaration of this.#types.declarationsOf(named)) {
      const operation = taggedOperation(declaration);
      if (operation) return { operation, traits: taggedTraits([...lineage, declaration, declaration.parent]) };
      if (ts.isClassElement(declaration) || ts.isTypeElement(declaration)) {
        const picked = this.#picked(lineage, declaration, name);
        if (picked) return picked;
        continue;
      }
      const modules = this.#vocabulary.types.filter(
        (type) => type.types.includes("module") && isDeclaredBy(type, declaration),
      );
      const exported = firstOf(modules, (type) => operationIn(type, declaredName(declaration) ?? name));
      if (exported) return exported;
    }
    const origin = originOf(named);
    if (!origin) return undefined;
    const modules = this.fromPackage(origin.from, "module");
    return firstOf(modules, (type) => operationIn(type, origin.name === "default" ? "()" : origin.name));
  }

  /** A member that `Pick` or `Omit` took from a lock's type. What is left of a pool may as well be its transaction. */
  #picked(lineage: readonly ts.Declaration[], member: ts.Node, name: string): Meaning | undefined {
    const owner = member.parent as ts.Declaration;
    const meaning = lineage.includes(owner) ? undefined : this.#memberOf(this.#types.ancestry(owner), name);
    const isQuery =
      meaning?.traits.unit === "connection" && !meaning.type?.partOf && meaning.operation.does !== "acquire";
    return isQuery ? undefined : meaning;
  }

  /** A method that is described through a property of the lock, such as `manager.find`. */
  #ofProperty(named: ts.Expression): Meaning | undefined {
    return firstOf(this.#vocabulary.paths.get(lastName(named) ?? "") ?? [], (path) => {
      const subject = objectBefore(named, path.split("."));
      const meaning = subject && this.#memberOf(this.#lineageOf(subject), path);
      return meaning && meaning.operation.does !== "nothing" ? { ...meaning, subject } : undefined;
    });
  }

  /** A class that extends a generated client has a variable for its base, and only the type shows the rest. */
  #lineageOf(object: ts.Expression): ts.Declaration[] {
    const lineage = this.#receivers.lineageOf(object);
    const bases = lineage.some(ts.isVariableDeclaration) ? lineage.filter(ts.isClassLike) : [];
    const types = bases.flatMap((owner) => this.#types.instanceType(owner).getBaseTypes() ?? []);
    return [...lineage, ...types.flatMap(this.#types.lineage)];
  }

  fromPackage(specifier: string, typeName: string): LockType[] {
    return this.#vocabulary.types.filter(
      (type) => type.package === packageNamed(specifier) && type.types.includes(typeName) && type.before === undefined,
    );
  }

  #typesOf(owner: ts.Declaration): LockType[] {
    const alias = ts.isTypeLiteralNode(owner)
      ? ts.findAncestor(owner.parent, (at) => !ts.isIntersectionTypeNode(at))
      : undefined;
    const names = [...namesOf(owner), ...(alias ? namesOf(alias) : [])];
    return this.#vocabulary.types.filter(
      (type) => names.some((one) => type.types.includes(one)) && isDeclaredBy(type, owner),
    );
  }

  /** The description of an object's own type, or else of the nearest that it inherits from. */
  typeOf(object: ts.Expression): LockType | undefined {
    return firstOf(this.#lineageOf(object), (owner) => this.#typesOf(owner)[0]);
  }

  #memberOf(lineage: readonly ts.Declaration[], name: string): Meaning | undefined {
    return firstOf(lineage, (owner) => {
      const members: readonly ts.Node[] =
        ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner) ? owner.members : [];
      const tagged = firstOf(members, (member) =>
        declaredName(member) === name ? taggedOperation(member) : undefined,
      );
      return (
        firstOf(this.#typesOf(owner), (type) => operationIn(type, name)) ??
        (tagged && { operation: tagged, traits: taggedTraits(lineage) })
      );
    });
  }

  /** What a constructor does, if its type describes that. */
  ofConstruction({ expression }: ts.NewExpression): Meaning | undefined {
    if (!this.#vocabulary.constructors.has(lastName(expression) ?? "")) return undefined;
    if (functionsOf(this.#types, expression).length > 0) return undefined;
    const classes = this.#types.declarationsOf(expression).filter(ts.isClassLike);
    const meaning = this.#memberOf(classes.flatMap(this.#types.ancestry), "new");
    return meaning?.operation.does === "view" ? meaning : undefined;
  }

  /** A lock that is itself a function, or a function that a lock gave. */
  callable(callee: ts.Expression): Meaning | undefined {
    if (!this.#vocabulary.hasCallables || callee.kind === Kind.SuperKeyword) return undefined;
    const source = sourceOf(this.#types, callee);
    const maker = madeBy(this.#types, callee);
    if (ts.isCallExpression(maker) && this.#vocabulary.names.has(lastName(maker.expression) ?? "")) {
      const meaning = this.meaningOf(unwrap(maker.expression));
      const operation = meaning && formOf(this.#types, meaning.operation, maker).result;
      if (operation) return { ...meaning, operation, maker };
    }
    const typed = this.#memberOf(this.#types.lineage(this.#types.of(callee)), "()");
    const origin = ts.isCallExpression(source) ? originOf(source.expression) : undefined;
    const meaning =
      typed ?? (origin && firstOf(this.fromPackage(origin.from, origin.name), (type) => operationIn(type, "()")));
    return meaning && { ...meaning, subject: callee };
  }
}

// The tags that name a lock, resolved to paths, with what an override inherits.
import ts from "../typescript.cjs";
import { declaredName, isAccess, lastName, namesOf } from "../syntax/names.js";
import {
  classAround,
  hasModifier,
  holderOf,
  isAssignment,
  isFunctionLiteral,
  isStatic,
  Kind,
  parametersOf,
  unwrap,
} from "../syntax/nodes.js";
import { lookUp, rootDeclaration } from "../syntax/scopes.js";
import { append, memo } from "../syntax/tables.js";
import type { Identity } from "../resolve/identity.js";
import type { Mode } from "../models/lock-type.js";
import { extend, homeOf, type Path, pathFrom, variablePath } from "../resolve/access-path.js";
import type { NamingTag, NamingTagName, TagName } from "../models/tag-syntax.js";
import { hasTag, tagsIn, tagsOn } from "../syntax/tags.js";
import type { Types } from "../resolve/types.js";

export interface Annotation {
  tag: NamingTag;
  /** The declaration that carries the tag. Its `this` and parameters are the roots of `lock`. */
  subject: ts.Node;
  lock: Path;
  mode: Mode;
}

export type Resolution =
  | { lock: Path; type: ts.Type | undefined }
  /** `missing` is the position in the path of the first name that does not resolve. */
  | { lock?: undefined; missing: number; candidates: string[] };

export function nameOfSubject(subject: ts.Node): string | undefined {
  return isAssignment(subject) ? lastName(subject.left) : (declaredName(subject) ?? namesOf(subject)[0]);
}

/** The function or signature that a tag on this declaration is about. */
export function signatureOf(subject: ts.Node): ts.SignatureDeclaration | undefined {
  if (ts.isFunctionLike(subject)) return subject;
  const { initializer, type } = subject as { initializer?: ts.Expression; type?: ts.Node };
  const value = isAssignment(subject) ? subject.right : initializer;
  if (value && isFunctionLiteral(unwrap(value))) return unwrap(value) as ts.ArrowFunction;
  return type && ts.isFunctionTypeNode(type) ? type : undefined;
}

function ownerOf(subject: ts.Node): ts.Node | undefined {
  const member = holderOf(subject);
  if (ts.isSourceFile(member)) return undefined;
  const isMember = ts.isTypeElement(member) || ts.isObjectLiteralElement(member);
  return isMember && !ts.isClassLike(member.parent) ? member.parent : classAround(member);
}

export class Annotations {
  readonly isUsedAsLock: (lock: Path) => boolean;
  readonly #types: Types;
  readonly #identity: Identity;
  /** For each tag, the declarations that carry it, by their names. */
  readonly #tagged = new Map<TagName, Map<string, ts.Node[]>>();

  constructor(
    files: readonly ts.SourceFile[],
    types: Types,
    identity: Identity,
    isUsedAsLock: (lock: Path) => boolean,
  ) {
    this.isUsedAsLock = isUsedAsLock;
    this.#types = types;
    this.#identity = identity;
    for (const { tag, subject } of files.flatMap(tagsIn)) {
      const name = subject && nameOfSubject(subject);
      if (!subject || name === undefined || tag.name === "malformed") continue;
      const table = this.#tagged.get(tag.name) ?? new Map<string, ts.Node[]>();
      this.#tagged.set(tag.name, table);
      append(table, name, subject);
    }
  }

  namesWith(...tags: TagName[]): string[] {
    return tags.flatMap((tag) => [...(this.#tagged.get(tag)?.keys() ?? [])]);
  }

  subjectsWith(...tags: TagName[]): ts.Node[] {
    return [...new Set(tags.flatMap((tag) => [...(this.#tagged.get(tag)?.values() ?? [])].flat()))];
  }

  /** The annotations of one kind on a declaration, or else on what it overrides or overloads. */
  on(declaration: ts.Node, name: NamingTagName): Annotation[] {
    const table = this.#tagged.get(name);
    if (!table || ts.isSourceFile(declaration)) return [];
    const own = this.own(declaration).filter(({ tag }) => tag.name === name);
    if (own.length > 0 || !table.has(nameOfSubject(declaration) ?? "")) return own;
    return this.basesOf(declaration).flatMap((base) => this.own(base).filter(({ tag }) => tag.name === name));
  }

  readonly own = memo((subject: ts.Node): Annotation[] =>
    tagsOn(subject).flatMap((tag) => {
      if (!("path" in tag)) return [];
      const { lock, ...rest } = this.resolve(tag.path, subject);
      const home = lock && homeOf(lock);
      // A declaration file keeps only the name of a private member, and no importer can hold that lock.
      const isLost = !!home && home.getSourceFile().isDeclarationFile && hasModifier(home, Kind.PrivateKeyword);
      const isLock = lock && !isLost && !("type" in rest && rest.type && !this.canBeLock(rest.type, lock));
      return isLock ? { tag, subject, lock, mode: tag.mode ?? lock.view?.mode ?? "exclusive" } : [];
    }),
  );

  /** Any object can be a lock, for `synchronized`, and a string can be a key. */
  canBeLock(type: ts.Type, lock: Path): boolean {
    const isPrimitive = type.flags & (ts.TypeFlags.StringLike | ts.TypeFlags.NumberLike | ts.TypeFlags.BooleanLike);
    return !isPrimitive || this.isUsedAsLock(lock);
  }

  /** The other declarations of the same member: in base classes, in interfaces, and its overloads. */
  readonly basesOf = memo((declaration: ts.Node): ts.Node[] => {
    const member = holderOf(declaration);
    const name = declaredName(member);
    if (ts.isFunctionDeclaration(member))
      return this.#types.symbolDeclaredBy(member)?.declarations?.filter((one) => one !== member) ?? [];
    const owner = ts.isParameterPropertyDeclaration(member, member.parent) ? classAround(member) : member.parent;
    if (name === undefined || !owner || !(ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner))) return [];
    return this.#types
      .ancestry(owner)
      .filter((one) => one === owner || !name.startsWith("#"))
      .flatMap((one): ts.Node[] => (ts.isClassLike(one) || ts.isInterfaceDeclaration(one) ? [...one.members] : []))
      .filter(
        (one) =>
          one !== member &&
          declaredName(one) === name &&
          isStatic(one) === isStatic(member) &&
          (one.parent !== owner || !ts.isAccessor(one)),
      );
  });

  has(declaration: ts.Node | undefined, name: TagName): boolean {
    if (!declaration || !this.#tagged.has(name)) return false;
    return (
      hasTag(declaration, name) ||
      (!ts.isSourceFile(declaration) && this.basesOf(declaration).some((base) => hasTag(base, name)))
    );
  }

  /** Whether the declaration of a lock, or of an object that it is part of, has this tag. */
  lockHas(lock: Path, name: "noAwait" | "allowAwait"): boolean {
    const root = lock.root.kind === "variable" ? lock.root.declaration : undefined;
    return [homeOf(lock), root, ...lock.steps.map((step) => ("name" in step ? step.declaration : undefined))].some(
      (one) => this.has(one, name),
    );
  }

  /** The path of the field or variable that a tag is on. */
  pathOf(subject: ts.Node): Path {
    const self = ts.isVariableDeclaration(subject) ? undefined : this.#selves(subject)[0]?.lock;
    return self ? extend(self, { name: nameOfSubject(subject) ?? "", declaration: subject }) : variablePath(subject);
  }

  resolve(path: readonly string[], subject: ts.Node): Resolution {
    const [first = "", ...rest] = path;
    const start = this.#start(first, subject);
    if (!start) return { missing: 0, candidates: this.namesAround(subject) };
    let { lock, type } = start;
    for (const [index, name] of (start.consumes ? rest : path).entries()) {
      const member = type && this.#memberOf(type, name);
      if (type && !member && !this.#types.isLoose(type)) {
        return { missing: index + (start.consumes ? 1 : 0), candidates: type.getProperties().map((one) => one.name) };
      }
      const declaration = member?.declarations?.[0];
      const view = declaration && tagsOn(declaration).find((tag) => tag.name === "lockMethod");
      const mode =
        view?.name === "lockMethod" && view.operation.does === "view"
          ? (view.operation.mode ?? "exclusive")
          : undefined;
      if (mode) lock = { ...lock, view: { mode } };
      else if (declaration && ts.isVariableDeclaration(declaration)) lock = this.#identity.variable(declaration);
      else lock = this.#identity.member(lock, { name: member?.name ?? name, declaration });
      type = member && this.#types.checker.getNonNullableType(this.#types.checker.getTypeOfSymbol(member));
    }
    return { lock, type };
  }

  #memberOf(type: ts.Type, name: string): ts.Symbol | undefined {
    return this.#types.member(type, name) ?? this.#types.member(type, `#${name}`);
  }

  #selves(subject: ts.Node): { lock: Path; type: ts.Type }[] {
    const owner = ownerOf(subject);
    if (!owner) return [];
    const { checker } = this.#types;
    if (!ts.isClassLike(owner)) {
      const isNamed = ts.isObjectLiteralExpression(owner) && ts.isVariableDeclaration(owner.parent);
      return [
        {
          lock: isNamed ? variablePath(owner.parent) : pathFrom({ kind: "this", owner }),
          type: checker.getTypeAtLocation(owner),
        },
      ];
    }
    const instance = this.#types.instanceType(owner);
    const statics = { lock: variablePath(owner), type: checker.getTypeOfSymbol(instance.symbol) };
    return isStatic(holderOf(subject))
      ? [statics]
      : [{ lock: pathFrom({ kind: "this", owner }), type: instance }, statics];
  }

  #start(name: string, subject: ts.Node): { lock: Path; type: ts.Type | undefined; consumes: boolean } | undefined {
    const selves = this.#selves(subject);
    if (name === "this") return selves[0] && { ...selves[0], consumes: true };
    const signature = signatureOf(subject);
    const local = lookUp(name, signature ?? subject);
    const parameter =
      (signature && parametersOf(signature).find((one) => declaredName(one) === name)) ??
      (local && signature && rootDeclaration(local).parent === signature ? local : undefined);
    const self = parameter
      ? undefined
      : selves.find(({ type }) => this.#memberOf(type, name) && name !== "name" && name !== "length");
    if (self) return { ...self, consumes: false };
    const declaration =
      parameter ??
      local ??
      this.#types.checker.resolveName(name, subject, ts.SymbolFlags.Value, false)?.declarations?.[0];
    if (!declaration) return undefined;
    const lock = this.#types.isBuiltIn(declaration)
      ? pathFrom({ kind: "global", name })
      : this.#identity.variable(declaration);
    return { lock, type: this.#types.ofDeclaration(declaration), consumes: true };
  }

  namesAround(subject: ts.Node): string[] {
    const members = this.#selves(subject).flatMap(({ type }) => type.getProperties().map(({ name }) => name));
    const file = subject.getSourceFile();
    const variables = this.#types.checker
      .getSymbolsInScope(signatureOf(subject) ?? subject, ts.SymbolFlags.Variable | ts.SymbolFlags.Alias)
      .filter((symbol) => symbol.declarations?.[0]?.getSourceFile() === file);
    return [...members, ...variables.map(({ name }) => name)].filter((name) => name !== nameOfSubject(subject));
  }

  /** The declaration that an expression reads or writes, if it may carry tags. */
  declarationAt(node: ts.Expression): ts.Node | undefined {
    const declarations = this.#types
      .declarationsOf(node)
      .map((one) => (isAccess(one) && isAssignment(one.parent) ? one.parent : one));
    return declarations.find((one) => tagsOn(one).length > 0) ?? declarations[0];
  }
}

// The operations that a library model, a setting or a tag describes.
import ts from "../typescript.cjs";
import { declaredName, isAccess, lastName, namesOf } from "../syntax/names.js";
import { isCall } from "../syntax/nodes.js";
import { firstOf } from "../syntax/tables.js";
import { originOf, packageNamed, sourceOf } from "../resolve/definitions.js";
import type { LockType, Meaning, Traits } from "../models/lock-type.js";
import { taggedOperation, tagsOn } from "../syntax/tags.js";
import { packageOf, type Types } from "../resolve/types.js";
import type { Receivers } from "./receivers.js";
import type { Vocabulary } from "./vocabulary.js";

export function operationIn(type: LockType, name: string): Meaning | undefined {
  const operation = Object.hasOwn(type.methods, name) ? type.methods[name] : undefined;
  return operation && { operation, traits: type };
}

export function isDeclaredBy(type: LockType, declaration: ts.Node): boolean {
  const file = declaration.getSourceFile();
  if (type.package !== undefined && packageOf(file) !== type.package) return false;
  return type.file === undefined || `/${file.fileName}`.endsWith(`/${type.file.replace(/^\.?\//, "")}`);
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
    const name = lastName(named) ?? "";
    const lineage = isAccess(named) ? this.#receivers.lineageOf(named.expression) : [];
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
    const modules = this.fromPackage(origin.from, "module");
    return firstOf(modules, (type) => operationIn(type, origin.name === "default" ? "()" : origin.name));
  }

  fromPackage(specifier: string, typeName: string): LockType[] {
    return this.#vocabulary.types.filter(
      (type) => type.package === packageNamed(specifier) && type.types.includes(typeName),
    );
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
  callable(callee: ts.Expression): Meaning | undefined {
    if (!this.#vocabulary.types.some((type) => "()" in type.methods)) return undefined;
    const typed = this.#memberOf(this.#types.lineage(this.#types.of(callee)), "()");
    const source = sourceOf(this.#types, callee);
    const origin = isCall(source) ? originOf(source.expression) : undefined;
    return typed ?? (origin && firstOf(this.fromPackage(origin.from, origin.name), (type) => operationIn(type, "()")));
  }
}

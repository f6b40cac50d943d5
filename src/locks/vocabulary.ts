// The names that a lock operation can have in this program. Only calls by these names are shown to the type checker.
import ts from "../typescript.cjs";
import { indexOfFile } from "../syntax/file-index.js";
import { declaredName, holderName, namesOf } from "../syntax/names.js";
import { isFn } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { cached } from "../syntax/tables.js";
import { originOf, packageNamed } from "../resolve/definitions.js";
import { LIBRARIES } from "../models/libraries/index.js";
import type { LockType } from "../models/lock-type.js";
import { shapesIn } from "./shapes/index.js";
import { isLockTypeName, plainNamesIn, USUAL_NAMES } from "./signatures.js";
import { tagsIn } from "../syntax/tags.js";
import { packageOf } from "../resolve/types.js";

const namesDeclaredIn = cached((file: ts.SourceFile): string[] => {
  const tagged = tagsIn(file).flatMap(({ tag, subject }) =>
    tag.name === "lockMethod" && subject ? (declaredName(subject) ?? []) : [],
  );
  return /Mutex|Lock|Semaphore/.test(file.text) ? [...tagged, ...plainNamesIn(file)] : tagged;
});

const LIBRARY_PACKAGES = new Set(LIBRARIES.map((type) => type.package));

/** The lock libraries that a file imports, or is part of. */
const librariesIn = cached((file: ts.SourceFile): (string | undefined)[] => {
  const imported = packageOf(file) && file.isDeclarationFile ? [] : [...indexOfFile(file).imports].map(packageNamed);
  return [packageOf(file), ...imported].filter((name) => name && LIBRARY_PACKAGES.has(name));
});

const usesWebLocks = cached((file: ts.SourceFile) => /\blocks\b|LockManager/.test(file.text));

export class Vocabulary {
  /** The described lock types that the program can be using, the user's own first. */
  readonly types: LockType[];
  readonly names: Set<string>;
  /** Without the names that only cancel a lock's waiters. All kinds of objects have a `cancel`. */
  readonly leading: string[];
  readonly #typeNames: Set<string>;

  constructor(files: readonly ts.SourceFile[], index: ProgramIndex, own: readonly LockType[]) {
    const packages = new Set(files.flatMap(librariesIn));
    const present = LIBRARIES.filter((type) =>
      type.package ? packages.has(type.package) : index.files.some(usesWebLocks),
    );
    this.types = [...own, ...present];
    const methods = this.types.flatMap((type) => Object.entries(type.methods));
    const names = [
      // Stream readers have a `releaseLock` too, and their types are slow to work out.
      ...USUAL_NAMES.filter((name) => name !== "releaseLock" || index.calls.get("acquireLock").length > 0),
      ...methods.flatMap(([name, { does }]) => (does === "cancel" ? [] : name)),
      ...files.flatMap(namesDeclaredIn),
    ];
    const typeNames = this.types.flatMap((type) => type.types);
    for (const file of index.files) {
      for (const [fn, { owner }] of shapesIn(file).operations) {
        names.push(...namesOf(fn));
        typeNames.push(...namesOf(owner));
        // A factory's lock is called by whatever name its result is given.
        if (isFn(owner)) names.push(...index.callsMentioning(owner).flatMap((call) => holderName(call) ?? []));
      }
    }
    const callable = this.types.filter((type) => "()" in type.methods).map((type) => type.package);
    for (const part of callable.length > 0 ? index.parts : []) {
      if (![...part.imports].some((from) => callable.includes(packageNamed(from)))) continue;
      for (const [name, [call, ...others]] of part.calls) {
        const origin = call && originOf(call.expression);
        if (!call || !origin || !callable.includes(packageNamed(origin.from))) continue;
        names.push(name, ...[call, ...others].flatMap((one) => holderName(one) ?? []));
      }
    }
    this.leading = [...index.withAliases(names.filter((name) => name !== "default"))].sort();
    this.names = new Set([...this.leading, ...methods.map(([name]) => name)]);
    this.#typeNames = new Set(typeNames);
  }

  mayNameLockType(name: string): boolean {
    return this.#typeNames.has(name) || isLockTypeName(name);
  }
}

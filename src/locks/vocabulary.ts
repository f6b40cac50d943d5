// The names that a lock operation can have in this program. Only calls by these names are shown to the type checker.
import ts from "../typescript.cjs";
import { indexOfFile } from "../syntax/file-index.js";
import { mentionsIn } from "../syntax/mentions.js";
import { calleeName, declaredName, holderName, isAccess, lastName, namesOf, receiverOf } from "../syntax/names.js";
import { type Call, isCall, isFn } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { cached, groupBy, memo, once } from "../syntax/tables.js";
import { packageNamed } from "../resolve/definitions.js";
import { LIBRARIES } from "../models/libraries/index.js";
import type { LockType, Meaning, Operation } from "../models/lock-type.js";
import { continuationsOf } from "./builders.js";
import { callableNames, isCallable } from "./callable-names.js";
import { guardMakersIn } from "./guard-makers.js";
import type { HomeMade } from "./home-made.js";
import { isLockTypeName, PLAIN_RELEASES, RELEASES, USUAL_NAMES } from "../models/conventions/locks.js";
import { plainNamesIn } from "./signatures.js";
import { tagsIn } from "../syntax/tags.js";
import { packageOf } from "../resolve/types.js";

const namesDeclaredIn = cached((file: ts.SourceFile): string[] => {
  const tagged = tagsIn(file).flatMap(({ tag, subject }) =>
    tag.name === "lockMethod" && subject ? (declaredName(subject) ?? []) : [],
  );
  return [...tagged, ...plainNamesIn(file), ...guardMakersIn(file)];
});

const LIBRARY_PACKAGES = new Set(LIBRARIES.map((type) => type.package));

/** The lock libraries that a file imports, or is part of. */
const librariesIn = cached((file: ts.SourceFile): (string | undefined)[] => {
  const imported = packageOf(file) && file.isDeclarationFile ? [] : [...indexOfFile(file).imports].map(packageNamed);
  return [packageOf(file), ...imported].filter((name) => name && LIBRARY_PACKAGES.has(name));
});

const usesWebLocks = cached(
  (file: ts.SourceFile) =>
    indexOfFile(file).calls.has("request") &&
    (mentionsIn(file, "locks").length > 0 || file.text.includes("LockManager")),
);

/** It changes a lock for all its users, and is looked for only once that lock is known. */
export function isAdjustment({ does }: Operation): boolean {
  return does === "cancel" || does === "resize" || does === "refill" || does === "close";
}

const lastStepOf = (path: string): string => (path.startsWith("[") ? path : path.slice(path.lastIndexOf(".") + 1));

/** Any method of a builder can be the one at which its chain is awaited. */
function linksAfter(index: ProgramIndex, starts: Iterable<string>): string[] {
  const calls = [...starts].flatMap((name) => index.calls.get(name));
  const links = calls.flatMap((call) => [...continuationsOf(index, call)].filter(isCall));
  return links.flatMap((link) => calleeName(link) ?? []);
}

export class Vocabulary {
  /** The described lock types that the program can be using, the user's own first. */
  readonly types: LockType[];
  readonly homeMade: HomeMade;
  /** The objects on which the program calls a method that is named like a release. */
  readonly released: () => ts.Expression[];
  readonly names: Set<string>;
  /** The calls that are a lock's use whatever they are named. */
  readonly sites: Map<Call, Meaning>;
  /** The names of calls that can be a lock's use. Those that only adjust it are left out: all kinds of objects have a `cancel`. */
  readonly leading: string[];
  /** `names`, and the links of builders. */
  readonly callNames: Set<string>;
  /** The methods that are described through a property, such as `manager.find`, by their last name. */
  readonly paths: Map<string, string[]>;
  /** The names of the classes whose constructors are described. */
  readonly constructors: Set<string>;
  readonly hasBuilders: boolean;
  readonly hasCallables: boolean;
  readonly #typeNames: Set<string>;

  constructor(files: readonly ts.SourceFile[], index: ProgramIndex, homeMade: HomeMade, own: readonly LockType[]) {
    this.homeMade = homeMade;
    this.sites = homeMade.sites();
    this.released = once(() =>
      [...RELEASES, ...PLAIN_RELEASES]
        .flatMap((name) => [
          ...index.calls.get(name).map(receiverOf),
          ...index.calls
            .get("bind")
            .map(receiverOf)
            .map((bound) => (bound && isAccess(bound) && lastName(bound) === name ? bound.expression : undefined)),
        ])
        .filter((one) => !!one),
    );
    const packages = new Set(files.flatMap(librariesIn));
    const present = LIBRARIES.filter((type) =>
      type.package ? packages.has(type.package) : index.files.some(usesWebLocks),
    );
    this.types = [...own, ...present];
    const methods = this.types.flatMap((type) => Object.entries(type.methods));
    const callables = callableNames(index, this.types);
    const names = [
      // Stream readers have a `releaseLock` too, and their types are slow to work out.
      ...USUAL_NAMES.filter((name) => name !== "releaseLock" || index.calls.get("acquireLock").length > 0),
      ...methods.flatMap(([name, operation]) => (isAdjustment(operation) ? [] : lastStepOf(name))),
      ...callables,
      ...files.flatMap(namesDeclaredIn),
    ];
    const typeNames = this.types.flatMap((type) => type.types);
    for (const file of index.files) {
      for (const [fn, { owner, needsPromisify }] of homeMade.in(file).operations) {
        names.push(...namesOf(fn));
        typeNames.push(...namesOf(owner));
        if (needsPromisify) names.push(...index.calls.get("promisify").flatMap((call) => holderName(call) ?? []));
        // A factory's lock is called by whatever name its result is given.
        if (isFn(owner)) names.push(...index.callsMentioning(owner).flatMap((call) => holderName(call) ?? []));
      }
    }
    const named = index.withAliases(names.filter((name) => name !== "default"));
    const starts = methods.flatMap(([name, { does }]) => (does === "build" ? lastStepOf(name) : []));
    const called = starts.includes("()") ? index.withAliases(callables) : [];
    this.leading = [...new Set([...named, ...linksAfter(index, new Set([...starts, ...called]))])].sort();
    this.names = new Set([...named, ...methods.map(([name]) => lastStepOf(name))]);
    this.callNames = new Set([...this.names, ...this.leading]);
    this.paths = groupBy(new Set(methods.flatMap(([name]) => (lastStepOf(name) === name ? [] : name))), lastStepOf);
    this.constructors = index.withAliases(this.types.flatMap((type) => ("new" in type.methods ? type.types : [])));
    this.hasBuilders = starts.length > 0;
    this.hasCallables = this.types.some(isCallable);
    this.#typeNames = new Set(typeNames);
  }

  readonly #mayNameLockType = memo((name: string): boolean => this.#typeNames.has(name) || isLockTypeName(name));

  /** The calls of a file whose names say that they may make a lock. */
  readonly makersIn = memo((file: ts.SourceFile): Call[] => {
    const makers: Call[] = [];
    indexOfFile(file).calls.forEach((calls, name) => this.#mayNameLockType(name) && makers.push(...calls));
    return makers;
  });
}

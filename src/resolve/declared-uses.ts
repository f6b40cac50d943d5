// Where a declaration is called, written and filled, by names and types alone. The points-to query starts from these.
import ts from "../typescript.cjs";
import { storedAt, type Stored } from "../syntax/collections.js";

import { type Access, calleeOf, declaredName, isAccess, lastName, methodCallOn, namesOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  callAround,
  classAround,
  type Fn,
  hasModifier,
  holderOf,
  isAssignment,
  isCall,
  isFn,
  isReturned,
  Kind,
  ownCalls,
  parametersOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { assignedValue, referencesTo } from "../syntax/scopes.js";
import { groupBy, memo, once } from "../syntax/tables.js";
import { type ClassHierarchy, constructorOf } from "./class-hierarchy.js";
import { functionsOf } from "./definitions.js";
import type { Types } from "./types.js";

/** A call of a function. `within` is the call that gave it to the function which makes this call. */
export interface Invocation {
  call: Call;
  within?: { call: Call; fn: Fn };
}

/** A write to a field or into a collection. `value` is missing if it is computed, as by `+=`. */
export interface Store extends Partial<Stored> {
  target: ts.Expression;
}

/** A function whose name more calls have than this is not worth the type queries: it counts as called from anywhere. */
const MAX_NAMESAKES = 64;
const MAX_READS = 16;

export const fieldName = (field: ts.Node): string | undefined =>
  isAssignment(field) ? lastName(field.left) : declaredName(field);

export function superCallIn(constructor: Fn): Call | undefined {
  return ownCalls(constructor).find((call) => call.expression.kind === Kind.SuperKeyword);
}

/** A read of the code's own object, of a function that is bound or applied, or of a name that few others read. */
export function isPlainRead(index: ProgramIndex, read: Access): boolean {
  return (
    read.expression.kind === Kind.ThisKeyword ||
    !!methodCallOn(read) ||
    index.reads.get(lastName(read) ?? "").length <= MAX_READS
  );
}

export class DeclaredUses {
  readonly #types: Types;
  readonly #index: ProgramIndex;
  readonly #hierarchy: ClassHierarchy;

  constructor(types: Types, index: ProgramIndex, hierarchy: ClassHierarchy) {
    this.#types = types;
    this.#index = index;
    this.#hierarchy = hierarchy;
  }

  /** `undefined` stands for calls that are not in sight. */
  readonly callsOf = memo((fn: Fn): (Invocation | undefined)[] => {
    const found = callAround(fn)
      ? this.#asCallback(fn)
      : ts.isConstructorDeclaration(fn)
        ? this.#ofConstructor(fn)
        : this.#byName(fn);
    return found.length > 0 ? found : [undefined];
  });

  #asCallback(fn: Fn): (Invocation | undefined)[] {
    const call = callAround(fn) as Call;
    if (calleeOf(call) === fn) return [{ call }];
    const at = argumentsOf(call).findIndex((argument) => unwrap(argument) === fn);
    return functionsOf(this.#types, calleeOf(call)).flatMap((target) => {
      const parameter = parametersOf(target)[at];
      return (parameter ? referencesTo(parameter) : []).map((reference) => {
        const { parent } = wrapped(reference);
        return isCall(parent) && calleeOf(parent) === reference
          ? { call: parent, within: { call, fn: target } }
          : undefined;
      });
    });
  }

  #ofConstructor(fn: ts.ConstructorDeclaration): Invocation[] {
    const hierarchy = this.#hierarchy;
    const calls = hierarchy.concreteOf(fn.parent).flatMap((heir): Call[] => {
      const constructors = hierarchy.chainOf(heir).flatMap((one) => constructorOf(one) ?? []);
      const at = constructors.indexOf(fn);
      const below = constructors[at - 1];
      return at === 0 ? hierarchy.constructionsOf(heir) : [below && superCallIn(below)].filter((call) => !!call);
    });
    return [...new Set(calls)].map((call) => ({ call }));
  }

  #byName(fn: Fn): (Invocation | undefined)[] {
    const holder = holderOf(fn);
    const isLocal =
      (ts.isFunctionDeclaration(holder) || ts.isVariableDeclaration(holder)) && !ts.isSourceFile(bodyAround(holder));
    const isNear = (node: ts.Node): boolean =>
      !(isLocal || hasModifier(holder, Kind.PrivateKeyword)) || node.getSourceFile() === fn.getSourceFile();
    const names = [...this.#index.withAliases(namesOf(fn).filter((name) => name !== "default"))];
    const named = names.flatMap((name) => this.#index.calls.get(name)).filter(isNear);
    if (named.length > MAX_NAMESAKES) return [];
    const isIt = (one: ts.Expression): boolean => this.mayName(one, fn);
    const calls = named.filter((call) => isIt(calleeOf(call)));
    // `serial(lock)(save)` calls a closure that has no name.
    const maker = isReturned(fn) ? bodyAround(fn) : undefined;
    const direct = (maker && isFn(maker) ? this.callsOf(maker) : []).flatMap((made) => {
      const { parent } = made ? wrapped(made.call) : fn;
      return made && isCall(parent) && unwrap(parent.expression) === made.call ? parent : [];
    });
    const isPassed = names.some((name) => this.#index.passes(name).filter(isNear).slice(0, MAX_NAMESAKES).some(isIt));
    return [...[...calls, ...direct].map((call) => ({ call })), ...(isPassed ? [undefined] : [])];
  }

  /** Whether an expression is declared to be a function, or a method that it overrides. */
  mayName(named: ts.Expression, fn: Fn): boolean {
    return (
      functionsOf(this.#types, named).includes(fn) ||
      this.#types.declarationsOf(named).some((one) => this.#overrides(holderOf(fn), one))
    );
  }

  /**
   * Whether a function is followed out of a property that is not called on the spot. One method that is called `data`
   * must not make it necessary to work out the type of every `x.data` in the program.
   */
  isFollowed(read: Access): boolean {
    const { parent } = wrapped(read);
    if (isCall(parent) && calleeOf(parent) === read) return true;
    return isPlainRead(this.#index, read) && this.#types.declarationsOf(read).length > 0;
  }

  /** Whether a member of a class stands for a member of one of its bases or interfaces. */
  #overrides(member: ts.Node, base: ts.Node): boolean {
    const owner = classAround(member);
    const baseOwner = ts.isParameter(base) || isAssignment(base) ? classAround(base) : base.parent;
    return (
      !!owner &&
      fieldName(member) === fieldName(base) &&
      !hasModifier(base, Kind.PrivateKeyword) &&
      this.#types.ancestry(owner).some((one) => one === baseOwner)
    );
  }

  #names(expression: ts.Expression, field: ts.Node): boolean {
    return this.#types.declarationsOf(expression).some((one) => {
      const declaration = isAccess(one) ? one.parent : one;
      return declaration === field || (!ts.isVariableDeclaration(field) && this.#overrides(field, declaration));
    });
  }

  #sourceOfDefault(rename: ts.NamedDeclaration): ts.SourceFile | undefined {
    const load = ts.isVariableDeclaration(rename) ? rename.initializer : undefined;
    const [specifier] = load && isCall(load) ? argumentsOf(load) : [];
    const symbol = specifier
      ? this.#types.checker.getSymbolAtLocation(specifier)
      : this.#types.symbolDeclaredBy(rename);
    return symbol?.declarations?.[0]?.getSourceFile();
  }

  readonly #defaultImports = once(() =>
    groupBy(this.#index.renames.get("default"), (rename) => this.#sourceOfDefault(rename)),
  );

  /** The names that other files give to a file's default export, by `import` or `require`. */
  defaultImportsOf(file: ts.SourceFile): ts.NamedDeclaration[] {
    return this.#defaultImports().get(file) ?? [];
  }

  /** The assignments to a field or a property, wherever they are. */
  readonly writesOf = memo((field: ts.Node): Store[] =>
    this.#index.holders
      .get(fieldName(field) ?? "")
      .filter(isAccess)
      .filter((target, _, all) => all.length <= MAX_NAMESAKES || target.getSourceFile() === field.getSourceFile())
      .filter((target) => this.#names(target, field))
      .map((target) => ({ target, value: assignedValue(target) })),
  );

  /** What is put into the collection that a variable or field holds. */
  readonly insertionsOf = memo((place: ts.Node): Store[] =>
    this.#index.collections
      .get(fieldName(place) ?? "")
      .flatMap((target) => storedAt(target).map((stored) => ({ ...stored, target })))
      .filter(({ target }) => this.#names(target, place)),
  );
}

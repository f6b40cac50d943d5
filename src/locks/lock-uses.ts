// One call of a lock operation, with its arguments applied: which locks, in what mode, and how it can fail.
import ts from "../typescript.cjs";
import { declaredName, isAccess, lastName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  classAround,
  isFunctionLiteral,
  isStatic,
  Kind,
  parametersOf,
  unwrap,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { memo, once, uniqueBy } from "../syntax/tables.js";
import { propertyOf } from "../syntax/uses.js";
import { functionsOf, isEmptyValue, onlyValueOf, sourceOf, valuesOf } from "../resolve/definitions.js";
import type { Identity } from "../resolve/identity.js";
import type { Behaviour, Meaning, Mode, Operation, Traits, Variant } from "../models/lock-type.js";
import { homeOf, opaquePath, parentOf, type Path, pathFrom, variablePath } from "../resolve/access-path.js";
import type { Recognizer } from "./recognizer.js";
import type { Types } from "../resolve/types.js";
import type { Vocabulary } from "./vocabulary.js";

/** A lock, and the way that it is asked for or held. */
export interface Claim {
  lock: Path;
  mode: Mode;
  traits: Traits;
  /** The thread stands still while it waits. */
  blocks?: boolean | undefined;
}

export interface LockUse {
  call: Call;
  operation: Operation;
  /** In the order in which they are taken. */
  claims: Claim[];
  waits: NonNullable<Behaviour["waits"]>;
  fails: Behaviour["fails"];
  /** The locks are taken all or none. */
  atomic: boolean;
  /** It moves a number of permits other than one. */
  weighted: boolean;
  callback: ts.Expression | undefined;
  /** The callback receives a releaser, and the hold lasts until that is called. */
  manual: boolean;
}

/** Whether an operation leaves what its own function holds as it was. */
export function isPassive({ operation, manual }: LockUse): boolean {
  return !manual && /^(section|view|watch|status|cancel)$/.test(operation.does);
}

const SHARED_STATE = pathFrom({ kind: "global", name: "locks" });

export class LockUses {
  readonly #types: Types;
  readonly #identity: Identity;
  readonly #recognizer: Recognizer;
  readonly #index: ProgramIndex;
  readonly #vocabulary: Vocabulary;

  constructor(types: Types, identity: Identity, recognizer: Recognizer, index: ProgramIndex, vocabulary: Vocabulary) {
    this.#types = types;
    this.#identity = identity;
    this.#recognizer = recognizer;
    this.#index = index;
    this.#vocabulary = vocabulary;
  }

  at(call: Call): LockUse | undefined {
    return this.#recognizer.meaningOf(call) && this.#useAt(call);
  }

  /** Every lock operation in the program, in source order within each name. */
  readonly all = once((): LockUse[] =>
    this.#vocabulary.leading.flatMap((name) => this.#index.calls.get(name).flatMap((call) => this.at(call) ?? [])),
  );

  readonly #isCancelled = memo((home: ts.Node): boolean => {
    const names = this.#index.withAliases([declaredName(home) ?? ""]);
    return this.#index.calls.get("cancel").some((call) => {
      const name = lastName(receiverOf(call) ?? call) ?? "";
      return (
        (names.has(name) || /mutex|lock|sem/i.test(name)) &&
        this.#recognizer.meaningOf(call)?.operation.does === "cancel" &&
        homeOf(this.#receiverOf(call)) === home
      );
    });
  });

  readonly #useAt = memo((call: Call): LockUse | undefined => {
    const meaning = this.#recognizer.meaningOf(call);
    if (!meaning) return undefined;
    const { operation } = meaning;
    const args = argumentsOf(call);
    const subject = this.#subjectOf(call, meaning);
    const variants = operation.when?.filter((variant) => this.#applies(variant, args)) ?? [];
    const behaviour = [subject.view ?? {}, ...variants].reduce<Behaviour>(
      (all, one) => ({ ...all, ...one }),
      operation,
    );
    const key = operation.key === undefined ? undefined : args[operation.key];
    const list = key && sourceOf(this.#types, key);
    const keys = !key
      ? undefined
      : list && ts.isArrayLiteralExpression(list) && list.elements.length > 0
        ? list.elements
        : [key];
    const paths = keys?.map((one) => this.#identity.element(subject, this.#identity.of(one))) ??
      subject.view?.all ?? [subject];
    const callback = this.#callbackOf(operation, args);
    const weight = typeof operation.weight === "number" ? args[operation.weight] : undefined;
    const home = homeOf(subject);
    const isAcquire = operation.does === "acquire" || operation.does === "section";
    return {
      call,
      operation,
      claims: uniqueBy(paths, (path) => path.id).map((lock) => ({
        lock,
        mode: lock.view?.mode ?? behaviour.mode ?? "exclusive",
        traits: this.#traitsOf(lock, meaning.traits),
        blocks: operation.blocks,
      })),
      waits: behaviour.waits ?? "forever",
      fails: behaviour.fails ?? (isAcquire && home && this.#isCancelled(home) ? "rejects" : undefined),
      atomic: !!operation.atomic || !!subject.view?.all,
      weighted: !!weight && weight.getText() !== "1",
      callback,
      manual: !!callback && (operation.does === "acquire" || this.#arityOf(callback) === (operation.manualArity ?? -1)),
    };
  });

  #receiverOf(call: Call): Path {
    const callee = this.#recognizer.calleeOf(call);
    return this.#identity.of(isAccess(callee) ? callee.expression : callee);
  }

  #subjectOf(call: Call, { operation, state, traits }: Meaning): Path {
    if (typeof operation.lock === "number") {
      const argument = argumentsOf(call)[operation.lock];
      return argument ? this.#identity.of(argument) : opaquePath(call);
    }
    const callee = this.#recognizer.calleeOf(call);
    if (state && ts.isVariableDeclaration(state)) return variablePath(state);
    if (state) {
      const name = declaredName(state) ?? (ts.isBinaryExpression(state) ? lastName(state.left) : undefined) ?? "";
      const owner = isStatic(state) ? classAround(state) : undefined;
      return this.#identity.member(owner ? variablePath(owner) : this.#receiverOf(call), { name, declaration: state });
    }
    const described = traits as { types?: string[]; package?: string; methods?: object };
    if (described.types?.includes("module")) return pathFrom({ kind: "global", name: described.package ?? "module" });
    if (described.types?.includes("LockManager")) return SHARED_STATE;
    if (described.methods && "()" in described.methods) return this.#identity.of(callee);
    if (isAccess(callee)) {
      // A factory's function that is kept in a field is a lock of its own.
      const kept = onlyValueOf(this.#types.declarationsOf(callee)[0]);
      return kept && ts.isCallExpression(kept) ? this.#identity.of(callee) : this.#identity.of(callee.expression);
    }
    const path = this.#identity.of(callee);
    const declaration = localDeclaration(callee);
    return declaration && ts.isBindingElement(declaration) && path.steps.length > 0 ? parentOf(path) : path;
  }

  /** What a lock is made with can change it: a semaphore with one permit is a mutex. */
  #traitsOf(lock: Path, traits: Traits): Traits {
    const { reentrantOption } = traits;
    if (!traits.counting && reentrantOption === undefined) return traits;
    const made = this.#identity.constructionOf(lock) ?? onlyValueOf(homeOf(lock));
    if (!made || !(ts.isNewExpression(made) || ts.isCallExpression(made))) return traits;
    if (reentrantOption !== undefined && this.#applies({ option: reentrantOption }, argumentsOf(made)))
      return { ...traits, reentrant: true };
    if (!traits.counting) return traits;
    const maker = functionsOf(this.#types, made.expression)[0];
    const permits = argumentsOf(made)[0] ?? (maker && parametersOf(maker)[0]?.initializer);
    const count = permits && sourceOf(this.#types, permits);
    const isOneItem =
      count &&
      ts.isArrayLiteralExpression(count) &&
      count.elements.length === 1 &&
      !count.elements.some(ts.isSpreadElement);
    if (isOneItem) return { ...traits, counting: false };
    if (!count || !ts.isNumericLiteral(count)) return traits;
    return count.text === "1"
      ? { ...traits, counting: false }
      : count.text === "0"
        ? { ...traits, signal: true }
        : { ...traits, capacity: Number(count.text) };
  }

  #callbackOf(operation: Operation, args: readonly ts.Expression[]): ts.Expression | undefined {
    if (operation.callback !== undefined) return args[operation.callback];
    if (operation.does !== "section") return undefined;
    return args.find((argument) => isFunctionLiteral(unwrap(argument))) ?? args.at(-1);
  }

  #arityOf(callback: ts.Expression): number | undefined {
    const [fn] = ts.isCallExpression(unwrap(callback)) ? [] : functionsOf(this.#types, callback);
    return fn && parametersOf(fn).filter((one) => !one.initializer && !one.dotDotDotToken).length;
  }

  #applies({ argument, option, equals }: Variant, args: readonly ts.Expression[]): boolean {
    const candidates = argument === undefined ? args : args.slice(argument, argument + 1);
    return candidates.some((candidate) => {
      if (isFunctionLiteral(candidate)) return false;
      const local = localDeclaration(unwrap(candidate));
      const object = local && valuesOf(local).length === 1 ? sourceOf(this.#types, candidate) : candidate;
      const value = option === undefined ? candidate : propertyOf(object, option);
      if (!value || isEmptyValue(value)) return false;
      const source = sourceOf(this.#types, value);
      if (equals === undefined) return source.kind !== Kind.FalseKeyword && source.getText() !== "Infinity";
      return (ts.isStringLiteralLike(source) ? source.text : source.getText()) === String(equals);
    });
  }
}

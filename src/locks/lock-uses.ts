// One call of a lock operation, with its arguments applied: which locks, in what mode, and how it can fail.
import ts from "../typescript.cjs";
import { calleeName, isAccess } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  isCall,
  isFunctionLiteral,
  parametersOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { firstOf, memo, once, uniqueBy } from "../syntax/tables.js";
import { variableFor } from "../syntax/uses.js";
import { functionsOf, isEmptyValue, sourceOf } from "../resolve/definitions.js";
import type { Identity } from "../resolve/identity.js";
import { ADVISORY_TRAITS } from "../models/libraries/advisory-locks.js";
import {
  type Behaviour,
  type ClaimTraits,
  lendsObject,
  type Meaning,
  type Mode,
  type Operation,
  type OptionPath,
  type TriedOperation,
  type Variant,
} from "../models/lock-type.js";
import { opaquePath, type Path } from "../resolve/access-path.js";
import { bindingAt, rebase } from "../resolve/rebase.js";
import { Adjustments } from "./adjustments.js";
import { AdvisoryLocks } from "./advisory.js";
import { Builders, type Chain } from "./builders.js";
import { withCapacity } from "./capacity.js";
import { formOf, isFunctionValue } from "./described.js";
import { isLentOnly } from "./loans.js";
import { constantOf, descend, functionAt, optionAt } from "./options.js";
import type { Recognizer } from "./recognizer.js";
import { type Subject, Subjects } from "./subjects.js";
import type { Types } from "../resolve/types.js";
import type { Vocabulary } from "./vocabulary.js";

/** A lock, and the way that it is asked for or held. */
export interface Claim {
  lock: Path;
  mode: Mode;
  traits: ClaimTraits;
  /** The thread stands still while it waits. */
  blocks?: boolean | undefined;
}

export interface LockUse {
  call: Call;
  operation: TriedOperation;
  /** In the order in which they are taken. */
  claims: Claim[];
  waits: NonNullable<Behaviour["waits"]>;
  fails: Behaviour["fails"];
  /** The locks are taken all or none. */
  atomic: boolean;
  /** The code that stands for the lock, such as `pool` in `pool.query(text)`. */
  subject: ts.Expression | undefined;
  /** The function that is called back once the operation has ended. */
  completion: ts.Expression | undefined;
  callback: ts.Expression | undefined;
  /** The callback, if it is given among options and not as an argument. */
  job: ts.Expression | ts.MethodDeclaration | undefined;
  /** The callback receives a releaser, and the hold lasts until that is called. */
  manual: boolean;
}

/** Whether an operation leaves what its own function holds as it was. */
export function isPassive({ operation, manual }: LockUse): boolean {
  return !manual && /^(section|view|watch|status|cancel)$/.test(operation.does);
}

/** These describe a lock or a chain, and no call of them is a step in holding one. */
const INERT = new Set<Operation["does"]>(["build", "make", "resize", "refill", "close", "nothing"]);

/** An object in a field or in a module's variable serves every task that gets there. */
function isKeptForAll(made: ts.NewExpression): boolean {
  const variable = variableFor(made);
  return variable
    ? ts.isSourceFile(bodyAround(variable))
    : !isCall(wrapped(made).parent) && !isAccess(wrapped(made).parent);
}

export class LockUses {
  readonly advisory: AdvisoryLocks;
  readonly #types: Types;
  readonly #identity: Identity;
  readonly #recognizer: Recognizer;
  readonly #index: ProgramIndex;
  readonly #vocabulary: Vocabulary;
  readonly #subjects: Subjects;
  readonly #builders: Builders;
  readonly #adjustments: Adjustments;

  constructor(types: Types, identity: Identity, recognizer: Recognizer, index: ProgramIndex, vocabulary: Vocabulary) {
    this.#types = types;
    this.#identity = identity;
    this.#recognizer = recognizer;
    this.#index = index;
    this.#vocabulary = vocabulary;
    this.#subjects = new Subjects(types, identity, recognizer, index, vocabulary.types);
    this.#adjustments = new Adjustments(identity, recognizer, index, vocabulary.types);
    this.advisory = new AdvisoryLocks(types, identity, index);
    const isGuard = (value: ts.Expression): boolean => ts.isIdentifier(value) && !!recognizer.typeOf(value)?.guard;
    this.#builders = new Builders(types, index, (call) => recognizer.meaningOf(call), isGuard);
  }

  at(call: Call): LockUse | undefined {
    const { callNames, sites } = this.#vocabulary;
    const mayBeUse = (ts.isCallExpression(call) && callNames.has(calleeName(call) ?? "")) || sites.has(call);
    return mayBeUse ? this.#useAt(call) : undefined;
  }

  /** The lock operation that a function, or a name for one, is written in the options of. */
  givenAsJob(node: ts.Node): LockUse | undefined {
    const member = ts.isMethodDeclaration(node) ? node : wrapped(node).parent;
    const call =
      ts.isObjectLiteralElement(member) && ts.isObjectLiteralExpression(member.parent) && wrapped(member.parent).parent;
    const use = call && isCall(call) ? this.at(call) : undefined;
    return use?.job === node ? use : undefined;
  }

  /** Every lock operation in the program, in source order within each name. */
  readonly all = once((): LockUse[] => {
    const { leading, sites } = this.#vocabulary;
    const calls = new Set([...leading.flatMap((name) => this.#index.calls.get(name)), ...sites.keys()]);
    return [...calls].flatMap((call) => this.at(call) ?? []);
  });

  readonly #useAt = memo((call: Call): LockUse | undefined => {
    const own = this.#ofLibrary(call);
    const advisory = this.advisory.at(call);
    if (!advisory || (own && this.isOnPool(own))) return own;
    const traits: ClaimTraits = { ...ADVISORY_TRAITS, lapses: advisory.lapses };
    return this.#apply(call, { operation: advisory.operation, traits }, advisory);
  });

  /** Whether a use is a query that takes whichever connection is free. */
  isOnPool({ operation, claims, subject }: LockUse): boolean {
    const isQuery = operation.does === "watch" && claims.some(({ traits }) => traits.unit === "connection");
    return isQuery && !(subject && this.#recognizer.typeOf(subject)?.guard);
  }

  #ofLibrary(call: Call): LockUse | undefined {
    const chain = this.#vocabulary.hasBuilders ? this.#builders.chainAt(call) : undefined;
    const meaning = chain ? this.#meaningInChain(chain, call) : this.#recognizer.meaningOf(call);
    const operation = meaning && formOf(this.#types, meaning.operation, call);
    if (!meaning || !operation || INERT.has(operation.does)) return undefined;
    const subject = this.#subjects.of(chain?.start ?? call, { ...meaning, operation });
    if (!subject || !this.#touchesLock(call, { ...meaning, operation }, subject)) return undefined;
    const lock = (chain?.helpers ?? []).reduce(
      (path, helper) => rebase(this.#identity, path, bindingAt(this.#identity, helper.call, helper.fn)),
      subject.lock,
    );
    const use = this.#apply(call, { ...meaning, operation }, { ...subject, lock });
    // Nobody waits for a lock that has no bound, and what is never given back to it is missed by no one.
    const isIdle = use.claims.some(({ traits }) => traits.capacity === Infinity && traits.permits !== Infinity);
    const isOwed = operation.does === "acquire" && meaning.traits.mustEnd;
    return isIdle && !isOwed && operation.does !== "section" && operation.does !== "release" ? undefined : use;
  }

  #meaningInChain(chain: Chain, call: Call): Meaning | undefined {
    const operation = this.#builders.operationAt(chain, call);
    return operation && { ...chain.meaning, operation };
  }

  #touchesLock(call: Call, { operation, type }: Meaning, { node }: Subject): boolean {
    if (operation.unless !== undefined && optionAt(this.#types, call, operation.unless) !== "absent") return false;
    if (operation.does === "watch" && type && this.#adjustments.isAmbient(type)) return false;
    // The guard of a caller has taken its connection already, or is that caller's to answer for.
    const guard = operation.once && node ? (localDeclaration(unwrap(node)) ?? unwrap(node)) : undefined;
    return !operation.once || (!!guard && (ts.isVariableDeclaration(guard) || ts.isCallExpression(guard)));
  }

  #apply(call: Call, meaning: Meaning, subject: Subject): LockUse {
    const { operation, type } = meaning;
    const args = argumentsOf(call);
    const maker = once(() => this.#subjects.makerOf(subject, !!meaning.traits.bounds));
    const variants = operation.when?.filter((one) => this.#applies(one, one.maker ? maker() : call)) ?? [];
    const behaviour = [subject.lock.view ?? {}, ...variants].reduce<Behaviour>(
      (all, one) => ({ ...all, ...one }),
      operation,
    );
    const job = operation.job === undefined ? undefined : functionAt(this.#types, call, operation.job);
    const callback =
      job && !ts.isMethodDeclaration(job) ? job : (meaning.callback ?? this.#callbackOf(operation, args));
    const isPast = !!operation.bypasses?.some((bypass) => this.#mayGoPast(call, bypass));
    // An acquire that goes past still has its release.
    const locks = isPast && operation.does !== "acquire" ? [] : this.#locksOf(operation, call, subject.lock);
    const completion = operation.completion === undefined ? undefined : args[operation.completion];
    const isAcquire = operation.does === "acquire" || operation.does === "section";
    const traitsOf = (lock: Path): ClaimTraits => {
      const made = subject.lock.view?.all ? () => this.#subjects.makerOf({ lock }, false) : maker;
      return { ...this.#traitsOfLock(lock, meaning, made), ...this.#traitsOfCall(call, meaning, subject) };
    };
    return {
      call,
      operation,
      claims: uniqueBy(locks, (path) => path.id).map((lock) => ({
        lock,
        mode: lock.view?.mode ?? behaviour.mode ?? "exclusive",
        traits: traitsOf(lock),
        blocks: operation.blocks,
      })),
      waits: operation.worker || isPast ? "never" : (behaviour.waits ?? "forever"),
      fails:
        behaviour.fails ??
        (isAcquire && this.#adjustments.of(subject.lock, type).has("cancel") ? "rejects" : undefined),
      atomic: !!operation.atomic || !!subject.lock.view?.all,
      subject: subject.node,
      completion: completion && isFunctionValue(this.#types, completion) ? completion : undefined,
      callback,
      job: job && (ts.isMethodDeclaration(job) ? job : unwrap(job)),
      manual: !!callback && (operation.does === "acquire" || this.#arityOf(callback) === (operation.manualArity ?? -1)),
    };
  }

  #mayGoPast(call: Call, { at, is }: NonNullable<TriedOperation["bypasses"]>[number]): boolean {
    const found = optionAt(this.#types, call, at);
    if (typeof found === "string") return found === "unknown" || is === null;
    return is === undefined || (constantOf(this.#types, found) ?? is) === is;
  }

  /** A key in options that cannot be read is at least the same wherever those options are. */
  #withKey(table: Path, call: Call, at: OptionPath): Path {
    const found = optionAt(this.#types, call, at);
    if (found === "absent") return table;
    const key = found === "unknown" ? argumentsOf(call)[parseInt(at)] : found;
    return this.#identity.element(table, key ? this.#identity.of(key) : opaquePath(call));
  }

  #locksOf(operation: TriedOperation, call: Call, subject: Path): readonly Path[] {
    if (operation.keys) return [operation.keys.reduce((table, at) => this.#withKey(table, call, at), subject)];
    const key = operation.key === undefined ? undefined : argumentsOf(call)[operation.key];
    if (!key) return subject.view?.all ?? [subject];
    const list = sourceOf(this.#types, key);
    const keys = ts.isArrayLiteralExpression(list) && list.elements.length > 0 ? list.elements : [key];
    return keys.map((one) => this.#identity.element(subject, this.#identity.of(one)));
  }

  /** What a lock is made with can change it: a semaphore with one permit is a mutex. */
  #traitsOfLock(lock: Path, meaning: Meaning, maker: () => Call | undefined): ClaimTraits {
    const { traits, type } = meaning;
    const { reentrantOption } = traits;
    if (reentrantOption !== undefined && this.#applies({ option: reentrantOption }, maker()))
      return { ...traits, reentrant: true };
    const made = meaning.admitsOwn && maker();
    if (made && meaning.admitsOwn?.(made)) return { ...traits, reentrant: true };
    // With one connection, a transaction in a transaction is a savepoint where the library knows of the first.
    const joins = type && this.#adjustments.isAmbient(type) ? { reentrant: true } : {};
    if (!traits.counting) return traits;
    const adjusted = this.#adjustments.of(lock, type);
    if (adjusted.has("refill")) return { ...traits, signal: true };
    return { ...withCapacity(this.#types, adjusted.has("resize") ? undefined : maker(), meaning), ...joins };
  }

  #traitsOfCall(call: Call, { operation, traits, type }: Meaning, { node }: Subject): ClaimTraits {
    const permits = this.#permitsOf(call, operation);
    const source = node && traits.releaseUnshared ? sourceOf(this.#types, node) : undefined;
    const isUnshared = !!source && !(ts.isNewExpression(source) && isKeptForAll(source));
    const isRelease = (one: Call): boolean => this.#recognizer.meaningOf(one)?.operation.does === "release";
    const givesGuard = lendsObject(traits) && (operation.does === "acquire" || operation.does === "wrap");
    return {
      ...(permits !== 1 && { permits }),
      ...(isUnshared && { releaseUnheld: traits.releaseUnshared }),
      ...(givesGuard && isLentOnly(this.#types, call, type?.package, isRelease) && { isLentOnly: true }),
    };
  }

  #permitsOf(call: Call, { weight }: Operation): number {
    if (weight === undefined || weight === "all") return weight ? Infinity : 1;
    const args = argumentsOf(call);
    const found =
      typeof weight === "number"
        ? args.slice(weight, weight + 1)
        : args.map((one) => descend(this.#types, one, [weight]));
    const given = found.find((one) => typeof one !== "string" && !isEmptyValue(one));
    const number = typeof given === "object" ? constantOf(this.#types, given) : 1;
    return typeof number === "number" ? number : NaN;
  }

  #callbackOf(operation: TriedOperation, args: readonly ts.Expression[]): ts.Expression | undefined {
    if (operation.callback !== undefined) return args[operation.callback];
    if (operation.does !== "section" || operation.job !== undefined) return undefined;
    const literal = args.find((argument) => isFunctionLiteral(unwrap(argument)));
    return (
      literal ?? (args.length > 1 ? args.find((one) => isFunctionValue(this.#types, one)) : undefined) ?? args.at(-1)
    );
  }

  #arityOf(callback: ts.Expression): number | undefined {
    const [fn] = ts.isCallExpression(unwrap(callback)) ? [] : functionsOf(this.#types, callback);
    return fn && parametersOf(fn).filter((one) => !one.initializer && !one.dotDotDotToken).length;
  }

  #applies({ argument, option, equals }: Variant, call: Call | undefined): boolean {
    const args = call ? argumentsOf(call) : [];
    const candidates = argument === undefined ? args : args.slice(argument, argument + 1);
    const value = firstOf(candidates, (candidate) => {
      const found = isFunctionLiteral(candidate) ? "absent" : descend(this.#types, candidate, option?.split(".") ?? []);
      return typeof found === "string" ? undefined : found;
    });
    if (!value) return false;
    const constant = constantOf(this.#types, value);
    return equals === undefined ? constant !== false && constant !== Infinity : String(constant) === String(equals);
  }
}

// The program's own locks: those that passed a trial, those on `Atomics`, and chains that are extended in place.
import ts from "../typescript.cjs";
import { isLockTypeName, isReleasingName, isTakingName } from "../models/conventions/locks.js";
import type { Meaning, Operation } from "../models/lock-type.js";
import { fieldsAssignedIn } from "../resolve/definitions.js";
import type { Types } from "../resolve/types.js";
import { declaredName, namesOf } from "../syntax/names.js";
import {
  type Call,
  classAround,
  type Fn,
  holderOf,
  isHiddenMember,
  isStatic,
  outermostAround,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { lookUp } from "../syntax/scopes.js";
import { firstOf, memo } from "../syntax/tables.js";
import { atomicLocksIn } from "./shapes/atomics.js";
import { chainsIn } from "./shapes/chains.js";
import { ignoresParameter, ownersIn } from "./trial/candidates.js";
import { factsOf } from "./trial/facts.js";
import type { Linker } from "./trial/interpreter/machine.js";
import { mayBeScoped } from "./trial/jobs.js";
import { type DoubtfulLink, faultOfLink } from "./trial/links.js";
import { type Owner, ownerNodeOf, Siblings, withEntries } from "./trial/owner.js";
import type { Fault } from "./trial/schedules.js";
import { capacityOf, type TriedLock, type Verdict, verdictOn } from "./trial/verdict.js";

export interface OwnOperation extends Meaning {
  owner: ts.Node;
  /** Whether the lock has a release function of its own. */
  hasRelease: boolean;
  /** The lock, for a call from within the factory that holds its state. */
  localState?: ts.Node | undefined;
  /** Its callback only says when the turn has come, so it is an operation once it is made to return a promise. */
  needsPromisify: boolean;
}

export interface OwnLocks {
  operations: Map<ts.Node, OwnOperation>;
  /** The functions that implement a lock, which the rules for a lock's users leave alone. */
  internals: Set<ts.Node>;
  /** The functions that were shown to keep nobody out, whatever they are called. */
  refuted: Set<ts.Node>;
  /** The ways into a lock that no operation can describe, such as one whose job is among its options. */
  undescribed: Set<Fn>;
  faults: Fault[];
  /** The calls of `then` that extend a chain in place. */
  links: Map<ts.Node, Meaning>;
}

const NO_VERDICT: Verdict = { locks: [], faults: [], refuted: [] };

/** A verdict lasts as long as its source file, and as the declarations in other files that the trial was led to. */
const verdicts = new WeakMap<Owner, { verdict: Verdict; links: Map<ts.Identifier, ts.Declaration | undefined> }>();

/** The field or variable that stands for the lock: what its waiters wait on, or else what they queue in. */
function stateOf({ owner, entries }: TriedLock): ts.Node | undefined {
  const { node } = owner;
  const reach = entries.flatMap((fn) => owner.reach(fn));
  const facts = reach.map(factsOf);
  const written = facts.flatMap(({ writes }) => [...writes]);
  const names = [
    ...facts.flatMap(({ waits }) => [...waits]).filter((name) => written.includes(name)),
    ...facts.flatMap(({ queues }) => [...queues]),
    ...written,
  ];
  return firstOf(names, (name) => {
    const field = ts.isClassLike(node)
      ? ([...node.members, ...owner.parameters].find((one) => declaredName(one) === name) ??
        fieldsAssignedIn(node).get(name))
      : undefined;
    const variable = lookUp(name, entries[0]?.parent ?? node);
    return field ?? (variable && ts.isVariableDeclaration(variable) ? variable : undefined);
  });
}

export class HomeMade {
  readonly #index: ProgramIndex;
  readonly #linker: Linker;

  constructor(types: Types, index: ProgramIndex) {
    this.#index = index;
    this.#linker = (name) => {
      const { checker } = types;
      const named = checker.getSymbolAtLocation(name);
      const symbol = named && named.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(named) : named;
      const declarations = symbol?.declarations ?? [];
      return (
        declarations.find((one) => ts.isFunctionDeclaration(one) && one.body) ??
        symbol?.valueDeclaration ??
        declarations[0]
      );
    };
  }

  readonly #verdictOn = new Map<Owner, Verdict>();

  #verdict(owner: Owner): Verdict {
    const settled = this.#verdictOn.get(owner);
    if (settled) return settled;
    // Two owners may lead to each other.
    this.#verdictOn.set(owner, NO_VERDICT);
    if (!owner.entries.some((fn) => this.#mayBeUsedAsLock(owner, fn))) return NO_VERDICT;
    let known = verdicts.get(owner);
    if (!known || ![...known.links].every(([name, declaration]) => this.#linker(name) === declaration)) {
      const links = new Map<ts.Identifier, ts.Declaration | undefined>();
      const elsewhere = (fn: ts.Node): Verdict[] =>
        ownersIn(fn.getSourceFile()).flatMap((other) =>
          other !== owner && other.functions.includes(fn as Fn) ? this.#verdict(other) : [],
        );
      const verdict = verdictOn(owner, {
        linker: (name) => (links.has(name) ? links : links.set(name, this.#linker(name))).get(name),
        isOtherEntry: (fn) =>
          elsewhere(fn).some(({ locks }) => locks.some(({ entries }) => entries.includes(fn as Fn))),
        isOtherBroken: (fn) => elsewhere(fn).some(({ faults }) => faults.length > 0),
      });
      verdicts.set(owner, (known = { verdict, links }));
    }
    this.#verdictOn.set(owner, known.verdict);
    return known.verdict;
  }

  #callsOf(fns: Fn[]): Call[] {
    return fns.flatMap(namesOf).flatMap((name) => this.#index.calls.get(name));
  }

  /**
   * A sender that waits until a reply has come behaves just as a lock does, with the reply as its release. What tells
   * them apart is that a lock is released by the code that took it.
   */
  #isUsedAsLock({ owner, operations, entries, internals, takesData, traits }: TriedLock): boolean {
    const releases = [...operations].flatMap(([fn, { does }]) => (does === "release" ? fn : []));
    const isScoped = ({ does, gives }: Operation): boolean =>
      does === "section" || gives === "releaser" || gives === "guard";
    if ([...operations.values()].some(isScoped) || namesOf(owner.node).some(isLockTypeName)) return true;
    if (entries.flatMap(namesOf).some(isTakingName) && releases.flatMap(namesOf).some(isReleasingName)) return true;
    // A lease may be left to run out, so its users owe it no release. A lock file goes stale only in case of a crash.
    if (traits.expires) return !!traits.external && !!this.#arePaired(entries, releases, internals);
    return this.#arePaired(entries, releases, internals) ?? !takesData;
  }

  /** Whether some function calls both, or `undefined` if nothing releases at all. */
  #arePaired(entries: Fn[], releases: Fn[], internals: Fn[]): boolean | undefined {
    const callersOf = (fns: Fn[]): ts.Node[] =>
      this.#callsOf(fns)
        .map(outermostAround)
        .filter((caller) => !internals.includes(caller as Fn));
    const givers = callersOf(releases);
    return givers.length === 0 ? undefined : callersOf(entries).some((caller) => givers.includes(caller));
  }

  /** The same question before the trial, when any function that shares its state could turn out to be the release. */
  #mayBeUsedAsLock(owner: Owner, fn: Fn): boolean {
    if (namesOf(owner.node).some(isLockTypeName) || namesOf(fn).some(isTakingName) || mayBeScoped(fn, this.#linker))
      return true;
    return owner.relatives(fn).some((other) => {
      const internals = [...owner.reach(fn), ...owner.reach(other)];
      return this.#arePaired(owner.entries, [other], internals) ?? !ignoresParameter(owner, fn);
    });
  }

  #add(own: OwnLocks, lock: TriedLock, isOnly: boolean): void {
    const { owner, operations, traits, entries, sizedBy } = lock;
    const measure = sizedBy && memo((made: Call) => capacityOf(owner, sizedBy, made, this.#linker));
    const { node } = owner;
    const all = [...operations.values()];
    const hasRelease = all.some(({ does }) => does === "release");
    const needsPromisify = all.some(
      ({ does, callback, gives }) => does === "acquire" && callback !== undefined && gives !== "releaser",
    );
    const isWhole =
      isOnly &&
      entries
        .map(holderOf)
        .some((one) => !isHiddenMember(one) && !isStatic(one) && !declaredName(one)?.startsWith("_"));
    // A lock file has no variable, nor has a chain that is kept on an argument, so its first function stands for it.
    const home =
      stateOf(lock) ??
      (ts.isObjectLiteralExpression(holderOf(entries[0] ?? node).parent) ? undefined : entries.map(holderOf)[0]);
    const isInModule = home && ts.isVariableDeclaration(home) && ts.isSourceFile(outermostAround(home));
    const state = ts.isSourceFile(node) || isInModule || (ts.isClassLike(node) && !isWhole) ? home : undefined;
    for (const [fn, plain] of operations) {
      // A file that one function makes and nothing beside it removes is a marker, though another function could remove it.
      if (traits.external && entries.includes(fn) && !this.#isUsedAsLock({ ...lock, entries: [fn] })) continue;
      const isCancelled = !plain.fails && this.#callsOf(lock.cancellers.get(fn) ?? []).length > 0;
      const operation: Operation = isCancelled ? { ...plain, fails: "empty" } : plain;
      const localState = ts.isClassLike(node) ? undefined : home;
      own.operations.set(fn, {
        operation,
        traits,
        state,
        localState,
        owner: node,
        hasRelease,
        needsPromisify,
        capacityOf: measure ?? (() => traits.capacity),
      });
    }
    for (const fn of entries) if (!operations.has(fn)) own.undescribed.add(fn);
    for (const fn of operations.size > 0 ? lock.internals : []) own.internals.add(fn);
  }

  readonly faultOfLink = memo((link: DoubtfulLink): Fault | undefined => faultOfLink(link, this.#linker));

  /** Whether a function keeps nobody out, whatever it is called. One that was no candidate is tried only now. */
  readonly refutes = memo((fn: Fn): boolean => {
    const { refuted, operations } = this.in(fn.getSourceFile());
    if (refuted.has(fn) || operations.has(fn) || !namesOf(fn).some(isTakingName)) return refuted.has(fn);
    const siblings = new Siblings(ownerNodeOf(fn));
    const isTried = siblings.functions.includes(fn) && siblings.isSmall(fn);
    return isTried && this.#verdict(withEntries(siblings, [fn])).refuted.includes(fn);
  });

  readonly in = memo((file: ts.SourceFile): OwnLocks => {
    const own: OwnLocks = {
      operations: new Map(),
      internals: new Set(),
      refuted: new Set(),
      undescribed: new Set(),
      faults: [],
      links: new Map(),
    };
    if (file.isDeclarationFile) return own;
    for (const owner of ownersIn(file)) {
      const { locks, faults, refuted } = this.#verdict(owner);
      const doubted = locks.filter((lock) => !this.#isUsedAsLock(lock));
      for (const lock of locks) if (!doubted.includes(lock)) this.#add(own, lock, locks.length === 1);
      own.faults.push(...faults.filter(({ fn }) => !doubted.some(({ entries }) => entries.includes(fn))));
      for (const fn of refuted) if (!own.operations.has(fn)) own.refuted.add(fn);
    }
    for (const [fn, operation] of atomicLocksIn(file).flatMap((lock) => [...lock])) {
      const traits = { external: true, releaseAgain: "frees" } as const;
      own.operations.set(fn, {
        operation,
        traits,
        owner: classAround(fn) ?? file,
        hasRelease: true,
        needsPromisify: false,
      });
      own.internals.add(fn);
    }
    for (const [call, meaning] of chainsIn(file))
      if (!ts.findAncestor(call, (at) => own.internals.has(at))) own.links.set(call, meaning);
    return own;
  });
}

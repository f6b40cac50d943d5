// The program's own locks: those that passed a trial, those on `Atomics`, and chains that are extended in place.
import ts from "../typescript.cjs";
import { isTakingName } from "../models/conventions/locks.js";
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
import { LockUsage } from "./lock-usage.js";
import { isResized } from "./resizing.js";
import { atomicLocksIn } from "./shapes/atomics.js";
import { chainsIn, type OwnSection } from "./shapes/chains.js";
import { ownersIn, tryLockOwnerOf } from "./trial/candidates.js";
import { factsOf } from "./trial/facts.js";
import type { Linker } from "./trial/interpreter/machine.js";
import { type DoubtfulLink, faultOfLink } from "./trial/links.js";
import { admitsOwnSection, capacityOf } from "./trial/instances.js";
import { type Owner, ownerNodeOf, Siblings, withEntries } from "./trial/owner.js";
import type { Fault } from "./trial/schedules.js";
import { type TriedLock, type Verdict, verdictOn } from "./trial/verdict.js";
import { queueCandidatesIn, workerQueueOf } from "./trial/workers.js";
import { addQueue } from "./worker-queues.js";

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
  /** The ways into a lock that no operation can describe, such as one that answers no with an object. */
  undescribed: Set<Fn>;
  faults: Fault[];
  /** The calls that are an operation by where they stand: the links of a chain, and the promises of a queue's tasks. */
  sites: Map<Call, Meaning>;
  sections: Map<Fn, OwnSection>;
  /** The promises of links whose section could not be marked out. */
  unfollowed: Call[];
  /** For the class or factory of a queue that is given its worker, what the making of one means. */
  makers: Map<ts.Node, Meaning>;
}

const NO_VERDICT: Verdict = { locks: [], faults: [], refuted: [] };

/** What a trial showed lasts as long as its source file, and as the declarations in other files that it was led to. */
const kept = new WeakMap<object, { result: unknown; links: Map<ts.Identifier, ts.Declaration | undefined> }>();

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
  readonly #types: Types;
  readonly #linker: Linker;
  readonly #usage: LockUsage;

  constructor(types: Types, index: ProgramIndex) {
    this.#index = index;
    this.#types = types;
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
    this.#usage = new LockUsage(types, index, this.#linker);
  }

  readonly #verdictOn = new Map<Owner, Verdict>();

  #verdict(owner: Owner): Verdict {
    const settled = this.#verdictOn.get(owner);
    if (settled) return settled;
    // Two owners may lead to each other.
    this.#verdictOn.set(owner, NO_VERDICT);
    if (!owner.entries.some((fn) => this.#usage.mayBeUsedAsLock(owner, fn))) return NO_VERDICT;
    const elsewhere = (fn: ts.Node): Verdict[] =>
      ownersIn(fn.getSourceFile()).flatMap((other) =>
        other !== owner && other.functions.includes(fn as Fn) ? this.#verdict(other) : [],
      );
    const verdict = this.#tried(owner, (linker) =>
      verdictOn(owner, {
        linker,
        isOtherEntry: (fn) =>
          elsewhere(fn).some(({ locks }) => locks.some(({ entries }) => entries.includes(fn as Fn))),
        isOtherBroken: (fn) => elsewhere(fn).some(({ faults }) => faults.length > 0),
      }),
    );
    this.#verdictOn.set(owner, verdict);
    return verdict;
  }

  #tried<T>(candidate: object, trial: (linker: Linker) => T): T {
    const known = kept.get(candidate);
    if (known && [...known.links].every(([name, declaration]) => this.#linker(name) === declaration))
      return known.result as T;
    const links = new Map<ts.Identifier, ts.Declaration | undefined>();
    const result = trial((name) => (links.has(name) ? links : links.set(name, this.#linker(name))).get(name));
    kept.set(candidate, { result, links });
    return result;
  }

  #addVerdict(own: OwnLocks, owner: Owner): void {
    const { locks, faults, refuted } = this.#verdict(owner);
    const doubted = locks.filter((lock) => !this.#usage.isUsedAsLock(lock));
    for (const lock of locks) if (!doubted.includes(lock)) this.#add(own, lock, locks.length === 1);
    own.faults.push(...faults.filter(({ fn }) => !doubted.some(({ entries }) => entries.includes(fn))));
    for (const fn of refuted) if (!own.operations.has(fn)) own.refuted.add(fn);
  }

  #add(own: OwnLocks, lock: TriedLock, isOnly: boolean): void {
    const { owner, operations, entries, sizedBy, switchedBy } = lock;
    const isFixed = !isResized(this.#types, this.#index, lock);
    const { capacity, ...others } = lock.traits;
    const traits = isFixed ? lock.traits : { ...others, counting: true };
    const measure = sizedBy && memo((made: Call) => capacityOf(owner, sizedBy, made, this.#linker));
    const admitsOwn = switchedBy && memo((made: Call) => admitsOwnSection(owner, switchedBy, made, this.#linker));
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
      if (traits.external && entries.includes(fn) && !this.#usage.isUsedAsLock({ ...lock, entries: [fn] })) continue;
      const isCancelled = !plain.fails && this.#usage.callsOf(lock.cancellers.get(fn) ?? []).length > 0;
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
        capacityOf: (made) => (!isFixed ? undefined : measure ? measure(made) : capacity),
        admitsOwn,
      });
    }
    for (const fn of entries) if (!operations.has(fn)) own.undescribed.add(fn);
    for (const fn of operations.size > 0 ? lock.internals : []) own.internals.add(fn);
  }

  readonly faultOfLink = memo((link: DoubtfulLink): Fault | undefined =>
    this.#tried(link, (linker) => faultOfLink(link, linker)),
  );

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
      sites: new Map(),
      sections: new Map(),
      unfollowed: [],
      makers: new Map(),
    };
    if (file.isDeclarationFile) return own;
    for (const owner of ownersIn(file)) this.#addVerdict(own, owner);
    for (const fn of this.#usage.tried().filter((one) => one.getSourceFile() === file)) {
      const owner =
        own.operations.has(fn) || own.internals.has(fn) || namesOf(fn).some(isTakingName)
          ? undefined
          : tryLockOwnerOf(fn);
      if (owner) this.#addVerdict(own, owner);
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
    const isOutside = (node: ts.Node): boolean =>
      !ts.findAncestor(node, (at) => own.internals.has(at) || own.undescribed.has(at as Fn));
    const { links, sections, unfollowed } = chainsIn(file);
    for (const [call, meaning] of links) if (isOutside(call)) own.sites.set(call, meaning);
    for (const [fn, section] of sections) if (isOutside(fn)) own.sections.set(fn, section);
    own.unfollowed.push(...unfollowed.filter(isOutside));
    for (const candidate of queueCandidatesIn(file)) {
      const queue = this.#tried(candidate, (linker) => workerQueueOf(candidate, linker));
      if (queue) addQueue(this.#types, own, candidate, queue);
    }
    return own;
  });

  /** The operations of the whole program that no name would find: links, pushes, and the making of a queue with its worker. */
  sites(): Map<Call, Meaning> {
    const sites = new Map<Call, Meaning>();
    for (const own of this.#index.files.map(this.in)) {
      for (const [call, meaning] of own.sites) sites.set(call, meaning);
      for (const [owner, meaning] of own.makers) {
        const calls = [...this.#index.withAliases(namesOf(owner))].flatMap((name) => this.#index.calls.get(name));
        for (const call of calls)
          if (this.#types.declarationsOf(call.expression).includes(holderOf(owner) as ts.Declaration))
            sites.set(call, meaning);
      }
    }
    return sites;
  }
}

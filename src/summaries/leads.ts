// The calls that may matter for locks, found by following names outwards from the lock operations, so that a file with none costs next to
// nothing. Each list errs towards too many.
import ts from "../typescript.cjs";
import type { Locks } from "../locks/index.js";
import { isPassive } from "../locks/lock-uses.js";
import { isBareParameter } from "../resolve/access-path.js";
import { tagsOn } from "../syntax/tags.js";
import { indexOfFile } from "../syntax/file-index.js";
import { calleeName, calleeOf, declaredName, namesOf, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  classAround,
  contains,
  holderOf,
  isFn,
  isFunctionLiteral,
  Kind,
  parametersOf,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { append, cached, memo, once } from "../syntax/tables.js";
import type { CallGraph } from "./call-graph.js";
import { mayBeFunction } from "./callbacks.js";
import { isConsumed, isEnclosed } from "./enclosed.js";

/** Calls, with the functions that they may run. */
class Trail {
  readonly bodies = new Set<Body>();
  readonly calls = new Set<Call>();
  readonly files = new Map<ts.SourceFile, Call[]>();

  add(call: Call): void {
    if (!this.calls.has(call)) append(this.files, call.getSourceFile(), call);
    this.calls.add(call);
  }

  in(file: ts.SourceFile): readonly Call[] {
    return this.files.get(file) ?? [];
  }
}

/** The code that can call a function, if that is not all code. */
const reachOf = cached((body: Body): ts.Node | undefined => {
  const holder = holderOf(body);
  const isLocal = ts.isFunctionDeclaration(holder) && !ts.isSourceFile(bodyAround(body));
  const isPrivate = ts.isMethodDeclaration(holder) && ts.getCombinedModifierFlags(holder) & ts.ModifierFlags.Private;
  return isPrivate || namesOf(body)[0]?.startsWith("#") ? holder.parent : isLocal ? body.getSourceFile() : undefined;
});

/** The function that a call is in, and those around it, whose parameters a closure may run. */
const runnersAround = cached((call: Call): Body[] => {
  const runners: Body[] = [];
  for (let body = rootOf(bodyAround(call)); isFn(body); body = rootOf(bodyAround(body)))
    if (parametersOf(body).some(mayBeFunction)) runners.push(body);
  return runners;
});

const mayBeGivenLock = cached((call: Call): boolean => {
  const subject = receiverOf(call) ?? argumentsOf(call)[0];
  return !!subject && !/^this\b/.test(subject.getText()) && parametersOf(rootOf(bodyAround(call))).length > 0;
});

const mayGiveCallback = (call: Call): boolean => argumentsOf(call).length > 0 || isFunctionLiteral(calleeOf(call));

const MAX_BY_NAME = 100;

const isOpen = (call: Call): boolean => !isEnclosed(call) && !isConsumed(call);
const mayPassOn = (call: Call): boolean =>
  isOpen(call) || argumentsOf(call).map(unwrap).some(isFunctionLiteral) || !!callAround(bodyAround(call));

/** What only solving a function can tell. A trail ends at the first function that passes nothing on. */
export interface Solver {
  hasEffect(body: Body): boolean;
  /** Solves a function again, because one of its calls has turned out to have an effect. */
  revise(body: Body): void;
  isWrapper(body: Body): boolean;
}

export class Leads {
  readonly #locks: Locks;
  readonly #calls: CallGraph;
  readonly #solver: Solver;
  readonly #isWrapper = memo((fn: Body) => this.#solver.isWrapper(fn));

  constructor(locks: Locks, calls: CallGraph, solver: Solver) {
    this.#solver = solver;
    this.#calls = calls;
    this.#locks = locks;
  }

  /** The names of the functions that are annotated to acquire or release. */
  readonly declared = once(() =>
    this.#locks.index.withAliases(this.#locks.annotations.namesWith("acquires", "releases")),
  );

  /** The functions that an annotation has start or end with a hold. */
  readonly annotated = once(() => {
    const { annotations, index } = this.#locks;
    const names = annotations.namesWith("requiresLock", "acquires", "releases");
    return new Set<Body>(names.flatMap((name) => index.functions.get(name)));
  });

  readonly #named = once(() => [...this.#locks.vocabulary.leading, ...this.declared()]);
  readonly #operations = once(() =>
    this.#named()
      .flatMap((name) => this.#locks.index.calls.get(name))
      .filter((call) => !this.#isOrdinary(call)),
  );

  /** `this.release()`, in a class that has that method, inherits nothing and is no lock. */
  #isOrdinary(call: Call): boolean {
    const owner = receiverOf(call)?.kind === Kind.ThisKeyword ? classAround(call) : undefined;
    const method = owner?.members.find((member) => declaredName(member) === calleeName(call));
    if (!owner || !method || !isFn(method) || owner.heritageClauses || this.declared().has(calleeName(call) ?? ""))
      return false;
    return tagsOn(method).length === 0 && !namesOf(owner).some((name) => this.#locks.vocabulary.mayNameLockType(name));
  }

  /** The calls that are named like a lock operation. */
  readonly operationsIn = memo((file: ts.SourceFile): Call[] => {
    const { calls } = indexOfFile(file);
    return this.#named()
      .filter((name) => calls.has(name))
      .flatMap((name) => calls.get(name) ?? []);
  });

  /** The calls that may, by name, run a function. */
  #callsOf(body: Body, within?: ts.SourceFile): Call[] {
    const { index } = this.#locks;
    const { calls } = within ? indexOfFile(within) : index;
    const reach = reachOf(body);
    const named = [...index.withAliases(namesOf(body))].flatMap((name) => calls.get(name) ?? []);
    return named.filter((call) => !reach || contains(reach, call)).concat(callAround(body) ?? []);
  }

  /** From these functions outwards, through each function that `next` gives for a call that may be of one. */
  #trailFrom(start: Iterable<Body>, next: (call: Call, trail: Trail) => Iterable<Body>, within?: ts.SourceFile): Trail {
    const trail = new Trail();
    for (const body of start) trail.bodies.add(body);
    for (const body of trail.bodies) {
      for (const call of this.#callsOf(body, within)) {
        trail.add(call);
        for (const caller of next(call, trail)) trail.bodies.add(caller);
      }
    }
    return trail;
  }

  #runs(call: Call, { bodies }: Trail): boolean {
    const literals = [calleeOf(call), ...argumentsOf(call)].map(unwrap).filter(isFunctionLiteral);
    return [...literals, ...this.#calls.targetsOf(call)].some((fn) => bodies.has(fn));
  }

  #isLockCall(call: Call): boolean {
    return !!this.#locks.uses.at(call) || this.declared().has(calleeName(call) ?? "");
  }

  readonly #open = once(() =>
    this.#operations().filter((call) => isOpen(call) && this.#isLockCall(call) && !this.#isPassive(call)),
  );
  readonly #wrapping = once(() =>
    this.#operations().filter((call) => runnersAround(call).length > 0 && this.#isLockCall(call)),
  );

  /** The operations whose holds may be passed on to a caller, or put around its callback. */
  passedOn(): Call[] {
    return [
      ...this.#open().filter((call) => this.#effects().bodies.has(bodyAround(call))),
      ...this.#wrapping().filter((call) => runnersAround(call).some(this.#isWrapper)),
    ];
  }

  #found: Trail | undefined;

  /** The calls that may be given a hold, or have one ended, by a function in any file. */
  #effects(): Trail {
    if (this.#found) return this.#found;
    // Functions are solved while this grows, each with the calls that are known by then.
    const trail = (this.#found = new Trail());
    const consider = (body: Body): void => {
      if (!trail.bodies.has(body) && this.#solver.hasEffect(body)) trail.bodies.add(body);
    };
    const followed = new Set<Body>();
    const seeds = [...this.annotated(), ...this.#open().map(bodyAround)].sort(bySourceOrder);
    for (let size = -1; size < trail.bodies.size;) {
      size = trail.bodies.size;
      for (const body of new Set([...seeds, ...[...trail.calls].filter(mayPassOn).map(bodyAround)])) consider(body);
      for (const body of trail.bodies) {
        const calls = followed.has(body) ? [] : this.#callsOf(body).filter((call) => this.#runs(call, trail));
        followed.add(body);
        for (const call of calls) trail.add(call);
        this.#reviseLeaks(calls);
        for (const caller of new Set(calls.map(bodyAround))) this.#solver.revise(caller);
        for (const call of calls.filter(mayPassOn)) consider(bodyAround(call));
      }
    }
    return trail;
  }

  /** The same by name alone, which spares most files any type query. Missing if names lead nearly everywhere. */
  readonly #effectsByName = once((): Trail | undefined => {
    const seeds = [...this.annotated(), ...this.#operations().filter(isOpen).map(bodyAround)];
    const limit = seeds.length + MAX_BY_NAME;
    const trail = this.#trailFrom(seeds, (call, { bodies }) =>
      bodies.size <= limit && mayPassOn(call) ? [bodyAround(call)] : [],
    );
    return trail.bodies.size > limit ? undefined : trail;
  });

  /** Does the work that solves functions, so that it never starts in the middle of one. */
  prepare(): void {
    this.#effects();
  }

  #isPassive(call: Call): boolean {
    const use = this.#locks.uses.at(call);
    return !!use && isPassive(use);
  }

  readonly #leaksByFile = new Map<ts.SourceFile, Trail>();

  /** The same for the leaks of a file's own helpers. */
  #leaks(file: ts.SourceFile): Trail {
    const known = this.#leaksByFile.get(file);
    if (known) return known;
    const given = this.#found?.in(file).filter(isConsumed) ?? [];
    const takers = [...this.operationsIn(file), ...given].filter((call) => !isEnclosed(call));
    const helperAround = (call: Call): Body[] =>
      [bodyAround(call)].filter((body) => callAround(body) ?? this.#calls.isPrivate(body));
    const trail = this.#trailFrom(takers.flatMap(helperAround), helperAround, file);
    this.#leaksByFile.set(file, trail);
    return trail;
  }

  /** These calls have turned out to give a hold, which a helper around them may leak. */
  #reviseLeaks(calls: readonly Call[]): void {
    for (const file of new Set(calls.filter(isConsumed).map((call) => call.getSourceFile()))) {
      this.#leaksByFile.delete(file);
      for (const call of this.#leaks(file).calls) this.#solver.revise(bodyAround(call));
    }
  }

  /** The calls that may be left holding what a helper of their own file failed to release. */
  leaksIn(file: ts.SourceFile): readonly Call[] {
    this.prepare();
    return this.#leaks(file).in(file);
  }

  /** The calls that may have an effect on what is held. */
  effectsIn(file: ts.SourceFile): Call[] {
    const mayHaveAny = this.#effectsByName()?.files.has(file) ?? indexOfFile(file).calls.size > 0;
    return [...(mayHaveAny ? this.#effects().in(file) : []), ...this.#leaks(file).in(file)];
  }

  hasEffect(call: Call): boolean {
    return this.#effects().calls.has(call) || this.#leaks(call.getSourceFile()).calls.has(call);
  }

  givesEffect(body: Body): boolean {
    return this.#effects().bodies.has(body) || this.#leaks(body.getSourceFile()).bodies.has(body);
  }

  readonly #wrappers = once((): Trail => {
    const wrappersAround = (call: Call): Body[] => runnersAround(call).filter(this.#isWrapper);

    return this.#trailFrom([...this.#wrapping(), ...this.#effects().calls].flatMap(wrappersAround), (call, trail) =>
      runnersAround(call).length > 0 && mayGiveCallback(call) && this.#runs(call, trail) ? wrappersAround(call) : [],
    );
  });

  readonly #wrappersByName = once(() =>
    this.#trailFrom(
      [...this.#operations(), ...(this.#effectsByName() ?? this.#effects()).calls].flatMap(runnersAround),
      runnersAround,
    ),
  );

  #suppliersAmong(operations: readonly Call[]): Trail {
    return this.#trailFrom(
      operations.map((call) => rootOf(bodyAround(call))),
      () => [],
    );
  }

  readonly #suppliersByName = once(() => this.#suppliersAmong(this.#operations().filter(mayBeGivenLock)));

  readonly #suppliers = once(() => {
    const isGiven = (call: Call): boolean =>
      !!this.#locks.uses.at(call)?.claims.some(({ lock }) => isBareParameter(lock));
    return this.#suppliersAmong(this.#operations().filter(mayBeGivenLock).filter(isGiven));
  });

  #givenIn(file: ts.SourceFile, trail: Trail): Call[] {
    return trail
      .in(file)
      .filter((call) => argumentsOf(call).length > 0 && this.#calls.targetsOf(call).some((fn) => trail.bodies.has(fn)));
  }

  /** The calls of functions that run one of their arguments under a lock. */
  wrappersIn(file: ts.SourceFile): Call[] {
    const mayWrap = indexOfFile(file).calls.size > 0 && this.#wrappersByName().in(file).length > 0;
    return mayWrap ? this.#givenIn(file, this.#wrappers()) : [];
  }

  /** The calls of functions that take a lock which they are given. Only their callers know which lock that is. */
  suppliersIn(file: ts.SourceFile): Call[] {
    const maySupply = this.#suppliersByName().in(file).length > 0;
    return maySupply ? this.#givenIn(file, this.#suppliers()) : [];
  }

  #confirmed(trail: Trail): Call[] {
    return [...trail.calls].filter((call) => argumentsOf(call).length > 0 && this.#runs(call, trail));
  }

  /** The calls that may get the hold of one of the operations that pass theirs on. */
  readonly receivers = once((): Call[] => [...this.#effects().calls, ...this.#confirmed(this.#wrappers())]);

  /** The calls that give a lock to a function that takes it. */
  readonly suppliers = once((): Call[] => this.#confirmed(this.#suppliers()));

  /** The calls and functions that an annotation may have hold any lock at all. */
  wildcards(): ts.Node[] {
    return [...[...this.declared()].flatMap((name) => this.#locks.index.calls.get(name)), ...this.annotated()];
  }
}

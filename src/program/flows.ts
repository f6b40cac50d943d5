// Solves every function that acquires or releases, and works outwards through the callers of those that do not balance.
import ts from "typescript";
import { hasCode } from "../flow/lower.js";
import { NO_CHANGE } from "../flow/operations.js";
import { solve } from "../flow/solve.js";
import { ANYTHING, keyOfValue, mapTickets } from "../flow/values.js";
import { type Effect, type Flow, type Seed, TooComplex, type World } from "../flow/world.js";
import { signatureOf } from "../locks/annotations.js";
import { functionsOf } from "../locks/definitions.js";
import type { Binding } from "../locks/identity.js";
import type { Locks } from "../locks/index.js";
import type { Claim, LockUse } from "../locks/lock-uses.js";
import { shapesIn } from "../locks/shapes/index.js";
import { tagsOn } from "../locks/tags.js";
import { calleeName, calleeOf, methodCallOn, namesOf } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  findAll,
  type Fn,
  idOf,
  isBody,
  isCall,
  isFn,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { cached, once } from "../syntax/tables.js";
import { type Balance, balanceOf, keyOfOutcome } from "./balance.js";
import type { CallGraph } from "./call-graph.js";
import type { Pairs } from "./pairs.js";
import { claimOf, seedOf } from "./seeds.js";
import type { Throwing } from "./throwing.js";
import { Endings } from "./endings.js";

export interface Solved extends Balance {
  flow: Flow;
}

const MAX_REVISIONS = 25;
const MAX_FOLLOW_DEPTH = 8;
const NO_SEED: Seed = { holds: [], values: new Map() };
const keyOfEffect = (effect: Effect | undefined): string | undefined =>
  effect?.outcomes.map(keyOfOutcome).sort().join("\n");

export class Flows {
  readonly #locks: Locks;
  readonly #calls: CallGraph;
  readonly #pairs: Pairs;
  readonly #throwing: Throwing;
  readonly #solved = new Map<Body, Solved>();
  readonly #effects = new Map<Body, Effect>();
  /** The names of functions that have an effect, so that other calls need no type query. */
  readonly #effectful: Set<string>;
  readonly #declared: Set<string>;
  readonly #followed = new Map<string, Flow | undefined>();
  readonly #following: Body[] = [];
  readonly world: World;
  /** Functions past the solver's limits, with the reason. */
  readonly skipped = new Map<Body, string>();

  constructor(locks: Locks, calls: CallGraph, pairs: Pairs, throwing: Throwing) {
    this.#locks = locks;
    this.#calls = calls;
    this.#pairs = pairs;
    this.#throwing = throwing;
    this.#declared = locks.index.withAliases(locks.annotations.namesWith("acquires", "releases"));
    this.#effectful = new Set(this.#declared);
    const endings = new Endings(locks, (fn) => this.#follow(fn, { ...NO_SEED, thorough: true }));
    this.world = {
      useAt: (call) => locks.uses.at(call),
      effectAt: (call) => this.effectAt(call),
      statusAt: (node) => {
        const isStatus = locks.recognizer.meaningOf(node)?.operation.does === "status" && !isCall(node.parent);
        return isStatus ? locks.identity.of((node as ts.PropertyAccessExpression).expression) : undefined;
      },
      pathOf: (node) => locks.identity.of(node),
      targetsOf: (call) => calls.targetsOf(call).filter((fn) => !this.isInternal(fn)),
      mayRelease: (fn) => this.#callsIn(fn).some((call) => this.#releases(call)),
      canThrow: (call, args) => throwing.canThrow(call) && endings.canFail(call, args),
      runsUnseenCode: (call) => throwing.runsUnseenCode(call),
      canReject: (promise, args = []) =>
        throwing.canReject(promise) && (!isCall(promise) || endings.canFail(promise, args)),
      canFail: (callback) => throwing.canFail(callback),
      divergence: (call, args) => throwing.divergence(call) ?? endings.certainFailure(call, args),
      isExhaustive: (node) => throwing.isExhaustive(node),
      follow: (body, seed) => this.#follow(body, seed),
    };
  }

  readonly #callsIn = cached((fn: Fn): Call[] => findAll(fn, isCall));

  #releases(call: Call): boolean {
    if (this.#locks.uses.at(call)?.operation.does === "release") return true;
    return !!this.effectAt(call)?.outcomes.some(({ frees, lends }) => frees.length + lends.length > 0);
  }

  /** Whether a function is part of a lock's own implementation. */
  isInternal(body: Body): boolean {
    const { internals } = shapesIn(body.getSourceFile());
    for (let at = body; !ts.isSourceFile(at); at = bodyAround(at)) {
      if (internals.has(at) || tagsOn(at).some(({ name }) => name === "lockMethod")) return true;
    }
    return false;
  }

  /** Every function that acquires, releases, or starts out holding. */
  readonly all = once((): ReadonlyMap<Body, Solved> => {
    const { uses, annotations, index } = this.#locks;
    const annotated = annotations
      .namesWith("requiresLock", "acquires", "releases")
      .flatMap((name) => index.functions.get(name));
    const callers = [...this.#declared].flatMap((name) => index.calls.get(name)).filter((call) => this.effectAt(call));
    const direct = uses
      .all()
      .filter(
        ({ operation, manual }) => manual || !["section", "view", "watch", "status", "cancel"].includes(operation.does),
      );
    const queue = new Set(
      [
        ...annotated.filter(
          (fn) =>
            seedOf(fn, this.#locks, this.#pairs, () => undefined).holds.length > 0 ||
            annotations.on(fn, "acquires").length > 0,
        ),
        ...[...direct.map(({ call }) => call), ...callers].flatMap((call) => this.#bodiesAt(call)),
      ].sort(bySourceOrder),
    );
    const revisions = new Map<Body, number>();
    for (const body of queue) {
      queue.delete(body);
      if (this.isInternal(body) || !hasCode(body)) continue;
      const solved = this.#solve(body);
      if (solved) this.#solved.set(body, solved);
      const count = revisions.get(body) ?? 0;
      if (keyOfEffect(solved?.effect) === keyOfEffect(this.#effects.get(body)) || count > MAX_REVISIONS) continue;
      revisions.set(body, count + 1);
      if (solved?.effect) this.#effects.set(body, solved.effect);
      else this.#effects.delete(body);
      this.#followed.clear();
      for (const name of index.withAliases(namesOf(body))) this.#effectful.add(name);
      const outer = body === rootOf(body) ? [] : [bodyAround(body)];
      for (const caller of [...outer, ...this.#calls.callersOf(body).flatMap(({ call }) => this.#bodiesAt(call))])
        queue.add(caller);
    }
    return this.#solved;
  });

  /** The function that a call is in, those around it that may have handed it a hold, and the callbacks that it gives one. */
  #bodiesAt(call: Call): Body[] {
    const then = methodCallOn(call)?.arguments[0];
    const callbacks = [then, this.#locks.uses.at(call)?.callback].flatMap((one) =>
      one && isFn(unwrap(one)) ? (unwrap(one) as Fn) : [],
    );
    return [bodyAround(call), ...callbacks];
  }

  #solve(body: Body): Solved | undefined {
    const flow = this.#attempt(
      body,
      seedOf(body, this.#locks, this.#pairs, (call) => this.effectAt(call)),
    );
    return (
      flow && { flow, ...balanceOf(flow, this.#locks, this.#pairs, this.#calls.isPrivate(body) || !!callAround(body)) }
    );
  }

  #attempt(body: Body, seed: Seed): Flow | undefined {
    try {
      return this.skipped.has(body) ? undefined : solve(body, seed, this.world);
    } catch (error) {
      if (!(error instanceof TooComplex)) throw error;
      this.skipped.set(body, error.message);
      return undefined;
    }
  }

  #follow(body: Body, seed: Seed): Flow | undefined {
    if (this.#following.includes(body) || this.#following.length >= MAX_FOLLOW_DEPTH) return undefined;
    const values = [...seed.values].map(([declaration, value]) => `${idOf(declaration)}=${keyOfValue(value)}`);
    const key = [
      idOf(body),
      this.#following.length,
      ...seed.holds.map(({ ticket, status }) => ticket + status),
      ...values,
    ].join(" ");
    if (this.#followed.has(key)) return this.#followed.get(key);
    this.#following.push(body);
    try {
      const flow = this.#attempt(body, seed);
      this.#followed.set(key, flow);
      return flow;
    } finally {
      this.#following.pop();
    }
  }

  /** The flow of any function. One that holds nothing is solved for its conditions. */
  readonly of = cached((body: Body): Flow | undefined => this.all().get(body)?.flow ?? this.#attempt(body, NO_SEED));

  effectAt(call: Call): Effect | undefined {
    const use = this.#locks.uses.at(call);
    if (use) return this.#effectOfSection(use);
    const callee = calleeOf(call);
    if (!(isFn(callee) ? this.#effects.has(callee) : this.#effectful.has(calleeName(call) ?? ""))) return undefined;
    const targets = this.#calls.targetsOf(call);
    const inferred = targets.every((fn) => this.#effects.has(fn))
      ? targets[0]
      : this.#calls.declaredTargets(call).find((fn) => this.#effects.has(fn));
    const effect = inferred && this.#effects.get(inferred);
    const declared = this.#declaredEffect(call, effect);
    return declared ?? (effect && this.#rebase(effect, this.#calls.bindingAt(call, inferred)));
  }

  /** What a section's callback does to other locks is done by the time that the call settles. */
  #effectOfSection({ callback, operation, manual, fails, claims }: LockUse): Effect | undefined {
    const effect =
      callback && operation.does === "section" && !manual ? this.#effects.get(unwrap(callback) as Fn) : undefined;
    if (!effect) return undefined;
    const isOther = ({ lock }: Claim): boolean => !claims.some((claim) => claim.lock.id === lock.id);
    const outcomes = effect.outcomes.map((one) => ({
      ...one,
      when: [],
      frees: one.frees.filter(isOther),
      borrows: one.borrows.filter(isOther),
    }));
    return { outcomes: fails ? [...outcomes, { ...NO_CHANGE, throws: true }] : outcomes, async: !operation.sync };
  }

  #declaredEffect(call: Call, inferred: Effect | undefined): Effect | undefined {
    const { types, annotations, identity } = this.#locks;
    if (!this.#declared.has(calleeName(call) ?? "")) return undefined;
    const declarations = [...types.declarationsOf(calleeOf(call)), ...functionsOf(types, calleeOf(call))];
    const claims = (tag: "acquires" | "releases"): Claim[] =>
      (declarations.map((one) => annotations.on(one, tag)).find((found) => found.length > 0) ?? []).map((one) => {
        const callee = signatureOf(one.subject) ?? one.subject;
        return claimOf(
          { lock: identity.rebase(one.lock, identity.bindingAt(call, callee)), mode: one.mode },
          this.#pairs,
        );
      });
    const [takes, frees] = [claims("acquires"), claims("releases")];
    // The body knows better how the hold is handed over, and whether it can fail.
    if (
      takes.length + frees.length === 0 ||
      (frees.length === 0 && inferred?.outcomes.some((one) => one.takes.length > 0))
    )
      return undefined;
    const done = {
      ...NO_CHANGE,
      value: ANYTHING,
      frees,
      takes: takes.map((claim) => ({ ...claim, ticket: "0", handled: false })),
    };
    const async = this.#throwing.returnsPromise(call);
    const fails =
      this.#calls.targetsOf(call).some(isBody) &&
      (async ? this.#throwing.canReject(call) : this.#throwing.canThrow(call));
    return { outcomes: fails ? [done, { ...done, throws: true, takes: [] }] : [done], async };
  }

  #rebase(effect: Effect, binding: Binding): Effect {
    const move = <T extends Claim>(claim: T): T => {
      const lock = this.#locks.identity.rebase(claim.lock, binding);
      return { ...claim, lock, mode: lock.view?.mode ?? claim.mode };
    };
    const outcomes = effect.outcomes.map((outcome) => ({
      ...outcome,
      takes: outcome.takes.map(move),
      frees: outcome.frees.map(move),
      lends: outcome.lends.map(move),
      borrows: outcome.borrows.map(move),
      value: mapTickets(outcome.value, (handle) => ({ ...handle, claims: handle.claims.map(move) })),
    }));
    return { ...effect, outcomes };
  }
}

// Solves every function that acquires or releases, and gives its callers the effect of one that does not balance.
import ts from "../typescript.cjs";
import { hasCode } from "../flow/lower.js";
import { NO_CHANGE } from "../flow/operations.js";
import { solve } from "../flow/solve.js";
import { ANYTHING, keyOfValue, mapTickets } from "../flow/values.js";
import { type Effect, type Flow, type Limit, type Seed, TooComplex, type Environment } from "../flow/environment.js";
import { signatureOf } from "../locks/annotations.js";
import { functionsOf } from "../resolve/definitions.js";
import type { Binding } from "../resolve/identity.js";
import type { Locks } from "../locks/index.js";
import { type Claim, isPassive, type LockUse } from "../locks/lock-uses.js";
import { isGuardRelease } from "../models/lock-type.js";
import { shapesIn } from "../locks/shapes/index.js";
import { tagsOn } from "../syntax/tags.js";
import { calleeName, calleeOf, lastName, methodCallOn, methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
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
  isFunctionLiteral,
  ownCalls,
  unwrap,
} from "../syntax/nodes.js";
import { cached, memo, once } from "../syntax/tables.js";
import { type Balance, balanceOf, keyOfOutcome } from "./balance.js";
import type { CallGraph } from "./call-graph.js";
import { Endings } from "./endings.js";
import { Fixpoint } from "./fixpoint.js";
import type { Leads } from "./leads.js";
import type { Pairs } from "./pairs.js";
import { acquireBefore, claimOf, seedOf } from "./seeds.js";
import type { Throwing } from "./throwing.js";

export interface Solved extends Balance {
  flow: Flow;
}

const HOLD_TAGS = ["requiresLock", "acquires", "releases"] as const;

const MAX_FOLLOW_DEPTH = 8;
const NO_SEED: Seed = { holds: [], values: new Map() };
const callsIn = cached((fn: Fn): Call[] => findAll(fn, isCall));
const keyOfEffect = (effect: Effect | undefined): string | undefined =>
  effect?.outcomes.map(keyOfOutcome).sort().join("\n");

export class Flows {
  readonly #locks: Locks;
  readonly #calls: CallGraph;
  readonly #pairs: Pairs;
  readonly #throwing: Throwing;
  readonly #leads: Leads;
  readonly #solved = new Map<Body, Solved | undefined>();
  readonly #effects = new Fixpoint<Body, Effect | undefined>(
    undefined,
    (body) => this.#summarise(body),
    (a, b) => keyOfEffect(a) === keyOfEffect(b),
  );
  #following = { stack: [] as Body[], flows: new Map<string, Flow | undefined>() };
  readonly env: Environment;
  /** Functions past the solver's limits, with the reason. */
  readonly skipped = new Map<Body, Limit>();

  constructor(locks: Locks, leads: Leads, calls: CallGraph, pairs: Pairs, throwing: Throwing) {
    this.#locks = locks;
    this.#calls = calls;
    this.#pairs = pairs;
    this.#throwing = throwing;
    this.#leads = leads;
    const endings = new Endings(locks, (fn) => this.#follow(fn, { ...NO_SEED, thorough: true }));
    this.env = {
      useAt: (call) => locks.uses.at(call),
      effectAt: (call) => this.effectAt(call),
      statusAt: (node) => {
        const isStatus = locks.recognizer.meaningOf(node)?.operation.does === "status" && !isCall(node.parent);
        return isStatus ? locks.identity.of((node as ts.PropertyAccessExpression).expression) : undefined;
      },
      pathOf: (node) => locks.identity.of(node),
      targetsOf: (call) => calls.targetsOf(call).filter((fn) => !this.isInternal(fn)),
      mayRelease: (fn) => callsIn(fn).some((call) => this.#releases(call)),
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

  #releases(call: Call): boolean {
    const bound = methodName(call) === "bind" ? lastName(receiverOf(call) ?? call) : undefined;
    if (this.#locks.uses.at(call)?.operation.does === "release" || isGuardRelease(bound ?? "")) return true;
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

  #dealsInLocks(body: Body): boolean {
    const { uses, annotations } = this.#locks;
    if (HOLD_TAGS.some((tag) => annotations.on(body, tag).length > 0)) return true;
    const around = callAround(body);
    const given = around && uses.at(around);
    if (given?.manual && given.callback && unwrap(given.callback) === body) return true;
    return ownCalls(body)
      .concat(acquireBefore(body) ?? [])
      .some((call) => {
        const use = uses.at(call);
        return (!!use && !isPassive(use)) || !!this.effectAt(call);
      });
  }

  /** Solves a function if it deals in locks, and gives its effect on its callers. */
  #summarise(body: Body): Effect | undefined {
    // What was followed so far may rest on effects that are not final yet.
    const outer = this.#following;
    this.#following = { stack: [], flows: new Map() };
    try {
      const solved =
        hasCode(body) && !this.isInternal(body) && this.#dealsInLocks(body) ? this.#solve(body) : undefined;
      this.#solved.set(body, solved);
      return solved?.effect;
    } finally {
      this.#following = outer;
    }
  }

  #effectOf(body: Body): Effect | undefined {
    return this.#leads.givesEffect(body) ? this.#effects.get(body) : undefined;
  }

  /** Only a function that acquires, releases, or starts out holding has a result. */
  solved(body: Body): Solved | undefined {
    this.#leads.prepare();
    this.#effects.get(body);
    return this.#solved.get(body);
  }

  revise(body: Body): void {
    this.#effects.revise(body);
  }

  /** The functions of a file that may deal in locks. */
  readonly candidatesIn = memo((file: ts.SourceFile): Body[] => {
    const bodies = [...this.#leads.operationsIn(file), ...this.#leads.effectsIn(file)].flatMap((call) => {
      const given = [methodCallOn(call)?.arguments[0], ...argumentsOf(call)].flatMap((one) => (one ? unwrap(one) : []));
      return [bodyAround(call), ...given.filter(isFunctionLiteral)];
    });
    const annotated = [...this.#leads.annotated()].filter((body) => body.getSourceFile() === file);
    return [...new Set([...bodies, ...annotated])].sort(bySourceOrder);
  });

  readonly in = memo((file: ts.SourceFile): Solved[] =>
    this.candidatesIn(file).flatMap((body) => this.solved(body) ?? []),
  );

  readonly all = once((): Solved[] => this.#locks.index.files.flatMap(this.in));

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
      return this.skipped.has(body) ? undefined : solve(body, seed, this.env);
    } catch (error) {
      if (!(error instanceof TooComplex)) throw error;
      this.skipped.set(body, error.limit);
      return undefined;
    }
  }

  #follow(body: Body, seed: Seed): Flow | undefined {
    const { stack, flows } = this.#following;
    if (stack.includes(body) || stack.length >= MAX_FOLLOW_DEPTH) return undefined;
    const values = [...seed.values].map(([declaration, value]) => `${idOf(declaration)}=${keyOfValue(value)}`);
    const key = [idOf(body), stack.length, ...seed.holds.map(({ ticket, status }) => ticket + status), ...values].join(
      " ",
    );
    if (flows.has(key)) return flows.get(key);
    stack.push(body);
    try {
      const flow = this.#attempt(body, seed);
      flows.set(key, flow);
      return flow;
    } finally {
      stack.pop();
    }
  }

  /** The flow of any function. One that holds nothing is solved for its conditions. */
  readonly of = memo((body: Body): Flow | undefined => this.solved(body)?.flow ?? this.#attempt(body, NO_SEED));

  effectAt(call: Call): Effect | undefined {
    this.#leads.prepare();
    const use = this.#locks.uses.at(call);
    if (use) return this.#effectOfSection(use);
    if (!this.#leads.hasEffect(call) && !this.#leads.declared().has(calleeName(call) ?? "")) return undefined;
    const targets = this.#calls.targetsOf(call);
    const inferred = targets.every((fn) => this.#effectOf(fn))
      ? targets[0]
      : this.#calls.declaredTargets(call).find((fn) => this.#effectOf(fn));
    const effect = inferred && this.#effectOf(inferred);
    const declared = this.#declaredEffect(call, effect);
    return declared ?? (effect && this.#rebase(effect, this.#calls.bindingAt(call, inferred)));
  }

  /** What a section's callback does to other locks is done by the time that the call settles. */
  #effectOfSection({ callback, operation, manual, fails, claims }: LockUse): Effect | undefined {
    const effect =
      callback && operation.does === "section" && !manual ? this.#effectOf(unwrap(callback) as Fn) : undefined;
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
    if (!this.#leads.declared().has(calleeName(call) ?? "")) return undefined;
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

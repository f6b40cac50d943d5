// Solves the functions that acquire or release, from the lock operations outwards. One that does not balance has an
// effect, so its callers are solved next, and so on until no effect changes.
import type ts from "typescript";
import { type Effect, type Environment, type Flow, type Limit, type Seed, TooComplex } from "../flow/environment.js";
import { hasCode } from "../cfg/lower.js";
import { canFollowFailure } from "../cfg/reachability.js";
import { solve } from "../flow/solve.js";
import { keyOfValue } from "../flow/values.js";
import type { Locks } from "../locks/index.js";
import { isPassive } from "../locks/lock-uses.js";
import { isGuardRelease } from "../models/lock-type.js";
import { lastName, methodCallOn, methodName, receiverOf } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  findAll,
  type Fn,
  idOf,
  isCall,
  isFunctionLiteral,
  ownCalls,
  unwrap,
} from "../syntax/nodes.js";
import { cached, groupBy, memo, once } from "../syntax/tables.js";
import type { Apply } from "./apply.js";
import { type Balance, balanceOf } from "./balance.js";
import { Effects } from "./effects.js";
import { declaredMask } from "./declared-values.js";
import { Endings } from "./endings.js";
import type { FieldState } from "./field-state.js";
import type { Pairs } from "./pairs.js";
import { acquireBefore, seedOf } from "./seeds.js";
import { isExhaustive } from "./switches.js";
import type { Throwing } from "./throwing.js";

export interface Solved extends Balance {
  flow: Flow;
}

export interface Parts {
  apply: Apply;
  fields: FieldState;
  pairs: Pairs;
  throwing: Throwing;
}

const HOLD_TAGS = ["requiresLock", "acquires", "releases"] as const;
const MAX_FOLLOW_DEPTH = 8;
const NO_SEED: Seed = { holds: [], values: new Map() };

const callsIn = cached((fn: Fn): Call[] => findAll(fn, isCall));

/** The functions that a call may leave holding a lock: its own, and the callback of a `.then` on it. */
function receiversOf(call: Call): Body[] {
  const handler = methodCallOn(call)?.arguments[0];
  return [bodyAround(call), ...[handler && unwrap(handler)].filter((one) => !!one && isFunctionLiteral(one))];
}

export class Flows {
  readonly #locks: Locks;
  readonly #parts: Parts;
  readonly #effects: Effects;
  readonly #solved = new Map<Body, Solved>();
  #following = { stack: [] as Body[], flows: new Map<string, Flow | undefined>() };
  readonly env: Environment;
  /** Functions past the solver's limits, with the limit. */
  readonly skipped = new Map<Body, Limit>();

  constructor(locks: Locks, parts: Parts) {
    const { throwing } = parts;
    this.#locks = locks;
    this.#parts = parts;
    this.#effects = new Effects(locks, parts);
    const endings = new Endings(locks);
    const thorough = (fn: Fn): Flow | undefined => this.#follow(fn, { ...NO_SEED, thorough: true });
    this.env = {
      useAt: (call) => locks.uses.at(call),
      effectAt: (call) => this.#effects.at(call),
      statusAt: (node) => {
        const isStatus = locks.recognizer.meaningOf(node)?.operation.does === "status" && !isCall(node.parent);
        return isStatus ? locks.identity.of((node as ts.PropertyAccessExpression).expression) : undefined;
      },
      pathOf: (node) => locks.identity.of(node),
      targetsOf: (call) => locks.calls.targetsOf(call).filter((fn) => !locks.isInternal(fn)),
      mayRelease: (fn) => callsIn(fn).some((call) => this.#releases(call)),
      isLog: (call) => throwing.isLog(call),
      isErrorFirst: (fn) => locks.types.isErrorFirst(fn),
      canThrow: (call, args) => throwing.canThrow(call) && endings.canFail("throws", call, args, thorough),
      runsUnseenCode: (call) => throwing.runsUnseenCode(call),
      canReject: (promise, args = []) =>
        throwing.canReject(promise) && (!isCall(promise) || endings.canFail("rejects", promise, args, thorough)),
      canFail: (callback) => throwing.canFail(callback),
      divergence: (call, args) => throwing.divergence(call) ?? endings.certainFailure(call, args, thorough),
      declaredMask: memo((source: ts.Node) => declaredMask(locks.types, source)),
      isExhaustive: (node) => isExhaustive(locks.types, node),
      follow: (body, seed) => this.#follow(body, seed),
    };
  }

  #releases(call: Call): boolean {
    const bound = methodName(call) === "bind" ? lastName(receiverOf(call) ?? call) : undefined;
    if (this.#locks.uses.at(call)?.operation.does === "release" || isGuardRelease(bound ?? "")) return true;
    return !!this.#effects.at(call)?.outcomes.some(({ frees, lends }) => frees.length + lends.length > 0);
  }

  #dealsInLocks(body: Body): boolean {
    const { uses, annotations } = this.#locks;
    if (!hasCode(body) || this.#locks.isInternal(body)) return false;
    if (HOLD_TAGS.some((tag) => annotations.on(body, tag).length > 0)) return true;
    const around = callAround(body);
    const given = around && uses.at(around);
    if (given?.manual && given.callback && unwrap(given.callback) === body) return true;
    return ownCalls(body)
      .concat(acquireBefore(body) ?? [])
      .some((call) => {
        const use = uses.at(call);
        return (!!use && !isPassive(use)) || !!this.#effects.at(call);
      });
  }

  #starts(): Body[] {
    const { uses, annotations, index } = this.#locks;
    const operations = uses.all().filter((use) => !isPassive(use));
    const callbacks = operations
      .flatMap(({ callback }) => (callback ? unwrap(callback) : []))
      .filter(isFunctionLiteral);
    const calls = [...operations.map(({ call }) => call), ...this.#effects.declaredCalls()];
    const annotated = annotations.namesWith(...HOLD_TAGS).flatMap((name) => index.functions.get(name));
    return [...calls.flatMap(receiversOf), ...callbacks, ...annotated].sort(bySourceOrder);
  }

  /** Every function that may deal in locks, by its file. The order of work is fixed, so no answer depends on who asks. */
  readonly #settled = once((): Map<ts.SourceFile, Body[]> => {
    const queue = new Set(this.#starts());
    const seen = new Set<Body>();
    for (const body of queue) {
      queue.delete(body);
      seen.add(body);
      // What was followed so far may rest on effects that have changed since.
      this.#following = { stack: [], flows: new Map() };
      const solved = this.#dealsInLocks(body) ? this.#solve(body) : undefined;
      if (solved) this.#solved.set(body, solved);
      else this.#solved.delete(body);
      for (const next of this.#effects.record(body, solved).flatMap(receiversOf)) queue.add(next);
    }
    this.#following = { stack: [], flows: new Map() };
    return groupBy([...seen].sort(bySourceOrder), (body) => body.getSourceFile());
  });

  /** Only a function that acquires, releases, or starts out holding has a result. */
  solved(body: Body): Solved | undefined {
    this.#settled();
    return this.#solved.get(body);
  }

  effectAt(call: Call): Effect | undefined {
    this.#settled();
    return this.#effects.at(call);
  }

  candidatesIn(file: ts.SourceFile): Body[] {
    return this.#settled().get(file) ?? [];
  }

  readonly in = memo((file: ts.SourceFile): Solved[] =>
    this.candidatesIn(file).flatMap((body) => this.solved(body) ?? []),
  );

  readonly all = once((): Solved[] => [...this.#settled().keys()].flatMap(this.in));

  readonly #whole = memo((body: Body) => this.#attempt(body, NO_SEED));
  readonly #calm = memo((body: Body) => this.#attempt(body, { ...NO_SEED, isCalm: true }));

  /** A flow with all the states at a node. A function that holds nothing is solved for its conditions. */
  through(node: ts.Node): Flow | undefined {
    const body = bodyAround(node);
    const calm = (): Flow | undefined => {
      const flow = this.#calm(body);
      return flow && canFollowFailure(node) ? this.#whole(body) : flow;
    };
    return this.solved(body)?.flow ?? calm();
  }

  #solve(body: Body): Solved | undefined {
    const seed = seedOf(body, this.#locks, this.#parts.pairs, (call) => this.#effects.at(call));
    const isHelper = this.#locks.calls.isPrivate(body) || !!callAround(body);
    const solved = (flow: Flow | undefined): Solved | undefined =>
      flow && { flow, ...balanceOf(flow, this.#locks, this.#parts, isHelper) };
    const first = solved(this.#attempt(body, seed));
    // An effect lists every way in which a call can end.
    return first?.effect ? solved(this.#attempt(body, { ...seed, thorough: true })) : first;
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
    const holds = seed.holds.map(({ ticket, status }) => ticket + status);
    const key = [idOf(body), stack.length, !!seed.thorough, ...holds, ...values].join(" ");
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
}

// What a call does to the holds of its caller: by its target's body, by an annotation, or by a section's callback.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import type { Effect, Flow, Outcome, Take } from "../flow/environment.js";
import { NO_CHANGE } from "../flow/operations.js";
import { canReturnWithout, comesFirst } from "../cfg/reachability.js";
import { statesAt } from "../flow/solve.js";
import { ANYTHING, handleValue } from "../flow/values.js";
import type { Locks } from "../locks/index.js";
import type { Claim, LockUse } from "../locks/lock-uses.js";
import { calleeName, calleeOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  type Fn,
  isCall,
  isFn,
  isReturned,
  ownCalls,
  parametersOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { once } from "../syntax/tables.js";
import { isNewPromise } from "../syntax/uses.js";
import type { Parts, Solved } from "./flows.js";
import { keyOfOutcome } from "./outcomes.js";
import { returnsPromise } from "./promise-results.js";
import { claimOf } from "./seeds.js";

/** Recursion can make a lock's path longer each time round. */
const MAX_ROUNDS = 40;

const keyOf = (effect: Effect | undefined): string | undefined => effect?.outcomes.map(keyOfOutcome).sort().join("\n");

/** `new Promise((resolve) => lock.acquire().then((release) => resolve(release)))` is an acquire, if it is waited for. */
function grantIn(flow: Flow): [Call, Effect] | undefined {
  for (const event of flow.events) {
    if (event.kind !== "hand-off" || !isCall(event.node)) continue;
    const { hold, node } = event;
    const [resolve, given] = [node.expression, argumentsOf(node)[0] ?? node].map(localDeclaration);
    const executor = resolve && ts.isParameter(resolve) && isFn(resolve.parent) ? resolve.parent : undefined;
    const promise = executor && parametersOf(executor)[0] === resolve ? callAround(executor) : undefined;
    const slot = given && flow.graph.variables.get(given);
    const isReleaser = statesAt(flow, node).some(
      ({ values }) => slot && values.get(slot)?.handle?.ticket === hold.ticket,
    );
    if (!resolve || !executor || !promise || !isNewPromise(promise) || !isReleaser) continue;
    if (!isReturned(promise) && !ts.isAwaitExpression(wrapped(promise).parent)) continue;
    const { lock, mode, traits } = hold;
    const claim = { lock, mode, traits };
    const outcomes: Outcome[] = [
      {
        ...NO_CHANGE,
        takes: [{ ...claim, ticket: "0", handled: true }],
        value: handleValue({ ticket: "0", claims: [claim] }),
      },
    ];
    if (parametersOf(executor).length > 1) outcomes.push({ ...NO_CHANGE, throws: true });
    if (referencesTo(resolve).length > 1) outcomes.push({ ...NO_CHANGE, value: { mask: Mask.any & ~Mask.truthy } });
    return [promise, { outcomes, async: true }];
  }
  return undefined;
}

export class Effects {
  readonly #locks: Locks;
  readonly #parts: Parts;
  readonly #ofBody = new Map<ts.Node, { effect: Effect | undefined; rounds: number }>();
  readonly #affected = new Set<Call>();
  /** The functions that call one which keeps its releaser in a field. */
  readonly #nearKeepers = new Set<Body>();

  constructor(locks: Locks, parts: Parts) {
    this.#locks = locks;
    this.#parts = parts;
  }

  /** Takes in a function's new result, and gives the calls whose effect has changed with it. */
  record(body: Body, solved: Solved | undefined): Call[] {
    const [promise, grant] = (solved && grantIn(solved.flow)) ?? [];
    const granted = promise && this.#set(promise, grant) ? [promise] : [];
    if (!this.#set(body, solved?.effect)) return granted;
    const direct = this.#locks.calls
      .edgesTo(body)
      .flatMap(({ site, argument }) => (isCall(site) && !argument ? site : []));
    const keeps = solved?.effect?.outcomes.some(({ takes }) => takes.some(({ keptIn }) => keptIn));
    for (const call of direct) {
      this.#affected.add(call);
      if (keeps) this.#nearKeepers.add(bodyAround(call));
    }
    return [...granted, ...direct.concat(callAround(body) ?? [])];
  }

  #set(node: ts.Node, effect: Effect | undefined): boolean {
    const { effect: old, rounds = 0 } = this.#ofBody.get(node) ?? {};
    if (keyOf(old) === keyOf(effect) || rounds > MAX_ROUNDS) return false;
    this.#ofBody.set(node, { effect, rounds: rounds + 1 });
    return true;
  }

  readonly #declared = once(() =>
    this.#locks.index.withAliases(this.#locks.annotations.namesWith("acquires", "releases")),
  );

  declaredCalls(): Call[] {
    return [...this.#declared()].flatMap((name) => this.#locks.index.calls.get(name));
  }

  at(call: Call): Effect | undefined {
    const use = this.#locks.uses.at(call);
    if (use) return this.#ofSection(use);
    if (ts.isNewExpression(call) && this.#ofBody.has(call)) return this.#ofBody.get(call)?.effect;
    const inferred = this.#ofTargets(call);
    const effect = this.#byAnnotation(call, inferred) ?? inferred;
    return this.#nearKeepers.has(bodyAround(call)) ? this.#withKeptHolds(call, effect) : effect;
  }

  /** Of several targets, either all have an effect, or the one that the call is declared to go to counts. */
  #ofTargets(call: Call): Effect | undefined {
    if (!this.#affected.has(call)) return undefined;
    const edges = this.#locks.calls.edgesAt(call);
    const effectOf = (fn: Fn): Effect | undefined => this.#ofBody.get(fn)?.effect;
    const declared: readonly ts.Node[] = this.#locks.types.declarationsOf(calleeOf(call));
    const edge = edges.every(({ target }) => effectOf(target))
      ? edges[0]
      : edges.find(({ target }) => effectOf(target) && declared.includes(target));
    const effect = edge && effectOf(edge.target);
    return effect && this.#parts.apply.effect(effect, edge);
  }

  /**
   * `open()` keeps its releaser in a field, and `shut()` takes it out. A function that calls the one, and then the other
   * whenever all goes well, holds the lock in between. For any other caller, some other task may be the one to release.
   */
  #withKeptHolds(call: Call, effect: Effect | undefined): Effect | undefined {
    const { fields } = this.#parts;
    const calls = ownCalls(bodyAround(call));
    const closersOf = (opener: Call, { keptIn }: Take): Call[] => {
      const closes = (one: Call): boolean =>
        !!keptIn &&
        comesFirst(opener, one) &&
        !this.#ofTargets(one) &&
        this.#locks.calls.targetsOf(one).some((fn) => fields.reads(fn, keptIn));
      const closers = calls.filter(closes);
      return canReturnWithout(opener, closers) ? [] : closers;
    };
    if (effect) {
      const own = (take: Take): Take => (closersOf(call, take).length > 0 ? { ...take, status: undefined } : take);
      return { ...effect, outcomes: effect.outcomes.map((outcome) => ({ ...outcome, takes: outcome.takes.map(own) })) };
    }
    const lends = calls.flatMap((opener) =>
      (this.#ofTargets(opener)?.outcomes ?? []).flatMap(({ takes }) =>
        takes.filter((take) => closersOf(opener, take).includes(call)),
      ),
    );
    return lends.length > 0 ? { outcomes: [{ ...NO_CHANGE, lends, value: ANYTHING }], async: false } : undefined;
  }

  /** What a section's callback does to other locks is done by the time that the call settles. */
  #ofSection({ callback, operation, manual, fails, claims }: LockUse): Effect | undefined {
    const effect =
      callback && operation.does === "section" && !manual ? this.#ofBody.get(unwrap(callback))?.effect : undefined;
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

  #byAnnotation(call: Call, inferred: Effect | undefined): Effect | undefined {
    const { types, annotations, calls } = this.#locks;
    const { apply, pairs, throwing } = this.#parts;
    if (!this.#declared().has(calleeName(call) ?? "")) return undefined;
    const declarations = [...types.declarationsOf(calleeOf(call)), ...[calls.soleTargetOf(call) ?? []].flat()];
    const claims = (tag: "acquires" | "releases"): Claim[] =>
      (declarations.map((one) => annotations.on(one, tag)).find((found) => found.length > 0) ?? []).map((one) =>
        claimOf({ lock: apply.declared(one, call), mode: one.mode }, pairs),
      );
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
    const async = returnsPromise(types, call);
    const fails = calls.targetsOf(call).length > 0 && (async ? throwing.canReject(call) : throwing.canThrow(call));
    return { outcomes: fails ? [done, { ...done, throws: true, takes: [] }] : [done], async };
  }
}

// What is held at a node: by its own function, and by the functions that it is a callback in.
import ts from "../typescript.cjs";
import { conditionsIn } from "../flow/evaluate.js";
import { statesAt } from "../flow/solve.js";
import { type Hold, isHolding, type State } from "../flow/state.js";
import type { Condition, Flow } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import {
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  isCall,
  isFn,
  ownCalls,
  rootOf,
} from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { linksAfter } from "../syntax/uses.js";
import { keyOfConditions } from "./balance.js";
import type { CallGraph } from "./call-graph.js";
import { Callbacks, type Run, type Section } from "./callbacks.js";
import type { Decorators } from "./decorators.js";
import type { Flows } from "./flows.js";
import { checksOwnership } from "./ownership.js";
import { dependsOnState } from "./pairs.js";
import { isLate, isWaitedFor, waitsOn } from "./waiting.js";
import { canCoincide } from "./conditions.js";

export interface Holder extends Claim {
  /** The acquire, or the call that was given the section. */
  site: ts.Node;
}

/** One way of getting to a call. */
export interface Situation {
  /** The holds that last until the call's promise settles, innermost first. */
  holders: Holder[];
  /** The locks of callers that have been let go of. */
  freed: Claim[];
  when: Condition[];
  /** Whether the outermost function's own result waits for the call. */
  reachesRoot: boolean;
  /** The state of the call's own function. */
  state: State | undefined;
}

export const MAX_SITUATIONS = 32;
const IDLE: State = { holds: [], values: new Map(), endings: [] };

export class Holds {
  readonly callbacks: Callbacks;
  readonly #locks: Locks;
  readonly #flows: Flows;
  readonly #calls: CallGraph;
  readonly #decorators: () => Decorators;

  constructor(locks: Locks, calls: CallGraph, flows: Flows, decorators: () => Decorators) {
    this.#locks = locks;
    this.#flows = flows;
    this.#calls = calls;
    this.#decorators = decorators;
    this.callbacks = new Callbacks(locks, calls, (call, isJoined) => this.#surroundings(call, isJoined));
  }

  /** How a function is run by the call that it is written in, or by its decorators. */
  runOf(body: Body): Run | undefined {
    const call = callAround(body);
    return call && this.callbacks.runOf(call, body);
  }

  sectionsOf(body: Body): Section[] {
    return this.runOf(body)?.sections ?? this.#decorators().sectionsOf(body);
  }

  statesAt(node: ts.Node, withConditions = false): readonly State[] {
    const body = bodyAround(node);
    const flow = withConditions ? this.#flows.of(body) : this.#flows.solved(body)?.flow;
    return flow?.graph.points.has(node) ? statesAt(flow, node) : [IDLE];
  }

  /** Whether a hold of the call's own function lasts until the call's promise settles. */
  outlasts(flow: Flow, hold: Hold, call: ts.Node): boolean {
    const links: ts.Node[] = [call, ...linksAfter(call)];
    const isHeldIn = ({ holds }: State): boolean =>
      holds.some(({ ticket, status }) => ticket === hold.ticket && status !== "owed");
    const isChained = flow.events.some(
      (event) => event.kind === "hand-off" && event.hold.ticket === hold.ticket && links.slice(1).includes(event.node),
    );
    return (
      isChained ||
      this.#waitsOn(call).some((wait) => {
        // The call's own releases are in effect by the time of its `await`, though they come only as it runs.
        if (wait.kind === "await" && contains(wait.node, call)) return true;
        if (wait.kind === "await")
          return bodyAround(wait.node) !== flow.graph.body || statesAt(flow, wait.node).some(isHeldIn);
        return (
          wait.kind === "return" &&
          flow.exits.some(
            ({ state, throws }) =>
              !throws && isHeldIn(state) && (!state.cause || contains(state.cause.node, wait.node)),
          )
        );
      })
    );
  }

  /** Like `waitsOn`, and through the calls that a promise is given to, such as a timeout helper. */
  #waitsOn(node: ts.Node, hops = 0): ReturnType<typeof waitsOn> {
    return waitsOn(node).flatMap((wait) =>
      wait.kind === "passed" && hops < 3 && this.#awaitsArgument(wait.call)
        ? this.#waitsOn(wait.call, hops + 1)
        : [wait],
    );
  }

  #awaitsArgument(call: Call): boolean {
    return (
      isWaitedFor(call) && this.#calls.targetsOf(call).some((fn) => /\bawait\b|Promise\.|\.then\b/.test(fn.getText()))
    );
  }

  isWaitedFor(node: ts.Node): boolean {
    return this.#waitsOn(node).some(({ kind }) => kind === "await" || kind === "return");
  }

  /** `isSync` is for a call that blocks the thread, which every hold around it has to sit out. */
  situationsOf(call: ts.Node, isSync = false, root?: Body): Situation[] {
    let situations: Situation[] = [{ holders: [], freed: [], when: [], reachesRoot: false, state: undefined }];
    for (let node = call; ;) {
      const body = bodyAround(node);
      const flow = this.#flows.of(body);
      const at = node;
      const lasting = new Map<string, boolean>();
      const lasts = (hold: Hold): boolean => {
        const known = lasting.get(hold.ticket) ?? (isSync || (!!flow && this.outlasts(flow, hold, at)));
        lasting.set(hold.ticket, known);
        return known;
      };
      const passesUp = isSync || this.isWaitedFor(node);
      const sections = passesUp ? this.sectionsOf(body).filter(({ waits }) => waits || isSync) : [];
      const states = this.statesAt(node, true);
      const all = situations.flatMap((inner) =>
        states.map((state): Situation => {
          const isKept = (freed: readonly Claim[]) => (claim: Claim) =>
            !freed.some(({ lock }) => isSame(lock, claim.lock));
          const freed = [...inner.freed, ...state.holds.filter(({ status }) => status === "owed")];
          const own = state.holds
            .filter((hold) => isHolding(hold) && lasts(hold))
            .reverse()
            .filter(isKept(inner.freed));
          const holders = [...inner.holders, ...own, ...sections.filter(isKept(freed))];
          return {
            holders,
            freed,
            when: [...inner.when, ...conditionsIn(state)],
            reachesRoot: false,
            state: inner.state ?? state,
          };
        }),
      );
      const keyOf = ({ holders, freed, when, state }: Situation): string =>
        [
          holders.map(({ lock, mode }) => lock.id + mode),
          freed.map(({ lock }) => lock.id),
          keyOfConditions(when),
          state && [...state.values].map(([slot, { mask }]) => `${slot.id}=${mask}`),
        ].join("|");
      situations = uniqueBy(all, keyOf);
      if (situations.length > MAX_SITUATIONS)
        situations = uniqueBy(
          situations.map((one) => ({ ...one, when: [], state: undefined })),
          keyOf,
        );
      const outer = callAround(body);
      if (!passesUp || situations.length === 0) return situations;
      if (!outer || body === root) return situations.map((one) => ({ ...one, reachesRoot: true }));
      const run = this.callbacks.runOf(outer, body);
      situations = situations.map((one) => ({ ...one, freed: [...one.freed, ...(run.freed ?? [])] }));
      isSync &&= run.starts === "now" && !isLate(node);
      if (!isSync && !run.joined) return situations;
      node = outer;
    }
  }

  #surroundings(call: Call, isJoined: boolean, seen: readonly Body[] = []): Run {
    const waited = isJoined ? this.situationsOf(call) : [];
    const sectionsIn = (situations: Situation[], waits: boolean): Section[] =>
      situations.flatMap(({ holders, when }) =>
        holders.map(({ lock, mode, traits, blocks, site }) => {
          const lacksIt = (other: Situation): boolean =>
            canCoincide(other.when, when) && !other.holders.some((one) => one.lock.id === lock.id);
          const partial = situations.some(lacksIt) && isCall(site) && !this.#isByState(site);
          return { lock, mode, traits, blocks, site, waits, when, partial };
        }),
      );
    const started = this.situationsOf(call, true);
    const root = rootOf(bodyAround(call));
    // A closure that the function defines and uses by name is run in ways that are not followed.
    const isNested =
      !ts.isSourceFile(bodyAround(root)) && isFn(root) && !ts.isClassElement(root) && this.#isInner(root, call);
    const starts = isNested
      ? "unknown"
      : started.some(({ reachesRoot }) => reachesRoot) && !isLate(call)
        ? "now"
        : "later";
    const sections = [...sectionsIn(waited, true), ...sectionsIn(started, false)];
    // A caller outside the defining function has one closure that it made, and says nothing about the others.
    const definer = rootOf(bodyAround(root));
    const outer =
      isNested && !seen.includes(root)
        ? this.#calls
            .callersOf(root)
            .filter((caller) => contains(definer, caller.call) && !contains(root, caller.call))
            .slice(0, 1)
        : [];
    const runs = outer.map(({ call: use, argument }): Run => {
      const inner = argument && this.callbacks.runOf(use, argument);
      const around = this.#surroundings(use, inner?.joined ?? true, [...seen, root]);
      return {
        ...around,
        joined: around.joined && (inner?.joined ?? true),
        sections: [...around.sections, ...(inner?.sections ?? [])],
      };
    });
    const joined = waited.some(({ reachesRoot }) => reachesRoot) && (!isNested || runs.some((run) => run.joined));
    const freed = started[0]?.freed.filter(({ lock }) =>
      started.every((one) => one.freed.some((other) => isSame(other.lock, lock))),
    );
    return { starts, joined, freed: freed ?? [], sections: [...sections, ...runs.flatMap((run) => run.sections)] };
  }

  /** An acquire that an object's own state switches off is not needed when it is off. */
  #isByState(acquire: Call): boolean {
    const calls = [acquire, ...this.#calls.targetsOf(acquire).flatMap(ownCalls)];
    return ts.isOptionalChain(acquire) || calls.some((call) => dependsOnState(call) || checksOwnership(call));
  }

  /** Whether the function that a call runs was given to a function further out than `root`. */
  #isInner(root: Body, call: Call): boolean {
    const names = [call.expression, ...(call.arguments ?? [])]
      .map((one) => (ts.isPropertyAccessExpression(one) ? one.expression : one))
      .filter(ts.isIdentifier);
    return names.some((name) =>
      this.#locks.types.declarationsOf(name).some((one) => ts.isParameter(one) && !contains(root, one)),
    );
  }

  /** The holds that are there on some path when a node runs, without looking at what waits for what. */
  around(node: ts.Node): Holder[] {
    const holders: Holder[] = [];
    for (let at = node; ;) {
      const body = bodyAround(at);
      holders.push(...this.statesAt(at).flatMap(({ holds }) => holds.filter(isHolding)), ...this.sectionsOf(body));
      const outer = callAround(body);
      const run = this.runOf(body);
      if (!outer || !run || !(run.joined ? this.isWaitedFor(outer) : run.starts === "now" && !isLate(at)))
        return uniqueBy(holders, ({ lock, mode }) => lock.id + mode);
      at = outer;
    }
  }
}

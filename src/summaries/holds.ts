// What is held at a node: by its own function, and by the functions that it is a callback in.
import ts from "../typescript.cjs";
import { conditionsIn } from "../flow/evaluate.js";

import { canPrecede } from "../flow/reachability.js";
import { statesAt } from "../flow/solve.js";
import { type Hold, isHolding, type State } from "../flow/state.js";
import type { Condition, Flow } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { calleeOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  type Fn,
  isCall,
  isFn,
  parametersOf,
  unwrap,
} from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { memo, uniqueBy } from "../syntax/tables.js";
import { linksAfter } from "../syntax/uses.js";
import { keyOfConditions } from "./balance.js";
import type { Apply, Assuming } from "./apply.js";
import {
  callsWith,
  keyOfRun,
  NEVER,
  type Run,
  runAt,
  type Runner,
  type Section,
  summariseParameter,
} from "./callbacks.js";
import { sectionsByDecorators } from "./decorators.js";
import { Fixpoint } from "./fixpoint.js";
import type { Flows } from "./flows.js";
import { Surroundings } from "./surroundings.js";
import { isLate, isWaitedFor, waitsOn } from "./waiting.js";

export interface Holder extends Claim, Assuming {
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
  readonly #locks: Locks;
  readonly #flows: Flows;
  readonly #runner: Runner;
  readonly #runs = new Fixpoint<ts.ParameterDeclaration, Run>(
    NEVER,
    (parameter) => summariseParameter(this.#runner, parameter),
    (a, b) => keyOfRun(a) === keyOfRun(b),
  );

  constructor(locks: Locks, flows: Flows, apply: Apply) {
    this.#locks = locks;
    this.#flows = flows;
    const surroundings = new Surroundings(locks, flows, this);
    this.#runner = {
      locks,
      apply,
      runOfParameter: (parameter) => this.#runs.get(parameter),
      surroundings: (call, isJoined, parameter) => surroundings.of(call, isJoined, bodyAround(parameter)),
    };
  }

  runAt(call: Call, callback: ts.Node): Run {
    return runAt(this.#runner, call, callback);
  }

  /** How a function is run by the call that it is written in. */
  runOf(body: Body): Run | undefined {
    const call = callAround(body);
    return call && this.runAt(call, body);
  }

  /** The calls inside wrappers by which a call gets to the functions that it is given by name. */
  viaAt(call: ts.Node): readonly ts.Node[] {
    const named = isCall(call) ? argumentsOf(call).filter((one) => this.#locks.calls.edgesThrough(one).length > 0) : [];
    return named.flatMap((argument) => this.runAt(call as Call, unwrap(argument)).via ?? []);
  }

  /** The place of the first parameter that a function runs under a lock, in one of the calls that `mayHold` one, or -1. */
  firstSectionOf(fn: Fn, mayHold: (call: Call) => boolean): number {
    return parametersOf(fn).findIndex((parameter) => {
      const held = callsWith(parameter).filter(({ call }) => call && mayHold(call));
      const isCalled = held.some(({ call, reference }) => call && calleeOf(call) === reference);
      return (
        held.length > 0 &&
        (isCalled || this.#locks.types.mayBeFunction(parameter)) &&
        this.#runs.get(parameter).sections.length > 0
      );
    });
  }

  sectionsOf(body: Body): Section[] {
    return this.runOf(body)?.sections ?? this.#decorated(body);
  }

  readonly #decorated = memo((body: Body): Section[] =>
    sectionsByDecorators(this.#locks, body, (call) => this.situationsOf(call).flatMap(({ holders }) => holders)),
  );

  /** The sections of its function that a node runs in. A callback may have called the releaser that it was given. */
  #sectionsAt(node: ts.Node): Section[] {
    const body = bodyAround(node);
    return this.sectionsOf(body).filter(({ releaserAt = -1 }) => {
      const releaser = parametersOf(body)[releaserAt];
      return !releaser || !referencesTo(releaser).some((use) => canPrecede(use, node));
    });
  }

  statesAt(node: ts.Node, withConditions = false): readonly State[] {
    const flow = withConditions ? this.#flows.through(node) : this.#flows.solved(bodyAround(node))?.flow;
    return flow?.graph.points.has(node) ? statesAt(flow, node) : [IDLE];
  }

  /** Whether a hold of the call's own function lasts until the call's promise settles. */
  outlasts(flow: Flow, hold: Hold, call: ts.Node): boolean {
    const links: ts.Node[] = [call, ...linksAfter(call)];
    const isHeldIn = ({ holds }: State): boolean =>
      holds.some(({ ticket, status }) => ticket === hold.ticket && status !== "owed");
    const completion = isCall(call) ? this.#locks.uses.at(call)?.completion : undefined;
    const endings = flow.events.flatMap((event) =>
      (event.kind === "hand-off" || event.kind === "release") && event.hold.ticket === hold.ticket ? event : [],
    );
    // A hold that only the callback of a finished operation ends lasts for as long as that operation waits.
    const isLeftToCompletion =
      !!completion &&
      endings.length > 0 &&
      endings.every(({ node }) => node === unwrap(completion) || (node === call && !isFn(unwrap(completion))));
    const isChained =
      isLeftToCompletion || endings.some(({ kind, node }) => kind === "hand-off" && links.slice(1).includes(node));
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
      wait.kind === "passed" && hops < 3 && this.#awaitsArgument(wait.call, wait.argument, hops + 1)
        ? this.#waitsOn(wait.call, hops + 1)
        : [wait],
    );
  }

  #awaitsArgument(call: Call, argument: ts.Node, hops: number): boolean {
    const at = argumentsOf(call).findIndex((one) => contains(one, argument));
    const isAwaited = (use: ts.Node): boolean =>
      this.#waitsOn(use, hops).some(({ kind }) => kind === "await" || kind === "return");
    return (
      isWaitedFor(call) &&
      this.#locks.calls.targetsOf(call).some((fn) => {
        const parameter = parametersOf(fn)[at];
        return !!parameter && referencesTo(parameter).some(isAwaited);
      })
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
      const flow = this.#flows.solved(body)?.flow;
      const at = node;
      const lasting = new Map<string, boolean>();
      const lasts = (hold: Hold): boolean => {
        const known = lasting.get(hold.ticket) ?? (isSync || (!!flow && this.outlasts(flow, hold, at)));
        lasting.set(hold.ticket, known);
        return known;
      };
      const passesUp = isSync || this.isWaitedFor(node);
      const sections = passesUp ? this.#sectionsAt(node).filter(({ waits }) => waits || isSync) : [];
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
      const run = this.runAt(outer, body);
      situations = situations.map((one) => ({ ...one, freed: [...one.freed, ...(run.freed ?? [])] }));
      isSync &&= run.starts === "now" && !isLate(node);
      if (!isSync && !run.joined) return situations;
      node = outer;
    }
  }

  /** The holds that are there on some path when a node runs, without looking at what waits for what. */
  around(node: ts.Node): Holder[] {
    const holders: Holder[] = [];
    for (let at = node; ;) {
      const body = bodyAround(at);
      holders.push(...this.statesAt(at).flatMap(({ holds }) => holds.filter(isHolding)), ...this.#sectionsAt(at));
      const outer = callAround(body);
      const run = this.runOf(body);
      if (!outer || !run || !(run.joined ? this.isWaitedFor(outer) : run.starts === "now" && !isLate(at)))
        return uniqueBy(holders, ({ lock, mode }) => lock.id + mode);
      at = outer;
    }
  }
}

// What is held at a node: by its own function, and by the functions that it is a callback in.
import ts from "../typescript.cjs";
import { type Hold, isHolding, type State } from "../flow/state.js";
import type { Flow } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import { calleeOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  type Fn,
  isCall,
  parametersOf,
  unwrap,
} from "../syntax/nodes.js";
import { memo, uniqueBy } from "../syntax/tables.js";
import type { Apply } from "./apply.js";
import { keyOfRun, MAX_OFFSET, NEVER, type Run, runAt, type Section } from "./callbacks.js";
import { sectionsByDecorators } from "./decorators.js";
import { Fixpoint } from "./fixpoint.js";
import type { Flows } from "./flows.js";
import { OwnHolds } from "./own-holds.js";
import { type Given, summariseParameter } from "./parameter-runs.js";
import { usesOfParameter } from "./parameter-uses.js";
import {
  type Context,
  type Holder,
  type Question,
  sectionsAt,
  sectionsOf,
  type Situation,
  situationsOf,
} from "./situations.js";
import { isLate } from "./waiting.js";

/** The hold of a function that is a link of a chain as a whole, or the worker of a queue. */
function ownSectionsOf({ homeMade, identity }: Locks, body: Body): Section[] {
  const own = homeMade.in(body.getSourceFile()).sections.get(body as Fn);
  return own ? [{ ...own, lock: identity.of(own.lock), mode: "exclusive", waits: true, when: [] }] : [];
}

export class Holds {
  readonly #context: Context;
  /** Wrappers call each other, so how one runs its parameter can depend on itself. */
  readonly #runs = new Fixpoint<Given, Run>(
    NEVER,
    (given) => summariseParameter(this.#context, given),
    (a, b) => keyOfRun(a) === keyOfRun(b),
  );

  constructor(locks: Locks, flows: Flows, apply: Apply) {
    const heldAt = (call: Call): Holder[] => this.situationsOf(call).flatMap(({ holders }) => holders);
    const givenAt = memo((parameter: ts.ParameterDeclaration) => memo((offset: number) => ({ parameter, offset })));
    this.#context = {
      locks,
      apply,
      flows,
      ownHolds: new OwnHolds(locks, flows),
      runOfParameter: (parameter, offset) => this.#runs.get(givenAt(parameter)(offset)),
      decorated: memo((body: Body) => [
        ...sectionsByDecorators(locks, apply, body, heldAt),
        ...ownSectionsOf(locks, body),
      ]),
    };
  }

  runAt(call: Call, callback: ts.Node): Run {
    return runAt(this.#context, call, callback);
  }

  /** How a function is run by the call that it is written in. */
  runOf(body: Body): Run | undefined {
    const call = callAround(body);
    return call && this.runAt(call, body);
  }

  /** The calls inside wrappers by which a call gets to the functions that it is given by name. */
  viaAt(call: ts.Node): readonly ts.Node[] {
    const named = isCall(call)
      ? argumentsOf(call).filter((one) => this.#context.locks.calls.edgesThrough(one).length > 0)
      : [];
    return named.flatMap((argument) => this.runAt(call as Call, unwrap(argument)).via ?? []);
  }

  /** The place of the first parameter that a function runs under a lock, in one of the calls that `mayHold` one, or -1. */
  firstSectionOf(fn: Fn, mayHold: (call: Call) => boolean): number {
    return parametersOf(fn).findIndex((parameter) => {
      const held = usesOfParameter(this.#context.locks, parameter).filter(({ call }) => call && mayHold(call));
      const isCalled = held.some(({ call, reference }) => call && calleeOf(call) === reference);
      const hasSection = (offset: number): boolean =>
        this.#context.runOfParameter(parameter, offset).sections.length > 0;
      if (parameter.dotDotDotToken) return held.length > 0 && [...Array(MAX_OFFSET).keys()].some(hasSection);
      return held.length > 0 && (isCalled || this.#context.locks.types.mayBeFunction(parameter)) && hasSection(0);
    });
  }

  sectionsOf(body: Body): Section[] {
    return sectionsOf(this.#context, body);
  }

  statesAt(node: ts.Node, withConditions = false): readonly State[] {
    return this.#context.ownHolds.statesAt(node, withConditions);
  }

  outlasts(flow: Flow, hold: Hold, call: ts.Node): boolean {
    return this.#context.ownHolds.outlasts(flow, hold, call);
  }

  isWaitedFor(node: ts.Node): boolean {
    return this.#context.ownHolds.isWaitedFor(node);
  }

  situationsOf(call: ts.Node, question?: Question): Situation[] {
    return situationsOf(this.#context, call, question);
  }

  /** The holds that are there on some path when a node runs, without looking at what waits for what. */
  around(node: ts.Node): Holder[] {
    const holders: Holder[] = [];
    for (let at = node; ;) {
      const body = bodyAround(at);
      holders.push(
        ...this.statesAt(at).flatMap(({ holds }) => holds.filter(isHolding)),
        ...sectionsAt(this.#context, at),
      );
      const outer = callAround(body);
      const run = this.runOf(body);
      if (!outer || !run || !(run.joined ? this.isWaitedFor(outer) : run.starts === "now" && !isLate(at)))
        return uniqueBy(holders, ({ lock, mode }) => lock.id + mode);
      at = outer;
    }
  }
}

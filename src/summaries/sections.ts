// Where in the program a lock is held at all. The checks start from these functions, so other code costs nothing.
import ts from "../typescript.cjs";
import { placesOf } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import type { Site } from "../resolve/call-graph.js";
import type { Use } from "../resolve/value-flow.js";
import { indexOfFile } from "../syntax/file-index.js";
import { calleeOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  findOwn,
  isCall,
  isFn,
  isFunctionLiteral,
  ownCalls,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { cached, groupBy, memo, once } from "../syntax/tables.js";
import type { Flows } from "./flows.js";
import type { Holds } from "./holds.js";

/** The calls of a function and of the callbacks written in them. */
export const callsUnder = cached((body: Body): readonly Call[] => {
  const calls = [...ownCalls(body)];
  for (const call of calls) for (const callback of callbacksIn(call)) calls.push(...ownCalls(callback));
  return calls;
});

const callbacksIn = (call: Call): Body[] =>
  [calleeOf(call), ...argumentsOf(call)]
    .map(unwrap)
    .filter(isFunctionLiteral)
    .filter((fn) => callAround(fn));

/** The same, with the properties that may be accessors. */
export const sitesUnder = cached((body: Body): readonly Site[] => {
  const calls = callsUnder(body);
  const bodies = [body, ...calls.flatMap(callbacksIn)];
  return [...calls, ...bodies.flatMap((one) => findOwn(one, ts.isPropertyAccessExpression))];
});

export class SectionIndex {
  readonly #locks: Locks;
  readonly #flows: Flows;
  readonly #holds: Holds;

  constructor(locks: Locks, flows: Flows, holds: Holds) {
    this.#locks = locks;
    this.#flows = flows;
    this.#holds = holds;
  }

  /** The calls of functions that run an argument under a lock, from the lock operations outwards, by their files. */
  readonly #wrapped = once(() => {
    const { uses, calls } = this.#locks;
    const queue = new Set([
      ...uses.all().flatMap(({ call, operation }) => (operation.does === "section" ? bodyAround(call) : [])),
      ...this.#flows.all().map(({ flow }) => flow.graph.body),
    ]);
    const found = new Set<Call>();
    const wrappers = new Set<Body>();
    const isHeld = (call: Call): boolean =>
      found.has(call) || !!uses.at(call) || !!this.#flows.solved(bodyAround(call));

    for (const body of queue) {
      queue.delete(body);
      if (!isFn(body)) continue;
      // A closure may run a parameter of the function around it, and be run under a lock by its name.
      queue.add(bodyAround(body));
      const mayHold = (call: Call): boolean =>
        placesOf(call).some((place) => isCall(place) && isHeld(place)) || rootOf(bodyAround(call)) !== rootOf(body);
      const at = wrappers.has(body) || this.#locks.isInternal(body) ? -1 : this.#holds.firstSectionOf(body, mayHold);
      if (at < 0) continue;
      wrappers.add(body);
      const givesSection = ({ site, argument }: Use): boolean =>
        !argument && isCall(site) && argumentsOf(site).some((one, place) => place >= at || ts.isSpreadElement(one));
      for (const { site } of calls.edgesAmong(body, givesSection)) {
        if (!isCall(site)) continue;
        found.add(site);
        queue.add(bodyAround(site));
      }
    }
    return groupBy(found, (call) => call.getSourceFile());
  });

  wrappersIn(file: ts.SourceFile): readonly Call[] {
    return this.#wrapped().get(file) ?? [];
  }

  readonly #usesByFile = once(() => groupBy(this.#locks.uses.all(), ({ call }) => call.getSourceFile()));

  usesIn(file: ts.SourceFile): ReturnType<Locks["uses"]["all"]> {
    return this.#usesByFile().get(file) ?? [];
  }

  /** The calls that run a callback under a lock. */
  readonly callsIn = memo((file: ts.SourceFile): Call[] => {
    const direct = this.usesIn(file).flatMap(({ call, operation }) => (operation.does === "section" ? call : []));
    return [...new Set([...direct, ...this.wrappersIn(file)])]
      .filter((call) => !this.#locks.isInternal(bodyAround(call)))
      .sort(bySourceOrder);
  });

  /** The functions that acquire, or that run under a lock that their caller or decorator takes. */
  readonly bodiesIn = memo((file: ts.SourceFile): Body[] => {
    const callbacks = this.callsIn(file).flatMap(callbacksIn);
    const jobs = this.usesIn(file).flatMap(({ job }) => (job && isFn(job) && job.getSourceFile() === file ? job : []));
    const whole = [...indexOfFile(file).decorated, ...this.#locks.homeMade.in(file).sections.keys()];
    return [...new Set([...this.#flows.candidatesIn(file), ...whole, ...callbacks, ...jobs])]
      .filter(
        (body) =>
          (!!this.#flows.solved(body) || this.#holds.sectionsOf(body).length > 0) && !this.#locks.isInternal(body),
      )
      .sort(bySourceOrder);
  });
}

// What the function around a node holds there, and whether that lasts for as long as the node's work does.
import ts from "../typescript.cjs";
import { statesAt } from "../flow/solve.js";
import type { Hold, State } from "../flow/state.js";
import type { Flow } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import { argumentsOf, bodyAround, type Call, contains, isCall, isFn, parametersOf, unwrap } from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { linksAfter } from "../syntax/uses.js";
import type { Flows } from "./flows.js";
import { isWaitedFor, waitsOn } from "./waiting.js";

const IDLE: State = { holds: [], values: new Map(), endings: [] };

export class OwnHolds {
  readonly #locks: Locks;
  readonly #flows: Flows;

  constructor(locks: Locks, flows: Flows) {
    this.#locks = locks;
    this.#flows = flows;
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

  /** A section that leaves a promise in an outer variable has ended by the time that the code around it awaits that. */
  isWaitedForWithin(node: ts.Node): boolean {
    return this.#waitsOn(node).some((wait) => "node" in wait && contains(bodyAround(node), wait.node));
  }

  isWaitedFor(node: ts.Node): boolean {
    return this.#waitsOn(node).some(({ kind }) => kind === "await" || kind === "return");
  }
}

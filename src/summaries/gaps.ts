// The ways in which a node can run without a hold that it needs.
import type ts from "typescript";
import { conditionsIn } from "../flow/evaluate.js";
import type { Hold } from "../flow/state.js";
import type { Condition, Flow } from "../flow/environment.js";
import { alwaysPrecedes, comesFirst } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { homeOf, type Path } from "../resolve/access-path.js";
import { type Body, bodyAround, type Call, callAround, contains, isCall } from "../syntax/nodes.js";
import { writesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { chainStart, isChainLink, linksAfter, testsBefore } from "../syntax/uses.js";
import type { Flows } from "./flows.js";
import type { Holds } from "./holds.js";
import { isOwnRelease, keyOfConditions } from "./outcomes.js";
import { dependsOnState } from "./pairs.js";
import { MAX_SITUATIONS } from "./situations.js";
import { isLate, isLooseLoop, waitsOn } from "./waiting.js";

export interface Gap {
  when: Condition[];
  late: boolean;
  /** No caller's hold can cover it. */
  detached: boolean;
}

/** After `wagon = wagon.next`, the hold that was taken on `wagon.mutex` is that of another wagon. */
function isLeftBehind({ lock: { root, steps }, site }: Hold, node: ts.Node): boolean {
  const writes = root.kind === "variable" && steps.length > 0 ? writesTo(root.declaration) : [];
  return writes.some((write) => alwaysPrecedes(site, write) && alwaysPrecedes(write, node));
}

export class Gaps {
  readonly #locks: Locks;
  readonly #flows: Flows;
  readonly #holds: Holds;

  constructor(locks: Locks, flows: Flows, holds: Holds) {
    this.#locks = locks;
    this.#flows = flows;
    this.#holds = holds;
  }

  /**
   * The conditions under which a node runs without a hold that `accepts`. None if it is always covered, or may be.
   * `late` says that the node's work goes on after a suspension of its own.
   */
  at(start: ts.Node, accepts: (claim: Claim) => boolean, late = false): Gap[] {
    let detached = false;
    let gaps: Condition[][] = [[]];
    for (let node = start; ;) {
      const body = bodyAround(node);
      const solved = this.#flows.solved(body);
      if (this.#flows.skipped.has(body) || (solved && this.#isCoveredIn(solved.flow, node, accepts))) return [];
      // Work that is dropped or returned too early is an escape, and is reported as that.
      const isLetGo: boolean =
        late && waitsOn(node).every(({ kind }) => kind === "meant" || (kind === "dropped" && node !== start));
      const counts = (hold: Hold): boolean =>
        hold.status !== "owed" &&
        accepts(hold) &&
        !isLeftBehind(hold, node) &&
        (hold.status !== "requested" || !!solved?.unawaited.some(({ ticket }) => ticket === hold.ticket)) &&
        (!isLetGo || (!!solved && this.#holds.outlasts(solved.flow, hold, node)) || hold.status === "lent");
      const bare = this.#holds.statesAt(node, true).filter(({ holds }) => !holds.some(counts));
      if (bare.length === 0) return [];
      gaps = uniqueBy(
        gaps.flatMap((when) => bare.map((state) => [...when, ...conditionsIn(state)])),
        keyOfConditions,
      ).slice(0, MAX_SITUATIONS);
      const result = (isDetached: boolean): Gap[] => gaps.map((when) => ({ when, late, detached: isDetached }));
      detached ||= isLetGo || bare.some(({ holds }) => holds.some((hold) => hold.status === "owed" && accepts(hold)));
      late ||= isLate(node);
      if (detached) return result(true);
      if (this.#holds.sectionsOf(body).some((section) => !section.partial && accepts(section))) return [];
      const outer = callAround(body);
      if (!outer) return result(false);
      if (this.#isChainedOn(outer, accepts)) return [];
      const run = this.#holds.runAt(outer, body);
      if (run.freed?.some(accepts)) return result(true);
      // An async callback that a loop method does not wait for is an escape, and is reported as that.
      if (late && isLooseLoop(outer) && this.#holds.around(outer).some(accepts)) return [];
      if (run.joined) late ||= run.starts === "later";
      else if (run.starts === "later" || (late && run.starts === "now"))
        return this.#isHandedTo(body, accepts) ? [] : result(true);
      node = outer;
    }
  }

  /** The second half of a pair holds the lock until it releases, and so does a callee that is given the releaser. */
  #isCoveredIn(flow: Flow, node: ts.Node, accepts: (claim: Claim) => boolean): boolean {
    const isOpened = (lock: Path): boolean =>
      this.#flows
        .all()
        .some(
          ({ opens, flow: { graph } }) =>
            opens.some((one) => homeOf(one) === homeOf(lock)) && this.#locks.calls.mayBeCalledUnseen(graph.body),
        );
    return flow.events.some((event) => {
      if (event.kind === "hand-off") return event.node === node && accepts(event.hold);
      if (
        event.kind !== "unheld" ||
        event.ending ||
        event.claim.stray ||
        !comesFirst(node, event.node) ||
        !accepts(event.claim)
      )
        return false;
      const isHalf =
        !this.#locks.calls.isPrivate(flow.graph.body) &&
        (testsBefore(event.node).length === 0 || dependsOnState(event.node)) &&
        !isOwnRelease(flow, event.claim.lock, event.node);
      return isHalf && isOpened(event.claim.lock);
    });
  }

  /** A later link of a chain that starts with an acquire. */
  #isChainedOn(link: Call, accepts: (claim: Claim) => boolean): boolean {
    const start = isChainLink(link) ? chainStart(link) : undefined;
    if (!start || !isCall(start)) return false;
    const use = this.#locks.uses.at(start);
    const claims =
      use?.operation.does === "acquire"
        ? use.claims
        : (this.#flows.effectAt(start)?.outcomes.flatMap(({ takes }) => takes) ?? []);
    return linksAfter(start)[0] !== link && claims.some(accepts);
  }

  /** A callback that is given the releaser runs under the hold until it calls it. */
  #isHandedTo(body: Body, accepts: (claim: Claim) => boolean): boolean {
    const events = this.#flows.solved(bodyAround(body))?.flow.events ?? [];
    return events.some((event) => event.kind === "hand-off" && contains(event.node, body) && accepts(event.hold));
  }
}

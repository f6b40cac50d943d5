// Asks for a lock where it is needed, and then of the callers of private helpers, until someone has to answer for it.
import ts from "../typescript.cjs";
import { canHold } from "../flow/evaluate.js";
import type { Condition } from "../flow/environment.js";
import { alwaysPrecedes } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";

import { argumentsOf, type Body, bodyAround, idOf, isCall, rootOf, unwrap, wrapped } from "../syntax/nodes.js";

import type { Apply } from "./apply.js";
import { type Chain, link } from "./chains.js";
import type { Flows } from "./flows.js";
import { type Need, satisfies } from "./guarded-state.js";
import type { Gaps } from "./gaps.js";
import type { Holds } from "./holds.js";
import { isLate } from "./waiting.js";

/** A place where a need is not met, with the calls from there down to the use. */
export interface Unmet {
  chain: Chain;
  need: Need;
  /** The code runs after the section that started it. */
  detached: boolean;
}

function isSetUp(body: Body): boolean {
  return (
    ts.isConstructorDeclaration(body) ||
    ts.isPropertyDeclaration(body) ||
    ts.isClassStaticBlockDeclaration(body) ||
    ts.isSourceFile(body)
  );
}

export class Needs {
  readonly #locks: Locks;
  readonly #flows: Flows;
  readonly #holds: Holds;
  readonly #gaps: Gaps;
  readonly #apply: Apply;

  constructor(locks: Locks, flows: Flows, holds: Holds, gaps: Gaps, apply: Apply) {
    this.#locks = locks;
    this.#flows = flows;
    this.#holds = holds;
    this.#gaps = gaps;
    this.#apply = apply;
  }

  /** For a function that is passed by name, the call that runs it. `undefined` if that call's own lock meets the need. */
  #throughPassing(
    argument: ts.Node,
    need: Need,
    late: boolean,
  ): { node: ts.Node; late: boolean; detached: boolean } | undefined {
    const call = wrapped(argument).parent;
    if (!isCall(call)) return { node: argument, late, detached: false };
    const run = this.#holds.runAt(call, argument);
    if (run.sections.some((section) => satisfies(section, need))) return undefined;
    const detached = !run.joined && run.starts !== "unknown" && (run.starts === "later" || late);
    return { node: call, late: run.starts !== "unknown" && (late || run.starts === "later"), detached };
  }

  unmet(use: ts.Node, first: Need, isPassed = false): Unmet[] {
    const unmet: Unmet[] = [];
    const seen = new Set<string>();
    const queue = [{ chain: link(use), need: first, late: false, isPassed }];
    for (const { chain, need, ...asked } of queue) {
      const at = asked.isPassed
        ? this.#throughPassing(chain.node, need, asked.late)
        : { node: chain.node, late: asked.late, detached: false };
      const root = rootOf(bodyAround(chain.node));
      if (!at || this.#locks.isInternal(root)) continue;
      const gaps = at.detached
        ? [{ when: [] as Condition[], late: true, detached: true }]
        : this.#gaps.at(at.node, (claim) => satisfies(claim, need), at.late);
      const [gap] = gaps;
      if (!gap || (isSetUp(root) && !gap.detached && !(ts.isSourceFile(root) && (gap.late || isLate(at.node)))))
        continue;
      if (isSetUp(root) && !ts.isSourceFile(root) && chain.length > 1 && bodyAround(chain.node) === root) continue;
      const callers =
        !gap.detached && this.#locks.calls.isPrivate(root) && !this.#takes(root, need, at.node)
          ? this.#locks.calls.edgesTo(root)
          : [];
      if (callers.length === 0) unmet.push({ chain, need, detached: gap.detached });
      for (const { site: call, argument, binding } of callers) {
        if (!argument && isCall(call) && !gaps.some(({ when }) => canHold(when, argumentsOf(call)))) continue;
        const moved = { ...need, locks: need.locks.map((lock) => this.#apply.path(lock, binding)) };
        const node = argument ? unwrap(argument) : call;
        const key = [idOf(node), gap.late, ...moved.locks.map(({ id }) => id)].join();
        if (!seen.has(key)) queue.push({ chain: link(node, chain), need: moved, late: gap.late, isPassed: !!argument });
        seen.add(key);
      }
    }
    return unmet;
  }

  /** A helper that always takes the lock itself cannot expect its callers to hold it. */
  #takes(root: Body, need: Need, node: ts.Node): boolean {
    const flow = this.#flows.solved(root)?.flow;
    return (
      !!flow &&
      !flow.graph.slots.some(({ input, tests }) => input && tests.length > 0) &&
      flow.events.some(
        (event) => event.kind === "take" && satisfies(event.hold, need) && alwaysPrecedes(event.hold.site, node),
      )
    );
  }
}

// Asks for a lock where it is needed, and then of the callers of private helpers, until someone has to answer for it.
import ts from "../typescript.cjs";
import { canHold } from "../flow/evaluate.js";
import type { Condition } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import { declaredName } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  contains,
  idOf,
  isCall,
  rootOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { writerOf } from "../syntax/scopes.js";
import type { CallGraph } from "./call-graph.js";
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
  readonly #calls: CallGraph;
  readonly #flows: Flows;
  readonly #holds: Holds;
  readonly #gaps: Gaps;

  constructor(locks: Locks, calls: CallGraph, flows: Flows, holds: Holds, gaps: Gaps) {
    this.#locks = locks;
    this.#calls = calls;
    this.#flows = flows;
    this.#holds = holds;
    this.#gaps = gaps;
  }

  /** For a function that is passed by name, the call that runs it. `undefined` if that call's own lock meets the need. */
  #throughPassing(
    argument: ts.Node,
    need: Need,
    late: boolean,
  ): { node: ts.Node; late: boolean; detached: boolean } | undefined {
    const call = wrapped(argument).parent;
    if (!isCall(call)) return { node: argument, late, detached: false };
    const run = this.#holds.callbacks.runOf(call, argument);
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
      if (!at || this.#flows.isInternal(root)) continue;
      const gaps = at.detached
        ? [{ when: [] as Condition[], late: true, detached: true }]
        : this.#gaps.at(at.node, (claim) => satisfies(claim, need), at.late);
      const [gap] = gaps;
      if (!gap || (isSetUp(root) && !gap.detached && !(ts.isSourceFile(root) && (gap.late || isLate(at.node)))))
        continue;
      if (isSetUp(root) && !ts.isSourceFile(root) && chain.length > 1 && bodyAround(chain.node) === root) continue;
      const callers =
        !gap.detached && this.#calls.isPrivate(root) && !this.#takes(root, need, at.node)
          ? this.#calls.callersOf(root)
          : [];
      const readers = !gap.detached && ts.isAccessor(root) && this.#calls.isPrivate(root) ? this.#readersOf(root) : [];
      for (const reader of readers.filter((one) => !seen.has(String(idOf(one))))) {
        const binding = { callee: root, self: () => this.#locks.identity.of(reader.expression), args: [] };
        const locks = need.locks.map((lock) => this.#locks.identity.rebase(lock, binding));
        seen.add(String(idOf(reader)));
        queue.push({ chain: link(reader, chain), need: { ...need, locks }, late: false, isPassed: false });
      }
      if (callers.length + readers.length === 0) unmet.push({ chain, need, detached: gap.detached });
      for (const { call, argument } of callers) {
        if (!argument && !gaps.some(({ when }) => canHold(when, argumentsOf(call)))) continue;
        const binding = argument
          ? this.#calls.bindingOfPassed(argument, root as ts.FunctionLikeDeclaration)
          : this.#calls.bindingAt(call, root as ts.FunctionLikeDeclaration);
        const moved = { ...need, locks: need.locks.map((lock) => this.#locks.identity.rebase(lock, binding)) };
        const node = argument ? unwrap(argument) : call;
        const key = [idOf(node), gap.late, ...moved.locks.map(({ id }) => id)].join();
        if (!seen.has(key)) queue.push({ chain: link(node, chain), need: moved, late: gap.late, isPassed: !!argument });
        seen.add(key);
      }
    }
    return unmet;
  }

  #readersOf(accessor: ts.AccessorDeclaration): ts.PropertyAccessExpression[] {
    const { index, types } = this.#locks;
    return index
      .mentionsOf(declaredName(accessor) ?? "")
      .map(({ parent }) => parent)
      .filter(ts.isPropertyAccessExpression)
      .filter(
        (access) =>
          ts.isSetAccessor(accessor) === !!writerOf(access) && types.declarationsOf(access).includes(accessor),
      );
  }

  /** A helper that always takes the lock itself cannot expect its callers to hold it. */
  #takes(root: Body, need: Need, node: ts.Node): boolean {
    const flow = this.#flows.solved(root)?.flow;
    const isFork = (at: ts.Node): boolean =>
      ts.isIfStatement(at) || ts.isIterationStatement(at, false) || ts.isSwitchStatement(at);
    const isOtherBranch = (at: ts.Node): boolean =>
      ts.isCaseClause(at) || (ts.isIfStatement(at.parent) && at.parent.thenStatement === at);
    const isAlwaysBefore = (site: ts.Node): boolean =>
      !ts.findAncestor(site, (at) => (contains(at, node) ? "quit" : isFork(at) || isOtherBranch(at)));
    return (
      !!flow &&
      !flow.graph.slots.some(({ input, tests }) => input && tests.length > 0) &&
      flow.events.some(
        (event) =>
          event.kind === "take" &&
          event.hold.site.pos < node.pos &&
          isAlwaysBefore(event.hold.site) &&
          satisfies(event.hold, need),
      )
    );
  }
}

// How a function runs one of the calls inside it: at once or later, whether it waits for it, and under which holds.
import ts from "../typescript.cjs";
import { evaluate } from "../flow/evaluate.js";
import type { Operand } from "../flow/graph.js";
import { placesOf } from "../flow/reachability.js";
import type { Hold } from "../flow/state.js";
import type { Locks } from "../locks/index.js";
import { isSame } from "../resolve/access-path.js";
import { type Body, bodyAround, type Call, contains, isCall, isFn, ownCalls, rootOf } from "../syntax/nodes.js";
import type { Run, Section } from "./callbacks.js";
import { canCoincide } from "./conditions.js";
import type { Flows } from "./flows.js";
import type { Holder, Holds, Situation } from "./holds.js";
import { dependsOnState } from "./pairs.js";
import { isLate } from "./waiting.js";

export class Surroundings {
  readonly #locks: Locks;
  readonly #flows: Flows;
  readonly #holds: Holds;

  constructor(locks: Locks, flows: Flows, holds: Holds) {
    this.#locks = locks;
    this.#flows = flows;
    this.#holds = holds;
  }

  /** `owner` is the function whose parameter the call runs, and `isJoined` says that the call waits for that. */
  of(call: Call, isJoined: boolean, owner: Body, seen: readonly Body[] = []): Run {
    const waited = isJoined ? this.#holds.situationsOf(call, false, owner) : [];
    const sectionsIn = (situations: Situation[], waits: boolean): Section[] =>
      situations.flatMap(({ holders, when }) =>
        holders.map((holder) => {
          const { lock, mode, traits, blocks, site, assumes } = holder;
          const lacksIt = (other: Situation): boolean =>
            canCoincide(other.when, when) && !other.holders.some((one) => one.lock.id === lock.id);
          const partial = situations.some(lacksIt) && isCall(site) && !this.#isByState(site);
          return {
            lock,
            mode,
            traits,
            blocks,
            site,
            assumes,
            waits,
            when,
            partial,
            releaserAt: this.#releaserAt(call, holder),
          };
        }),
      );
    const started = this.#holds.situationsOf(call, true, owner);
    const root =
      placesOf(call)
        .map(bodyAround)
        .find((body) => body === owner) ?? rootOf(bodyAround(call));
    // A closure that the function defines and uses by name is run in ways that are not followed.
    const isNested = root !== owner && isFn(root) && !ts.isClassElement(root);
    const starts = isNested
      ? "unknown"
      : started.some(({ reachesRoot }) => reachesRoot) && !isLate(call)
        ? "now"
        : "later";
    const sections = [...sectionsIn(waited, true), ...sectionsIn(started, false)];
    // In `const run = () => job(); return lock(run)`, what is held around `run` is held around `job`. Only uses inside
    // the function that defines the closure count: one outside it has the closure of one call, and not those of all.
    const definer = rootOf(bodyAround(root));
    const outer =
      isNested && !seen.includes(root)
        ? this.#locks.calls
            .edgesTo(root)
            .filter((caller) => contains(definer, caller.site) && !contains(root, caller.site))
            .slice(0, 1)
        : [];
    const runs = outer.flatMap(({ site: use, argument }): Run | [] => {
      if (!isCall(use)) return [];
      const inner = argument && this.#holds.runAt(use, argument);
      const around = this.of(use, inner?.joined ?? true, owner, [...seen, root]);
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
    return {
      starts,
      joined,
      freed: freed ?? [],
      sections: [...sections, ...runs.flatMap((run) => run.sections)],
      via: [...runs.flatMap((run) => run.via ?? []), ...placesOf(call).reverse()],
    };
  }

  /** The argument of a call that is the releaser of a hold. */
  #releaserAt(call: Call, holder: Holder): number | undefined {
    const flow = "ticket" in holder ? this.#flows.solved(bodyAround(call))?.flow : undefined;
    const instruction = flow?.graph.code[flow.graph.points.get(call) ?? -1];
    const isReleaser = (operand: Operand): boolean =>
      this.#holds
        .statesAt(call)
        .some((state) => evaluate(operand, state, this.#flows.env).handle?.ticket === (holder as Hold).ticket);
    const at = instruction?.op === "call" ? instruction.args.findIndex(isReleaser) : -1;
    return at < 0 ? undefined : at;
  }

  /** An acquire that an object's own state switches off is not needed when it is off. */
  #isByState(acquire: Call): boolean {
    const calls = [acquire, ...this.#locks.calls.targetsOf(acquire).flatMap(ownCalls)];
    return ts.isOptionalChain(acquire) || calls.some(dependsOnState);
  }
}

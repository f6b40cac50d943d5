// How a function runs one of its parameters: at once or later, whether it waits for it, and under which holds.
import ts from "../typescript.cjs";
import { evaluate } from "../flow/evaluate.js";
import type { Operand } from "../cfg/graph.js";
import { placesOf } from "../cfg/reachability.js";
import type { Hold } from "../flow/state.js";
import type { Locks } from "../locks/index.js";
import { isSame } from "../resolve/access-path.js";
import { calleeOf } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  type Call,
  contains,
  isAsync,
  isCall,
  isFn,
  ownCalls,
  rootOf,
  some,
} from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { isNewPromise } from "../syntax/uses.js";
import { keyOfSection, NEVER, type Run, runAt, type Section } from "./callbacks.js";
import { canCoincide } from "./conditions.js";
import { dependsOnState } from "./pairs.js";
import { usesOfParameter } from "./parameter-uses.js";
import { type Context, type Holder, type Situation, situationsOf } from "./situations.js";
import { isLate } from "./waiting.js";

const MAX_VIA = 12;

/** The argument of a call that is the releaser of a hold. */
function releaserAt({ flows, ownHolds }: Context, call: Call, holder: Holder): number | undefined {
  const flow = "ticket" in holder ? flows.solved(bodyAround(call))?.flow : undefined;
  const instruction = flow?.graph.code[flow.graph.points.get(call) ?? -1];
  const isReleaser = (operand: Operand): boolean =>
    ownHolds
      .statesAt(call)
      .some((state) => evaluate(operand, state, flows.env).handle?.ticket === (holder as Hold).ticket);
  const at = instruction?.op === "call" ? instruction.args.findIndex(isReleaser) : -1;
  return at < 0 ? undefined : at;
}

/** An acquire that an object's own state switches off is not needed when it is off. */
function isByState(locks: Locks, acquire: Call): boolean {
  const calls = [acquire, ...locks.calls.targetsOf(acquire).flatMap(ownCalls)];
  return ts.isOptionalChain(acquire) || calls.some(dependsOnState);
}

/** How `owner` runs a call inside it. `isJoined` says that the call waits for the parameter that it is given. */
function surroundingsOf(context: Context, call: Call, isJoined: boolean, owner: Body, seen: readonly Body[] = []): Run {
  const waited = isJoined ? situationsOf(context, call, { root: owner }) : [];
  const sectionsIn = (situations: Situation[], waits: boolean): Section[] =>
    situations.flatMap(({ holders, when }) =>
      holders.map((holder) => {
        const { lock, mode, traits, blocks, site, assumes } = holder;
        const lacksIt = (other: Situation): boolean =>
          canCoincide(other.when, when) && !other.holders.some((one) => one.lock.id === lock.id);
        const partial = situations.some(lacksIt) && isCall(site) && !isByState(context.locks, site);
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
          releaserAt: releaserAt(context, call, holder),
        };
      }),
    );
  const started = situationsOf(context, call, { isSync: true, root: owner });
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
      ? context.locks.calls.edgesAmong(root, ({ site }) => contains(definer, site) && !contains(root, site)).slice(0, 1)
      : [];
  const runs = outer.flatMap(({ site: use, argument }): Run | [] => {
    if (!isCall(use)) return [];
    const inner = argument && runAt(context, use, argument);
    const around = surroundingsOf(context, use, inner?.joined ?? true, owner, [...seen, root]);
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

/** A parameter, or the argument at `offset` in a rest parameter. */
export interface Given {
  parameter: ts.ParameterDeclaration;
  offset: number;
}

export function summariseParameter(context: Context, { parameter, offset }: Given): Run {
  const owner = parameter.parent;
  const idle = !isAsync(owner) && !some(owner, isNewPromise) ? "later" : "unknown";
  const runs = usesOfParameter(context.locks, parameter).map(({ reference, call }): Run => {
    if (!call) return { ...NEVER, starts: idle };
    const isSpread = ts.isSpreadElement(reference);
    const inner: Run =
      calleeOf(call) === reference
        ? { starts: "now", joined: true, sections: [] }
        : runAt(context, call, reference, isSpread ? offset : 0);
    if (isSpread && !inner.joined && inner.sections.length === 0) return { ...NEVER, starts: "unknown" };
    if (inner.starts === "later" && !inner.joined) return { ...inner, starts: idle };
    const outer = surroundingsOf(context, call, inner.joined, bodyAround(parameter));
    return {
      starts: inner.starts === "now" || outer.starts === "unknown" ? outer.starts : inner.starts,
      freed: [...(outer.freed ?? []), ...(inner.freed ?? [])],
      joined: inner.joined && outer.joined,
      sections: [...outer.sections, ...inner.sections],
      via: [...(outer.via ?? []), ...(inner.via ?? [])].slice(0, MAX_VIA),
    };
  });
  const starts = (["unknown", "now"] as const).find((when) => runs.some((run) => run.starts === when)) ?? "later";
  return {
    starts: ts.isParameterPropertyDeclaration(parameter, owner) ? "later" : starts,
    joined: runs.some((run) => run.joined),
    freed: runs.length === 1 ? uniqueBy(runs[0]?.freed ?? [], ({ lock }) => lock.id) : [],
    sections: uniqueBy(
      runs.flatMap((run) => run.sections),
      keyOfSection,
    ),
    via: (runs.find((run) => run.sections.length > 0) ?? runs[0])?.via ?? [],
  };
}

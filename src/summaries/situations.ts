// The ways of getting to a call, each with its holds: those of the call's function, then outwards those of the functions
// that it is a callback in, for as long as each waits for the one inside.
import ts from "../typescript.cjs";
import { conditionsIn } from "../flow/evaluate.js";
import { canPrecede } from "../cfg/reachability.js";
import { type Hold, isHolding, type State } from "../flow/state.js";
import type { Condition } from "../flow/environment.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { type Body, bodyAround, callAround, parametersOf } from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import type { Assuming } from "./apply.js";
import { runAt, type Runner, type Section } from "./callbacks.js";
import type { Flows } from "./flows.js";
import { keyOfConditions } from "./outcomes.js";
import type { OwnHolds } from "./own-holds.js";
import { isLate } from "./waiting.js";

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

export interface Context extends Runner {
  flows: Flows;
  ownHolds: OwnHolds;
  /** The holds around a function that is no callback, such as those of a method's decorators. */
  decorated(body: Body): Section[];
}

export const MAX_SITUATIONS = 32;

export function sectionsOf(context: Context, body: Body): Section[] {
  const call = callAround(body) ?? (ts.isSourceFile(body) ? undefined : context.locks.uses.givenAsJob(body)?.call);
  return call ? runAt(context, call, body).sections : context.decorated(body);
}

/** The sections of its function that a node runs in. A callback may have called the releaser that it was given. */
export function sectionsAt(context: Context, node: ts.Node): Section[] {
  const body = bodyAround(node);
  return sectionsOf(context, body).filter(({ releaserAt = -1 }) => {
    const releaser = parametersOf(body)[releaserAt];
    return !releaser || !referencesTo(releaser).some((use) => canPrecede(use, node));
  });
}

export interface Question {
  /** The call blocks the thread, which every hold around it has to sit out. */
  isSync?: boolean;
  /** The callback at which to stop going outwards. */
  root?: Body | undefined;
  withConditions?: boolean;
}

export function situationsOf(
  context: Context,
  call: ts.Node,
  { isSync = false, root, withConditions = true }: Question = {},
): Situation[] {
  const { flows, ownHolds } = context;
  let situations: Situation[] = [{ holders: [], freed: [], when: [], reachesRoot: false, state: undefined }];
  for (let node = call; ;) {
    const body = bodyAround(node);
    const flow = flows.solved(body)?.flow;
    const at = node;
    const lasting = new Map<string, boolean>();
    const lasts = (hold: Hold): boolean => {
      const known = lasting.get(hold.ticket) ?? (isSync || (!!flow && ownHolds.outlasts(flow, hold, at)));
      lasting.set(hold.ticket, known);
      return known;
    };
    const passesUp = isSync || ownHolds.isWaitedFor(node);
    const sections =
      isSync || ownHolds.isWaitedForWithin(node)
        ? sectionsAt(context, node).filter(({ waits }) => waits || isSync)
        : [];
    const states = ownHolds.statesAt(node, withConditions);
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
          when: withConditions ? [...inner.when, ...conditionsIn(state)] : [],
          reachesRoot: false,
          state: withConditions ? (inner.state ?? state) : undefined,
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
    const run = runAt(context, outer, body);
    situations = situations.map((one) => ({ ...one, freed: [...one.freed, ...(run.freed ?? [])] }));
    isSync &&= run.starts === "now" && !isLate(node);
    if (!isSync && !run.joined) return situations;
    node = outer;
  }
}

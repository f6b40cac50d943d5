// What a solved function leaves behind: the holds it passes to its caller, the caller's holds that it ends, and leaks.
import ts from "../typescript.cjs";
import type { Cause } from "../cfg/graph.js";
import { isFlagGuarded } from "../flow/following.js";
import { isNeverAwaited } from "../flow/results.js";
import type { Hold, State } from "../flow/state.js";
import type { Effect, Flow } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import { isSame, type Path } from "../resolve/access-path.js";
import { firstOf, uniqueBy } from "../syntax/tables.js";
import type { Parts } from "./flows.js";
import { areCases, dependsOnState } from "./pairs.js";
import {
  isLeftToOthers,
  isOpener,
  isPairedByField,
  isPassedPermit,
  mayBeReleasedByFailure,
} from "./other-releasers.js";
import { effectFrom, isOwnRelease, isReturned, outcomeOf, type Passed } from "./outcomes.js";

export interface Leak {
  hold: Hold;
  throws: boolean;
  cause: Cause | undefined;
  state: State;
}

export interface Balance {
  effect: Effect | undefined;
  leaks: Leak[];
  /** Asked for, and never awaited. */
  unawaited: Hold[];
  /** The locks that it is the first half of a pair for. */
  opens: Path[];
}

export function balanceOf(
  flow: Flow,
  locks: Locks,
  { pairs, fields }: Pick<Parts, "pairs" | "fields">,
  isHelper: boolean,
): Balance {
  const { body } = flow.graph;
  const unawaited = [
    ...flow.events.flatMap((event) =>
      event.kind === "unawaited" ||
      (event.kind === "take" && event.hold.status === "requested" && isNeverAwaited(event.hold.site))
        ? event.hold
        : [],
    ),
    ...flow.exits.flatMap(({ throws, state }) =>
      throws ? [] : state.holds.filter(({ status }) => status === "requested"),
    ),
  ];
  const verdicts = new Map<string, "opens" | "passes" | "leaks">();
  const verdictOn = (hold: Hold): string => {
    const verdict =
      verdicts.get(hold.ticket) ??
      (isOpener(flow, hold, locks, pairs)
        ? "opens"
        : isPassedPermit(flow, hold, pairs) || isPairedByField(flow, hold, locks)
          ? "passes"
          : "leaks");
    verdicts.set(hold.ticket, verdict);
    return verdict;
  };
  const storeOf = ({ ticket }: Hold): ts.Node | undefined =>
    firstOf(flow.events, (event) =>
      event.kind === "store" && event.hold.ticket === ticket ? event.target : undefined,
    );
  const isOneCase = ({ lock, site }: Hold): boolean =>
    flow.events.some(
      (event) => event.kind === "unheld" && isSame(event.claim.lock, lock) && areCases(site, event.node),
    );
  const isUnsure = flow.events.some(
    (event) =>
      event.kind === "unheld" &&
      (isFlagGuarded(body) ||
        flow.events.some((one) => one.kind === "take" && areCases(one.hold.site, event.node)) ||
        fields.looksFirst(event.node, event.claim.lock) ||
        (dependsOnState(event.node) && !isOwnRelease(flow, event.claim.lock, event.node))),
  );
  const [leaks, opens]: [Leak[], Path[]] = [[], []];
  const outcomes = flow.exits.map((exit) => {
    const passed = exit.state.holds.flatMap((hold): Passed | [] => {
      if (hold.status === "lent") {
        const store = exit.throws ? undefined : storeOf(hold);
        return store ? { ...hold, keptIn: hold.handled ? fields.fieldOf(store) : undefined } : [];
      }
      if (hold.status === "leaked") return isHelper && !exit.throws ? hold : [];
      if (hold.status === "owed" || hold.status === "entry" || unawaited.some(({ ticket }) => ticket === hold.ticket))
        return [];
      if (isReturned(exit, hold)) return hold;
      // One message takes the lock for another to free. Only a failure on the way is its own to clean up after.
      const hasFailed = exit.throws || !!ts.findAncestor(exit.state.cause?.node, ts.isCatchClause);
      const verdict = isOneCase(hold) ? (hasFailed ? "leaks" : "left") : verdictOn(hold);
      if (verdict === "passes" || (exit.throws && mayBeReleasedByFailure(flow, hold, exit.state.cause))) return [];
      if (verdict === "left" || (verdict === "leaks" && !exit.throws && isLeftToOthers(flow, hold, locks, pairs))) {
        opens.push(hold.lock);
        return { ...hold, status: "lent" };
      }
      if (verdict === "opens" && !exit.throws) {
        opens.push(hold.lock);
        return hold;
      }
      leaks.push({ hold, throws: exit.throws, cause: exit.state.cause, state: exit.state });
      // Its callers may count on the hold, and are not to blame for it.
      return isHelper && (!exit.throws || !hold.handled) ? { ...hold, status: "leaked" } : [];
    });
    return outcomeOf(flow, exit, passed, isUnsure);
  });
  return { effect: effectFrom(flow, outcomes), leaks, unawaited: uniqueBy(unawaited, ({ ticket }) => ticket), opens };
}

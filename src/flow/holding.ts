// How acquires and releases change a state.
import type ts from "typescript";
import type { Claim } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { contains, idOf } from "../syntax/nodes.js";
import { assignedValue, localDeclaration, writesTo } from "../syntax/scopes.js";
import { isDiscarded, loopAround } from "../syntax/uses.js";
import { type Hold, isHolding, keepValues, mayBeSame, type State, without, withStatus } from "./state.js";
import type { Handle } from "./values.js";
import type { Event } from "./environment.js";
import { conditionsIn } from "./evaluate.js";

export type Note = (event: Event) => void;

export function take(before: State, hold: Hold, note: Note): State {
  const debt = before.holds.find((one) => one.status === "owed" && isSame(one.lock, hold.lock));
  // Taking back what the caller held restores the caller's hold.
  if (debt && !hold.handled) {
    if (hold.status === "requested" && isDiscarded(hold.site)) note({ kind: "unawaited", hold });
    const restored: Hold = { ...debt, status: "entry", ticket: `restored ${debt.lock.id}`, borrowed: !debt.declared };
    return { ...before, holds: before.holds.map((one) => (one === debt ? restored : one)) };
  }
  const old = before.holds.find((one) => one.ticket === hold.ticket && one.lock.id === hold.lock.id);
  const loop = old?.status === "held" ? loopAround(hold.site) : undefined;
  if (old && loop) note({ kind: "carried", hold: old, loop, cause: before.cause, again: true });
  note({ kind: "take", hold });
  const endings = before.endings.filter((ending) => ending.hold.lock.id !== hold.lock.id || ending.hold.handled);
  const added = old && loop && hold.traits.counting ? { ...hold, status: "lent" as const } : hold;
  // After a re-entry nothing runs, so no later release can be told to belong to one of the two holds.
  const isReEntered = (one: Hold): boolean =>
    one.status === "held" &&
    !one.handled &&
    one.mode === "exclusive" &&
    !one.traits.counting &&
    !one.traits.reentrant &&
    isSame(one.lock, hold.lock);
  const others = before.holds
    .filter((one) => one !== old)
    .map((one): Hold => (isReEntered(one) ? { ...one, status: "lent" } : one));
  return { ...before, holds: [...others, added], cause: undefined, endings };
}

function end(state: State, holds: Hold[], node: ts.Node, how: "handle" | "lock", note: Note): State {
  for (const hold of holds) {
    if (hold.status === "requested") note({ kind: "unawaited", hold });
    note({ kind: "release", hold, node });
  }
  const after = without(state, holds, node, how);
  const debts = holds
    .filter(({ status }) => status === "entry")
    .map((hold): Hold => ({
      ...hold,
      status: "owed",
      site: hold.borrowed ? hold.site : node,
      declared: !hold.borrowed,
    }));
  return debts.length > 0 ? { ...after, holds: [...after.holds, ...debts] } : after;
}

/** `quiet` is for disposal, which does nothing after a release. */
export function releaseHandle(
  state: State,
  { ticket, claims }: Handle,
  node: ts.Node,
  note: Note,
  quiet = false,
): State {
  const holds = state.holds.filter((hold) => hold.ticket === ticket);
  const [claim] = claims;
  if (holds.length > 0) return end(state, holds, node, "handle", note);
  if (claim && !quiet)
    note({ kind: "again", claim, node, ending: state.endings.findLast(({ hold }) => hold.ticket === ticket) });
  return state;
}

/** `mode` is missing when one release serves both modes. */
export function releaseLock(state: State, claim: Claim, hasMode: boolean, node: ts.Node, note: Note): State {
  const live = state.holds.filter(({ status }) => status !== "owed");
  const same = live.filter(({ lock }) => isSame(lock, claim.lock));
  // A lock that cannot be followed is still of its own kind: an advisory unlock gives back no connection.
  const mayBeIt = ({ lock, traits }: Hold): boolean => traits.unit === claim.traits.unit && mayBeSame(lock, claim.lock);
  const hold =
    same.findLast(({ mode }) => !hasMode || mode === claim.mode) ??
    (same.length === 0 ? live.findLast(mayBeIt) : undefined);
  if (hold?.status === "lent" && (hold.traits.counting || !same.includes(hold))) {
    // It stands for an unknown number of holds.
    note({ kind: "release", hold, node });
    return state;
  }
  if (hold) return end(state, [hold], node, "lock", note);
  const debt = state.holds.find((one) => one.status === "owed" && isSame(one.lock, claim.lock));
  const ending = debt
    ? { hold: debt, node: debt.site, how: "lock" as const }
    : state.endings.findLast((one) => isSame(one.hold.lock, claim.lock));
  note({ kind: "unheld", claim, node, ending, other: same[0], when: conditionsIn(state) });
  if (same[0]) return without(state, [same[0]], node, "lock");
  const owed: Hold = { ...claim, ticket: `owed ${idOf(node)}`, status: "owed", site: node, handled: false };
  return debt ? state : { ...state, holds: [...state.holds, owed] };
}

/** Gives back a number of a semaphore's permits, from the latest hold on. What is left of a hold stays held. */
export function releasePermits(state: State, claim: Claim, node: ts.Node, note: Note): State {
  const permitsOf = ({ traits }: Claim): number => traits.permits ?? 1;
  const own = state.holds.filter((hold) => hold.status !== "owed" && mayBeSame(hold.lock, claim.lock));
  const [given, last] = [permitsOf(claim), own.at(-1)];
  if (given === 1 && (!last || permitsOf(last) === 1)) return releaseLock(state, claim, false, node, note);
  if (own.length === 1 && last && Number.isNaN(given) && Number.isNaN(permitsOf(last)))
    return releaseLock(state, claim, false, node, note);
  // A loop gives back an unknown number, and so does a helper that is given the weight.
  const isCounted =
    !!last &&
    last.status === "held" &&
    !Number.isNaN(given + permitsOf(last)) &&
    loopAround(node) === loopAround(last.site);
  if (!isCounted)
    return lend(
      state,
      own.map(({ ticket }) => ticket),
      node,
      note,
    );
  const withPermits = <T extends Claim>(one: T, permits: number): T => ({ ...one, traits: { ...one.traits, permits } });
  const left = permitsOf(last) - given;
  if (left > 0) {
    note({ kind: "release", hold: last, node });
    return { ...state, holds: state.holds.map((hold) => (hold === last ? withPermits(hold, left) : hold)) };
  }
  const after = end(state, [last], node, "lock", note);
  if (left === 0) return after;
  return own.length > 1
    ? releasePermits(after, withPermits(claim, -left), node, note)
    : releaseLock(after, claim, false, node, note);
}

export function lend(
  state: State,
  tickets: readonly string[],
  node: ts.Node,
  note: Note,
  flaw?: Extract<Event, { kind: "hand-off" }>["flaw"],
): State {
  const isGiven = (hold: Hold): boolean =>
    tickets.includes(hold.ticket) && hold.status !== "owed" && hold.status !== "entry";
  for (const hold of state.holds.filter(isGiven)) note({ kind: "hand-off", hold, node, flaw });
  return withStatus(state, isGiven, "lent");
}

/** Hand over hand: a turn's releaser is copied to a variable from outside the loop, for the next turn to call. */
export function passAlong(state: State, loop: ts.Node): State {
  const tickets = [...state.values].flatMap(([{ declaration }, { handle }]) => {
    if (!handle || !declaration || contains(loop, declaration)) return [];
    const isCopy = writesTo(declaration).some(
      (write) => contains(loop, write) && localDeclaration(assignedValue(write) ?? loop),
    );
    return isCopy ? handle.ticket : [];
  });
  if (tickets.length === 0) return state;
  const holds = state.holds.filter(({ ticket }) => !tickets.includes(ticket));
  return keepValues({ ...state, holds }, (_, { handle }) => !handle || !tickets.includes(handle.ticket));
}

/** The next turn gives the loop's variables new values, so that holds named by them can no longer be told apart. */
export function endTurn(state: State, loop: ts.Node, isRenamed: (hold: Hold) => boolean, note: Note): State {
  const isCarried = (hold: Hold): boolean => isHolding(hold) && contains(loop, hold.site) && isRenamed(hold);
  for (const hold of state.holds.filter(isCarried))
    note({ kind: "carried", hold, loop, cause: state.cause, again: false });
  const holds = state.holds.filter((hold) => !(hold.status === "owed" && isRenamed(hold)));
  return withStatus(holds.length < state.holds.length ? { ...state, holds } : state, isCarried, "lent");
}

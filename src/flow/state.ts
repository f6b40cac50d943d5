// What is true on one path at one point. States never change, so paths share them.
import type ts from "typescript";
import { Mask } from "../cfg/constants.js";
import type { Claim } from "../locks/lock-uses.js";
import { homeOf, isOneOfMany, isSame, isVague, type Path, rootsOf } from "../resolve/access-path.js";
import type { Cause, Slot } from "../cfg/graph.js";
import { ANYTHING, isVital, keyOfValue, type Value } from "./values.js";
import { cached } from "../syntax/tables.js";
import { loopAround } from "../syntax/uses.js";

export type Status =
  /** Asked for, and not awaited yet. */
  | "requested"
  | "held"
  /** Handed to a new owner, who may or may not have released it yet. */
  | "lent"
  /** Left held by a callee, where the leak is reported. */
  | "leaked"
  /** Held by the caller, as an annotation or assertion says. */
  | "entry"
  /** Released without having been taken here, so the caller must have held it. */
  | "owed";

export interface Hold extends Claim {
  /** Shared by the holds of one acquire, and by their releaser or guard. */
  ticket: string;
  status: Status;
  /** The acquire, or the call that leads to it. */
  site: ts.Node;
  /** It came with a releaser or guard. */
  handled: boolean;
  /** It is the caller's hold, released here and taken back. */
  borrowed?: boolean;
  /** It is owed to a caller who is known to have held it. */
  declared?: boolean;
}

/** The end of a hold, or of the attempt at one. */
export interface Ending {
  hold: Hold;
  node: ts.Node;
  how: "handle" | "lock" | "failed";
}

export interface State {
  readonly holds: readonly Hold[];
  readonly values: ReadonlyMap<Slot, Value>;
  /** For messages. Paths that differ only in these two count as one. */
  readonly cause?: Cause | undefined;
  readonly endings: readonly Ending[];
}

export function isHolding({ status }: Hold): boolean {
  return status === "held" || status === "entry" || status === "leaked";
}

function sharesLoop(a: Path, b: Path): boolean {
  const loopsOf = (path: Path): unknown[] =>
    rootsOf(path).flatMap((root) => (root.kind === "variable" ? (loopAround(root.declaration) ?? []) : []));
  return loopsOf(a).some((loop) => loopsOf(b).includes(loop));
}

/** Whether two paths are one lock, or may be because one of them cannot be followed. */
export function mayBeSame(a: Path, b: Path): boolean {
  return (
    isSame(a, b) ||
    ((isVague(a) || isVague(b) || (isOneOfMany(a) && isOneOfMany(b) && a.id !== b.id && !sharesLoop(a, b))) &&
      (homeOf(a) === homeOf(b) || !homeOf(a) || !homeOf(b) || a.steps.length + b.steps.length === 0))
  );
}

export function valueIn(state: State, slot: Slot): Value {
  return state.values.get(slot) ?? ANYTHING;
}

/** Written out, because the solver does this at every step and V8 is slow to spread objects of several shapes. */
const withValues = ({ holds, cause, endings }: State, values: State["values"]): State => ({
  holds,
  values,
  cause,
  endings,
});

/** The state without the values that fail a test. Returns the same state if none does. */
export function keepValues(state: State, keep: (slot: Slot, value: Value) => boolean): State {
  if (state.values.size === 0) return state;
  let values: Map<Slot, Value> | undefined;
  state.values.forEach((value, slot) => keep(slot, value) || (values ??= new Map(state.values)).delete(slot));
  return values ? withValues(state, values) : state;
}

/** A closure may call a releaser or another closure, and may do so only `if (isOwn)`. */
function mattersToClosure({ source }: Slot, value: Value): boolean {
  return isVital(value) || !!value.closure || (!!source && (value.mask === Mask.true || value.mask === Mask.false));
}

export function liveAt(state: State, pc: number): State {
  return keepValues(state, (slot, value) => slot.last >= pc || (slot.captured && mattersToClosure(slot, value)));
}

export function withValue(state: State, slot: Slot, value: Value): State {
  const isKnown = value.mask !== Mask.any || !!value.not;
  if (!isKnown && !state.values.has(slot)) return state;
  const values = new Map(state.values);
  if (isKnown) values.set(slot, value);
  else values.delete(slot);
  return withValues(state, values);
}

export function withStatus(state: State, change: (hold: Hold) => boolean, status: Status): State {
  return state.holds.some(change)
    ? { ...state, holds: state.holds.map((hold) => (change(hold) ? { ...hold, status } : hold)) }
    : state;
}

export function without(state: State, ended: readonly Hold[], node: ts.Node, how: Ending["how"]): State {
  const endings = [...state.endings, ...ended.map((hold) => ({ hold, node, how }))].slice(-6);
  return { ...state, holds: state.holds.filter((hold) => !ended.includes(hold)), endings };
}

const joined = (keys: string[]): string => (keys.length > 1 ? keys.sort().join(";") : (keys[0] ?? ""));

/** Most instructions leave the list of holds as it is. */
const keyOfHolds = cached((holds: readonly Hold[]): string =>
  joined(holds.map(({ ticket, status, lock, traits }) => `${ticket} ${status} ${lock.id} ${traits.permits ?? ""}`)),
);

/** `exact` tells apart the states that must never be merged, and `loose` the rest. */
export function keysOf(state: State): { exact: string; loose: string } {
  const exact: string[] = [];
  const loose: string[] = [];
  state.values.forEach((value, slot) => (isVital(value) ? exact : loose).push(`${slot.id}=${keyOfValue(value)}`));
  return { exact: `${keyOfHolds(state.holds)};${joined(exact)}`, loose: joined(loose) };
}

/** What two states with the same holds agree on. */
export function merge(a: State, b: State): State {
  return keepValues(a, (slot, value) => {
    const other = valueIn(b, slot);
    return value === other || keyOfValue(value) === keyOfValue(other);
  });
}

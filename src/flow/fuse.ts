// What a test finds out about an argument is kept to the end of the function, so each test would double the paths.
// Two paths that differ in nothing else are one path for either value, and no knowledge is lost by saying so.
import type { Slot } from "../cfg/graph.js";
import { type State, valueIn, withValue } from "./state.js";
import { isPlain, keyOfValue } from "./values.js";

const isSameList = <T>(a: readonly T[], b: readonly T[]): boolean =>
  a === b || (a.length === b.length && a.every((item, at) => item === b[at]));

function fused(a: State, b: State): State | undefined {
  if (a.cause !== b.cause || a.values.size !== b.values.size) return undefined;
  if (!isSameList(a.holds, b.holds) || !isSameList(a.endings, b.endings)) return undefined;
  let odd: Slot | undefined;
  for (const [slot, value] of a.values) {
    const other = b.values.get(slot);
    if (value === other || (other && keyOfValue(value) === keyOfValue(other))) continue;
    if (odd || !other || !slot.input || !isPlain(value) || !isPlain(other)) return undefined;
    odd = slot;
  }
  return odd ? withValue(a, odd, { mask: valueIn(a, odd).mask | valueIn(b, odd).mask }) : a;
}

export function fuse(states: readonly State[]): State[] {
  const kept: State[] = [];
  for (let state of states) {
    let place = kept.length;
    for (let at = kept.length - 1; at >= 0; at--) {
      const both = fused(kept[at] as State, state);
      if (!both) continue;
      kept.splice(at, 1);
      [state, place, at] = [both, Math.min(place, at), kept.length];
    }
    kept.splice(place, 0, state);
  }
  return kept;
}

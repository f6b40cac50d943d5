// Whether the result of an acquire means yes. No one value means no, so it is compared with a free lock's result.
import { Callable, type Key, Thing, Unknown, type Value } from "./interpreter/values.js";

/** `other` is a no that is neither an exception nor a missing value, such as `{ acquired: false }`. */
export type Refusal = "empty" | "rejects" | "other";

/** Whether an acquire's result says no, given the result that it has on a free lock. */
export function refusalIn(value: Value, usual: Value): Refusal | undefined {
  if (value === false || (!!usual && !value)) return "empty";
  if (typeof usual === "string" && !/\d|\[/.test(usual)) return value === usual ? undefined : "other";
  if (!(usual instanceof Thing) || usual instanceof Unknown) return undefined;
  if (!(value instanceof Thing) || value instanceof Callable !== usual instanceof Callable) return "other";
  const differs = ([key, member]: [Key, unknown]): boolean =>
    member instanceof Callable ? !(value.find(key) instanceof Callable) : member === true && value.find(key) === false;
  return [...usual.members].some(differs) ? "other" : undefined;
}

/** A guard changes when it is released, and later guards are compared with it as it was. */
export function snapshotOf(value: Value): Value {
  if (!(value instanceof Thing) || value instanceof Callable || value instanceof Unknown) return value;
  const copy = new Thing();
  for (const [key, member] of value.members) copy.members.set(key, member);
  return copy;
}

// JSON and dates, in which a lock file says who made it and when. A waiter reads them back to see whether it is stale.
import type { Machine } from "./machine.js";
import {
  bounded,
  Callable,
  List,
  numberOf,
  record,
  textOf,
  Thing,
  Thrown,
  Undecided,
  Unknown,
  type Value,
} from "./values.js";

const MAX_NESTING = 4;
const UNKNOWN = "[unknown]";

function toData(machine: Machine, value: Value, depth: number): unknown {
  machine.spend(1);
  if (value instanceof Unknown) return value.label ?? UNKNOWN;
  if (value instanceof Callable || typeof value === "symbol") return undefined;
  if (!(value instanceof Thing)) return value;
  if (depth > MAX_NESTING) throw new Undecided("too deep");
  const part = (one: Value): unknown => toData(machine, one, depth + 1);
  if (value instanceof List) return value.items.map(part);
  if (value.has("toJSON")) return part(machine.invoke(value, "toJSON"));
  return Object.fromEntries(machine.keysOf(value).map((key) => [key, part(machine.get(value, key))]));
}

function fromData(data: unknown): Value {
  if (data === UNKNOWN) return new Unknown();
  if (typeof data !== "object" || data === null) return data as Value;
  if (Array.isArray(data)) return new List(data.map(fromData));
  return record(Object.fromEntries(Object.entries(data).map(([key, part]) => [key, fromData(part)])));
}

export function stringify(machine: Machine, [value]: Value[]): Value {
  const text = JSON.stringify(toData(machine, value, 0)) as string | undefined;
  bounded(text?.length ?? 0);
  return text;
}

export function parse(machine: Machine, [text]: Value[]): Value {
  if (typeof text !== "string") return new Unknown();
  machine.spend(text.length >> 3);
  try {
    return fromData(JSON.parse(text));
  } catch {
    throw new Thrown(record({ name: "SyntaxError", message: "not JSON" }));
  }
}

export function timeOf(value: Value): Value {
  // Only what a date of this run has printed is read, since other forms depend on the machine's time zone.
  if (typeof value === "string") return value.endsWith("Z") ? Date.parse(value) : new Unknown();
  return value instanceof Thing ? new Unknown() : numberOf(value);
}

export function dateOf({ loop }: Machine, args: Value[]): Value {
  const time = args.length === 0 ? loop.now : timeOf(args[0]);
  if (typeof time !== "number" || args.length > 1) return new Unknown();
  const date = new Thing(new Unknown());
  const text = new Callable(() => textOf(new Date(time).toJSON()));
  date.members.set("getTime", new Callable(() => time));
  for (const name of ["toISOString", "toJSON"]) date.members.set(name, text);
  return date;
}

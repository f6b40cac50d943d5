// A stand-in for a cache or database that is out of sight, and is awaited as a table of keys and values. It shows that
// an awaited `get` followed by a `set` is no atomic test.
import { STORE_METHODS } from "../../../models/conventions/locks.js";
import type { Machine } from "./machine.js";
import { later } from "./promises.js";
import type { Future, Key, Value } from "./values.js";

/** A call with more arguments than the plain form has, such as Redis's `NX`, is left unknown. */
export function callStore(machine: Machine, method: Key | undefined, args: Value[]): Future | undefined {
  const { stored } = machine;
  const [key, value] = args;
  const does = typeof method === "string" ? STORE_METHODS.get(method) : undefined;
  if (!does || typeof key !== "string" || args.length !== (does === "write" ? 2 : 1)) return undefined;
  return later(machine, () => {
    if (does === "read") return stored.get(key);
    stored.set(key, value);
    return true;
  });
}

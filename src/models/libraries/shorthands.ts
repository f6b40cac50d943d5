// What the descriptions of pools and databases have in common.
import type { Operation } from "../lock-type.js";

/** A query on a pool, which takes a connection for its own length. */
export const QUERY: Operation = { does: "watch", fails: "rejects" };
export const TRANSACTION: Operation = { does: "section", gives: "handle", fails: "rejects" };
export const CHECK_OUT: Operation = { does: "acquire", gives: "guard", fails: "rejects" };
export const RELEASE: Operation = { does: "release" };
export const NOTHING: Operation = { does: "nothing" };

/** One operation under each of these names, which are separated by spaces. */
export function each(names: string, operation: Operation, prefix = ""): Record<string, Operation> {
  return Object.fromEntries(
    names
      .trim()
      .split(/\s+/)
      .map((name) => [prefix + name, operation]),
  );
}

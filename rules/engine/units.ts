// A library's own words for what its tasks hold.
import type { Traits } from "../../src/models/lock-type.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import type { Holder } from "../../src/summaries/situations.js";
import { isCall } from "../../src/syntax/nodes.js";
import { lockName } from "./words.js";

export const unitOf = ({ unit }: Traits): string => unit ?? "permit";

export function countOf(count: number, traits: Traits): string {
  return `${count} ${unitOf(traits)}${count === 1 ? "" : "s"}`;
}

export function isTransaction({ uses }: Analysis, { traits, site }: Holder): boolean {
  return traits.unit === "connection" && isCall(site) && uses.at(site)?.operation.gives === "handle";
}

/** "a transaction of `db`" */
export function heldThing(analysis: Analysis, holder: Holder): string {
  return `a ${isTransaction(analysis, holder) ? "transaction" : unitOf(holder.traits)} of ${lockName(holder.lock)}`;
}

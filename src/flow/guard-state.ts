// What a guard says about its own hold, as in `if (!trx.isCompleted()) await trx.rollback()`.
import { Mask } from "../cfg/constants.js";
import { namesEnding, saysEnded } from "../models/conventions/locks.js";
import { guardDoes } from "../models/libraries/index.js";
import { methodName } from "../syntax/names.js";
import { isCall } from "../syntax/nodes.js";
import type { State } from "./state.js";
import { booleanValue, type Handle, NOTHING, type Value } from "./values.js";

/** Whether a member is one by which a library's guard ends its hold, such as `commit`. */
export function endsHold({ claims }: Handle, name: string | undefined): boolean {
  return claims.some(({ traits }) => /^(release|transfer)$/.test(guardDoes(traits, name) ?? ""));
}

/** The value of a property, or the result of a method, that says whether the hold is over. */
export function endedValue(handle: Handle, name: string | undefined, state: State): Value | undefined {
  if (name === undefined || !(saysEnded(name) || namesEnding(name))) return undefined;
  const hold = state.holds.find(({ ticket }) => ticket === handle.ticket);
  if (hold?.status === "lent") return undefined;
  if (saysEnded(name)) return booleanValue(!hold);
  if (hold) return NOTHING;
  const ending = state.endings.findLast((one) => one.hold.ticket === handle.ticket)?.node;
  const method = ending && isCall(ending) ? methodName(ending) : undefined;
  return method && endsHold(handle, method) ? { mask: Mask.thing, text: `literal:"${method}` } : { mask: Mask.thing };
}

// For which arguments a function picks the one that it then calls:
//
//   const write = options.isHeld ? writeNow : writeLocked;
//   await write();   // goes to `writeLocked` only if `isHeld` is falsy
import type ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import type { Condition } from "../flow/environment.js";
import { conditionsIn } from "../flow/evaluate.js";
import { inputOf } from "../flow/inputs.js";
import { choicesOf } from "../flow/local-values.js";
import { canPrecede } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import type { CallEdge } from "../resolve/call-graph.js";
import { defaultOf } from "../resolve/definitions.js";
import { calleeOf } from "../syntax/names.js";
import { bodyAround, contains, isCall, rootOf, unwrap } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { valueCarrier } from "../syntax/uses.js";
import type { Holds } from "./holds.js";
import { keyOfConditions } from "./outcomes.js";

/** The sets of conditions under which an edge is the one that is taken. One that is empty always holds. */
export function conditionsOfEdge(
  { pointsTo }: Locks,
  holds: Holds,
  { site, target, argument }: CallEdge,
): Condition[][] {
  const choices = isCall(site) ? choicesOf(argument ?? calleeOf(site)) : [];
  const own = choices.length > 1 ? choices.filter((one) => pointsTo.functionsOf(one).includes(target)) : [];
  if (own.length === 0) return [[]];
  const conditionsAt = (node: ts.Node): Condition[][] => holds.statesAt(node, true).map(conditionsIn);
  // In `let read = locked; if (isHeld) read = bare;` no condition is known for `locked`, so its edge is left out.
  const isReplaced = (choice: ts.Expression): boolean =>
    choices.some(
      (other) =>
        !own.includes(other) &&
        !contains(valueCarrier(other), choice) &&
        canPrecede(choice, other) &&
        conditionsAt(other).every(({ length }) => length > 0),
    );
  return uniqueBy(own.filter((one) => !isReplaced(one)).flatMap(conditionsAt), keyOfConditions);
}

/** When the parameter that a name stands for gets its default, in the same form. There is none if no caller decides that. */
export function conditionsOfDefault(name: ts.Expression): Condition[][] {
  const input = inputOf(name, [], rootOf(bodyAround(name)));
  const isOwnDefault = input?.fallback && unwrap(input.fallback) === defaultOf(name);
  return isOwnDefault ? [[{ input: { ...input, fallback: undefined }, value: { mask: Mask.undefined } }]] : [];
}

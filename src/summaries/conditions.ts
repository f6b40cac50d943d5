// Whether a call can meet the conditions under which its callee does something.
import ts from "../typescript.cjs";
import { evaluate } from "../flow/evaluate.js";
import type { Input, Operand } from "../flow/graph.js";
import type { State } from "../flow/state.js";
import { overlaps } from "../flow/values.js";
import type { Condition } from "../flow/environment.js";

import { argumentsOf, bodyAround, type Call, unwrap } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { propertyOf } from "../syntax/uses.js";
import type { Apply } from "./apply.js";
import { keyOfConditions } from "./balance.js";
import type { Flows } from "./flows.js";

/** Whether some arguments meet both. */
export function canCoincide(a: readonly Condition[], b: readonly Condition[]): boolean {
  const excludes = (one: Condition, other: Condition): boolean =>
    one.input.index === other.input.index &&
    one.input.field === other.input.field &&
    !(overlaps(one.value, other.value) && overlaps(other.value, one.value));
  return !a.some((one) => b.some((other) => excludes(one, other)));
}

/** The caller's own input that an argument, or one field of it, passes on. */
function inputBehind(
  operand: Operand | undefined,
  argument: ts.Expression | undefined,
  field: string | undefined,
): Input | undefined {
  if (operand?.kind !== "record") {
    const outer = operand && "slot" in operand ? operand.slot?.input : undefined;
    if (!outer || field === undefined) return outer;
    return outer.field === undefined ? { index: outer.index, field } : undefined;
  }
  if (field === undefined || !argument || !ts.isObjectLiteralExpression(unwrap(argument))) return undefined;
  const [name, part] =
    operand.fields.findLast(([one]) => (propertyOf(argument, field) ? one === field : one.startsWith("..."))) ?? [];
  return inputBehind(part, undefined, name === field ? undefined : field);
}

/** What the caller's own arguments have to be for the callee to get there. `undefined` if it cannot. */
export function conditionsFor(
  { apply, flows }: { apply: Apply; flows: Flows },
  when: readonly Condition[],
  call: Call,
  { state, when: own }: { state: State | undefined; when: Condition[] },
): Condition[] | undefined {
  if (when.length === 0) return own;
  const graph = flows.of(bodyAround(call))?.graph;
  const instruction = graph?.code[graph.points.get(call) ?? -1];
  const operands = instruction?.op === "call" ? instruction.args : [];
  if (!apply.canMeet(when, call, state ? operands.map((one) => evaluate(one, state, flows.env)) : [])) return undefined;
  const forwarded = when.flatMap(({ input, value }) => {
    const outer = inputBehind(operands[input.index], argumentsOf(call)[input.index], input.field);
    return outer ? { input: { ...outer, fallback: outer.fallback ?? input.fallback }, value } : [];
  });
  return uniqueBy([...own, ...forwarded], (one) => keyOfConditions([one]));
}

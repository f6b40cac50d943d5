// Operands and arguments to values, in one state.
import ts from "../typescript.cjs";
import { constantOf, Mask } from "../cfg/constants.js";
import { guardDoes } from "../models/libraries/index.js";
import { isGuardRelease } from "../models/lock-type.js";
import { isSame } from "../resolve/access-path.js";
import { isAccess } from "../syntax/names.js";
import { isCall, isFn, unwrap } from "../syntax/nodes.js";
import type { Comparison, Input, Operand } from "../cfg/graph.js";
import { endedValue, endsHold } from "./guard-state.js";
import { type Part, partsAt } from "./inputs.js";
import { type Hold, isHolding, type State, valueIn } from "./state.js";
import { ANYTHING, booleanValue, isVital, NOTHING, overlaps, recordValue, type Value } from "./values.js";
import type { Condition, Environment } from "./environment.js";
import { localDeclaration } from "../syntax/scopes.js";
import { onlyValueOf } from "../resolve/definitions.js";

const MAX_NESTING = 3;

function depthOf(value: Value): number {
  return value.fields ? 1 + Math.max(0, ...[...value.fields.values()].map(depthOf)) : 0;
}

/** A loop that wraps a value again on each turn must not make ever deeper ones. */
function flattened(value: Value): Value[] {
  return value.fields ? [...value.fields.values()].flatMap(flattened) : [value];
}

/** A guard that this function has acquired is not what its caller gave it: `tx !== outer` after `tx = outer ?? begin()`. */
function areApart({ own, given }: Comparison, state: State, env: Environment): boolean {
  const { handle } = evaluate(own, state, env);
  const isOwn = !!handle && state.holds.some(({ ticket, status }) => ticket === handle.ticket && status === "held");
  return isOwn && !isVital(evaluate(given, state, env));
}

/** Whether a property is the status of a held lock, by the model of a library that is not installed. */
function asksUntyped({ lock, traits }: Hold, node: ts.Expression, name: string | undefined, env: Environment): boolean {
  return (
    guardDoes(traits, name) === "status" &&
    isAccess(node) &&
    !isCall(node.parent) &&
    isSame(lock, env.pathOf(node.expression))
  );
}

export function evaluate(operand: Operand, state: State, env: Environment): Value {
  switch (operand.kind) {
    case "unknown":
      return ANYTHING;
    case "constant": {
      const { mask, text } = operand;
      return text?.startsWith("route:") ? { mask, route: Number(text.slice("route:".length)) } : { mask, text };
    }
    case "slot":
      return operand.compares && areApart(operand.compares, state, env)
        ? booleanValue(false)
        : valueIn(state, operand.slot);
    case "closure":
      return { mask: Mask.thing, closure: operand.fn };
    case "record": {
      const fields = operand.fields.map(([name, field]): [string, Value] => [name, evaluate(field, state, env)]);
      // Plain fields are left out: any code that sees the object can change them.
      const kept = fields.filter(([, value]) => isVital(value) || value.closure || value.fields);
      if (kept.length === 0) return { mask: Mask.thing };
      const whole = recordValue(
        fields.filter(
          ([name]) =>
            kept.some(([one]) => one === name) || (kept.some(([, one]) => one.handle) && !name.startsWith(".")),
        ),
      );
      return depthOf(whole) <= MAX_NESTING
        ? whole
        : recordValue([...new Set(flattened(whole))].slice(0, 8).map((part, at) => [`[${at}]`, part]));
    }
    case "member": {
      const base = evaluate(operand.base, state, env);
      const { name, node, slot } = operand;
      const field = name === undefined ? undefined : base.fields?.get(name);
      if (field) return field;

      const lock = node && env.statusAt(node);
      if (base.handle) {
        const { ticket } = base.handle;
        const hold = state.holds.find((one) => one.ticket === ticket);
        const isStatus = base.handle.claims.some(({ traits }) => guardDoes(traits, name) === "status");
        if (lock || (isStatus && node && !isCall(node.parent)))
          return hold?.status === "lent" ? ANYTHING : booleanValue(!!hold);
        if (name !== undefined && (isGuardRelease(name) || name === "call" || name === "apply")) return base;
        if (endsHold(base.handle, name)) return { mask: Mask.thing };
        const ended =
          node && isCall(node.parent) && node.parent.expression === node
            ? undefined
            : endedValue(base.handle, name, state);
        if (ended) return ended;
      }
      const isAsked = (hold: Hold): boolean =>
        lock ? isSame(hold.lock, lock) : !!node && asksUntyped(hold, node, name, env);
      if (state.holds.some((hold) => isHolding(hold) && isAsked(hold))) return booleanValue(true);
      return slot ? valueIn(state, slot) : ANYTHING;
    }
  }
}

/** What an expression is by its text, or by that of the `const` which it names. */
function writtenValue(node: ts.Expression): Value {
  const variable = localDeclaration(node);
  const isConst = variable && ts.isVariableDeclaration(variable) && variable.parent.flags & ts.NodeFlags.Const;
  const value = (isConst && onlyValueOf(variable)) || node;
  const isObject = ts.isObjectLiteralExpression(value) || ts.isNewExpression(value) || isFn(value);
  return constantOf(node) ?? (isObject ? { mask: Mask.thing } : ANYTHING);
}

/** What else is known about a part of an argument than its text says. */
export type Knowledge = (part: Part, index: number) => Value | undefined;

/** What one input of the callee is at a call. */
export function inputValue({ index, path, fallback }: Input, args: readonly ts.Expression[], know: Knowledge): Value {
  if (args.slice(0, index + 1).some(ts.isSpreadElement)) return ANYTHING;
  const valueOf = (part: Part): Value =>
    know(part, index) ?? (part.path.length > 0 ? ANYTHING : writtenValue(part.node));
  const parts = args[index] ? partsAt(args[index], path) : [];
  const [first = NOTHING, ...others] = parts.map(valueOf);
  // A spread is not taken to blank out an object that is written before it.
  const isThere = first.mask === Mask.any && others.some(({ mask, text }) => mask === Mask.thing && !text);
  const given = isThere ? { mask: Mask.thing } : first;
  if (!fallback || !(given.mask & Mask.undefined)) return given;
  return given.mask === Mask.undefined ? (constantOf(fallback) ?? ANYTHING) : ANYTHING;
}

/** The values of whole arguments. */
export function knowing(args: readonly ts.Expression[], values: readonly (Value | undefined)[]): Knowledge {
  return ({ node, path }, index) =>
    path.length === 0 && args[index] && unwrap(args[index]) === node ? values[index] : undefined;
}

export function conditionsIn(state: State): Condition[] {
  return [...state.values].flatMap(([{ input }, value]) =>
    input && !isVital(value) && !value.closure ? { input, value } : [],
  );
}

export function canHold(
  conditions: readonly Condition[],
  args: readonly ts.Expression[],
  known: readonly (Value | undefined)[] | Knowledge = [],
): boolean {
  const know = typeof known === "function" ? known : knowing(args, known);
  return conditions.every(({ input, value }) => overlaps(inputValue(input, args, know), value));
}

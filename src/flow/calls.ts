// Decides what kind of call an instruction is.
import { Mask } from "../cfg/constants.js";
import { guardDoes } from "../models/libraries/index.js";
import { isGuardRelease } from "../models/lock-type.js";
import { isSame } from "../resolve/access-path.js";
import { calleeName, isAccess, lastName, methodName, receiverOf, staticCallOn } from "../syntax/names.js";
import { isCall, unwrap } from "../syntax/nodes.js";

import { endedValue } from "./guard-state.js";
import { passArguments } from "./hand-offs.js";
import { releaseHandle } from "./holding.js";
import { applyEffect, applyUse, SETTLED } from "./operations.js";
import { applyChain, applyCombinator } from "./promises.js";
import type { State } from "./state.js";
import type { CallStep } from "./call-step.js";
import { ANYTHING, handleValue, isVital, type Value } from "./values.js";

/** `release.bind(…)` is the releaser still, and `lock.release.bind(lock)` makes one. */
function boundValue(state: State, { call, receiver, env }: CallStep): Value | undefined {
  const bound = methodName(call) === "bind" ? receiverOf(call) : undefined;
  if (!bound || (receiver.handle ?? receiver.closure)) return bound && receiver;
  const method = unwrap(bound);
  if (!isAccess(method) || !isGuardRelease(lastName(method) ?? "")) return undefined;
  const hold = state.holds.findLast(
    ({ lock, status }) => status === "held" && isSame(lock, env.pathOf(method.expression)),
  );
  return hold && handleValue({ ticket: hold.ticket, claims: [hold] });
}

/** A call of a variable that is empty on this path, and has a releaser on others. */
function isEmptyRelease(state: State, { instruction, call, callee, receiver, note }: CallStep): boolean {
  const isMethod = methodName(call) !== undefined;
  const operand = isMethod ? instruction.receiver : instruction.callee;
  const value = isMethod ? receiver : callee;
  if (value.mask & Mask.truthy || operand.kind !== "slot" || !operand.slot.declaration) return false;
  // A value that passed a `??` and then failed a test is `0` or `false`, which no guard is.
  if (value.mask === (Mask.false | Mask.blank)) return false;
  if (isMethod && !isGuardRelease(calleeName(call) ?? "")) return false;
  note({
    kind: "empty",
    node: call,
    declaration: operand.slot.declaration,
    ending: state.endings.findLast(({ how }) => how === "failed"),
  });
  return true;
}

export function applyCall(before: State, step: CallStep): void {
  const { call, callee, env, note, next } = step;
  if (isEmptyRelease(before, step)) return next(before, SETTLED);
  // A promise of a guard is used as if it were the guard.
  const promised = isGuardRelease(methodName(call) ?? "") ? step.receiver.pending?.tickets : callee.pending?.tickets;
  for (const hold of before.holds)
    if (hold.status === "requested" && promised?.includes(hold.ticket)) note({ kind: "unawaited", hold });
  const ended = step.receiver.handle && endedValue(step.receiver.handle, methodName(call), before);
  if (ended) return next(before, ended);
  const use = env.useAt(call);
  if (use && applyUse(before, use, step)) return;
  // A Knex transaction is called to start a query, and a releaser to release.
  const isQuery = !methodName(call) && callee.handle?.claims.some(({ traits }) => guardDoes(traits, "()") === "build");
  if (callee.handle && !isQuery)
    return next(releaseHandle(before, callee.handle, call, note, !!calleeName(call)?.startsWith("[Symbol.")), SETTLED);
  // One function that releases several holds.
  const handles = callee.fields
    ? [...callee.fields].flatMap(([name, { handle }]) => (name.startsWith("[") && handle) || [])
    : [];
  if (handles.length > 0)
    return next(
      handles.reduce((state, handle) => releaseHandle(state, handle, call, note), before),
      SETTLED,
    );
  const bound = boundValue(before, step);
  if (bound) return next(before, bound);
  if (staticCallOn(call, "Object") === "freeze") return next(before, step.args[0]);
  if (applyCombinator(before, step) || applyChain(before, step)) return;
  // A releaser that is only logged has not been handed on.
  const isShown = [step.receiver, ...step.args].some((value) => isVital(value) || value.fields);
  if (isShown && !step.args.some(({ closure }) => closure) && env.isLog(call) && !env.effectAt(call))
    return next(before);
  const state = passArguments(before, step);
  if (!state) return;
  const effect = env.effectAt(call);
  if (effect) return applyEffect(state, effect, step);
  const divergence = env.divergence(call, step.args);
  if (divergence === "rejects")
    next(state, { mask: Mask.thing, pending: { site: call, throws: true, value: ANYTHING, tickets: [] } });
  if (divergence === "throws") step.fail(state);
  if (divergence) return;
  step.mayFail(state);
  next(state, isCall(call) && calleeName(call) === "Promise" ? { mask: Mask.thing } : undefined);
}

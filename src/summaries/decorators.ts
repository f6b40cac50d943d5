// Method decorators that run the method under a lock.
import ts from "../typescript.cjs";
import type { Locks } from "../locks/index.js";
import { takesLock } from "../models/conventions/code.js";
import { type Path, pathFrom, variablePath } from "../resolve/access-path.js";
import { rebase } from "../resolve/rebase.js";
import { calleeOf, isAccess, lastName, methodName, receiverOf } from "../syntax/names.js";
import { argumentsOf, type Body, type Call, findAll, type Fn, isCall, isStatic, unwrap } from "../syntax/nodes.js";
import { cached, uniqueBy } from "../syntax/tables.js";
import type { Section } from "./callbacks.js";
import type { Holder } from "./situations.js";

/** A decorator runs the method that it replaces by `original.apply(this, …)` or `.call`. */
const originalsIn = cached((fn: Fn): Call[] =>
  findAll(fn, isCall).filter((call) => calleeOf(call) !== unwrap(call.expression)),
);

function onClass({ annotations }: Locks, lock: Path, method: ts.MethodDeclaration): Path {
  const names = lock.steps.map((step) =>
    "name" in step ? step.name : step.key.root.kind === "literal" ? step.key.root.text : undefined,
  );
  if (lock.root.kind !== "this" || names.length === 0 || !names.every((name) => name !== undefined)) return lock;
  return annotations.resolve(["this", ...names], method).lock ?? lock;
}

/** With an untyped `this`, only the decorated class can say what the field is. */
function onUntypedThis({ calls, identity }: Locks, fn: Fn): Holder[] {
  return findAll(fn, ts.isCallExpression).flatMap((call): Holder[] => {
    const receiver = takesLock(methodName(call)) && calls.targetsOf(call).length === 0 ? receiverOf(call) : undefined;
    const lock = receiver && isAccess(unwrap(receiver)) ? identity.of(receiver) : undefined;
    return lock?.root.kind === "this" ? [{ lock, mode: "exclusive", traits: {}, site: call }] : [];
  });
}

/** A decorator is a call that is given the method as its callback. */
export function sectionsByDecorators(locks: Locks, method: Body, heldAt: (call: Call) => Holder[]): Section[] {
  if (!ts.isMethodDeclaration(method)) return [];
  const { recognizer, identity, index, pointsTo } = locks;
  return (ts.getDecorators(method) ?? []).flatMap((decorator) => {
    const { expression } = decorator;
    const [named, args] = isCall(expression) ? [expression.expression, argumentsOf(expression)] : [expression, []];
    const self = isStatic(method) ? variablePath(method.parent) : pathFrom({ kind: "this", owner: method.parent });
    const around = { site: decorator, waits: true, when: [] };
    const meaning = recognizer.meaningOf(named);
    if (meaning?.operation.does === "decorate")
      return [{ lock: self, mode: "exclusive" as const, traits: meaning.traits, ...around }];
    const mayWrap = index.functionsBehind(lastName(named) ?? "").some((fn) => originalsIn(fn).length > 0);
    return (mayWrap ? pointsTo.functionsOf(named) : []).flatMap((fn) => {
      const found = originalsIn(fn).flatMap(heldAt);
      return uniqueBy(found.length > 0 ? found : onUntypedThis(locks, fn), ({ lock }) => lock.id).map((holder) => {
        const lock = rebase(identity, holder.lock, { callee: fn, self: () => self, args });
        return { ...holder, ...around, lock: onClass(locks, lock, method) };
      });
    });
  });
}

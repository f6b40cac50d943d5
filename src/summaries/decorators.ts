// What a method's decorators do to a call of it: they run it under a lock, put it off, or catch what it throws.
import ts from "../typescript.cjs";
import { placesOf } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import { putsOff, takesLock } from "../models/conventions/code.js";
import { type Path } from "../resolve/access-path.js";
import { selfOf } from "../resolve/call-graph.js";
import { wrappingOf } from "../resolve/wrapped-methods.js";
import { calleeName, calleeOf, isAccess, lastName, methodName, receiverOf } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  type Call,
  findAll,
  type Fn,
  holderOf,
  isAsync,
  isCall,
  isFn,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { cached, uniqueBy } from "../syntax/tables.js";
import { isDiscarded, isTimer, linksAfter } from "../syntax/uses.js";
import type { Apply } from "./apply.js";
import type { Section } from "./callbacks.js";
import type { Holder } from "./situations.js";
import { isWaitedFor, waitsOn } from "./waiting.js";

/** A decorator runs the method that it replaces by `original.apply(this, …)` or `.call`. */
const originalsIn = cached((fn: Fn): Call[] =>
  findAll(fn, isCall).filter((call) => calleeOf(call) !== unwrap(call.expression)),
);

const nameOf = ({ expression }: ts.Decorator): ts.Expression =>
  isCall(expression) ? expression.expression : expression;
const decoratorsOf = (fn: ts.Node): readonly ts.Decorator[] =>
  (ts.isMethodDeclaration(fn) && ts.getDecorators(fn)) || [];

const wraps = (fn: Fn): boolean => originalsIn(fn).length > 0;

/** Whether a call is dropped, or is left to a timer, by name or in place, that nothing waits for. */
function isDetached(call: Call): boolean {
  const isLoneTimer = (node: ts.Node): boolean => isTimer(node) && !isWaitedFor(node);
  const holder = holderOf(rootOf(bodyAround(call)));
  const uses = ts.isVariableDeclaration(holder) || ts.isFunctionDeclaration(holder) ? referencesTo(holder) : [];
  return (
    (isDiscarded(linksAfter(call).at(-1) ?? call) && !isWaitedFor(call)) ||
    placesOf(call).some(isLoneTimer) ||
    (uses.length > 0 && uses.every((use) => isLoneTimer(use.parent)))
  );
}

const debouncersIn = cached((fn: Fn): Call[] => findAll(fn, isCall).filter((call) => putsOff(calleeName(call))));

/** Whether a call of a method only asks for it to run some time, as after `@debounce(100)` or `this.save = debounce(this.save)`. */
export function isDeferredMethod(locks: Locks, method: Fn): boolean {
  const defers = (fn: Fn): boolean => (wraps(fn) ? originalsIn(fn).every(isDetached) : debouncersIn(fn).length > 0);
  const wrapping = wrappingOf(locks.index, method);
  if (wrapping && putsOff(calleeName(wrapping)) && locks.calls.targetsOf(wrapping).length === 0) return true;
  return decoratorsOf(method).some((decorator) => {
    const named = nameOf(decorator);
    if (locks.calls.edgesOfDecorator(decorator).some(({ target }) => defers(target))) return true;
    return putsOff(lastName(named)) && locks.pointsTo.functionsOf(named).length === 0;
  });
}

/** Whether a handler gets the failure of a call. A `try` sees a rejection only if the call is awaited in it. */
function isCaught(call: Call, isAsyncMethod: boolean): boolean {
  const isGuarded = (node: ts.Node): boolean | "quit" =>
    isFn(node) ? "quit" : ts.isTryStatement(node.parent) && node.parent.tryBlock === node && !!node.parent.catchClause;
  const waits = isAsyncMethod ? waitsOn(call).map((wait) => (wait.kind === "await" ? wait.node : undefined)) : [call];
  return (
    linksAfter(call).some((link) => methodName(link) === "catch") ||
    waits.every((node) => ts.findAncestor(node, isGuarded))
  );
}

/** The functions that take a method's place and keep its failures from the caller, unless they fail themselves. */
export function shieldsOf(locks: Locks, method: Fn): Fn[] {
  return decoratorsOf(method).flatMap((decorator) =>
    locks.calls.edgesOfDecorator(decorator).flatMap(({ target }) => {
      const originals = originalsIn(target);
      const [only, other] = new Set(originals.map((call) => rootOf(bodyAround(call))));
      return only && !other && isFn(only) && originals.every((call) => isCaught(call, isAsync(method))) ? only : [];
    }),
  );
}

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
export function sectionsByDecorators(
  locks: Locks,
  apply: Apply,
  method: Body,
  heldAt: (call: Call) => Holder[],
): Section[] {
  if (!ts.isMethodDeclaration(method)) return [];
  return decoratorsOf(method).flatMap((decorator) => {
    const around = { site: decorator, waits: true, when: [] };
    const meaning = locks.recognizer.meaningOf(nameOf(decorator));
    if (meaning?.operation.does === "decorate")
      return [{ lock: selfOf(method), mode: "exclusive" as const, traits: meaning.traits, ...around }];
    return locks.calls
      .edgesOfDecorator(decorator)
      .filter(({ target }) => wraps(target))
      .flatMap(({ target, binding }) => {
        const found = originalsIn(target).flatMap(heldAt);
        return uniqueBy(found.length > 0 ? found : onUntypedThis(locks, target), ({ lock }) => lock.id).map(
          (holder) => ({ ...holder, ...around, lock: onClass(locks, apply.path(holder.lock, binding), method) }),
        );
      });
  });
}

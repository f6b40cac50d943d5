// Nobody can hold the lock of an object that no other task has yet, so a wait for it is no step towards a deadlock:
//
//   const room = new Room();
//   await room.load();      // takes `room.mutex`, under the registry's lock
//   this.rooms.push(room);
//
// Misses a constructor that hands its object to another task.
import ts from "../typescript.cjs";
import { canPrecede, comesFirst } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import { ELSEWHERE, type Path } from "../resolve/access-path.js";
import { onlyValueOf } from "../resolve/definitions.js";
import { constructionOf } from "../resolve/wiring.js";
import { isAccess, methodCallOn } from "../syntax/names.js";
import { argumentsOf, bodyAround, classAround, isCall, isFn, unwrap, wrapped } from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { type Chain, nodesOf } from "./chains.js";

const isAwaited = (call: ts.Node): boolean => ts.isAwaitExpression(wrapped(call).parent);

/** The variable with a new object that a call is made on, if its function has shown that object to no one by then. */
function newObjectAt(call: ts.Node): ts.Node | undefined {
  if (!isCall(call) || !isAwaited(call)) return undefined;
  let object = unwrap(call.expression);
  while (isAccess(object)) object = unwrap(object.expression);
  const [variable, body] = [localDeclaration(object), bodyAround(call)];
  const made = variable && isFn(body) && bodyAround(variable) === body ? onlyValueOf(variable) : undefined;
  if (!variable || !made || !ts.isNewExpression(made)) return undefined;
  const keepsToItself = (use: ts.Node): boolean => {
    const method = methodCallOn(use);
    return method ? isAwaited(method) && argumentsOf(method).length === 0 : !!writerOf(use) || !!writerOf(use.parent);
  };
  // A function declaration is there from the start, so the call does not come before it.
  const isMadeLater = (use: ts.Node): boolean => {
    const closure = ts.findAncestor(use, (at) => isFn(at) && bodyAround(at) === body);
    return !!closure && comesFirst(call, closure);
  };
  // In a loop, a use that comes round again is of the object before this one.
  const isHarmless = (use: ts.Node): boolean =>
    bodyAround(use) === body
      ? use === object || keepsToItself(use) || !canPrecede(use, call, { avoiding: [made] })
      : isMadeLater(use);
  return referencesTo(variable).every(isHarmless) ? variable : undefined;
}

/** Whether a chain of calls waits for a lock that a new object has made for itself. */
export function isOfNewObject({ hierarchy, types }: Locks, lock: Path, chain: Chain): boolean {
  const { root, steps } = lock;
  const [field, further] = steps;
  const owner = field && !further && "name" in field && field.declaration && classAround(field.declaration);
  if (!owner || !(root.kind === "variable" || root === ELSEWHERE.root) || !constructionOf(lock)) return false;
  return nodesOf(chain).some((call) => {
    const variable = newObjectAt(call);
    const made = onlyValueOf(variable);
    const kind = made && ts.isNewExpression(made) ? hierarchy.classAt(made) : undefined;
    return (
      !!kind && types.ancestry(kind).includes(owner) && (root.kind !== "variable" || root.declaration === variable)
    );
  });
}

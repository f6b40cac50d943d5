// Whether work that a section leaves running has to do with what the lock is there for. An object's own lock is there
// for that object, for the values of its section, and for whatever else the section works on:
//
//   await disk.read("draft");
//   disk.erase("draft");   // the section works on `disk`
//   bus.send("erased");    // nothing shows that the lock is there for `bus`
//
// A module's lock has no such bounds, and code with no body that is not an object's method can touch anything.
import ts from "../typescript.cjs";
import { isModuleLevel, type Path, startsWith } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { callsUnder } from "../summaries/sections.js";
import type { Holder } from "../summaries/situations.js";
import { waitsOn } from "../summaries/waiting.js";
import { mentionsIn } from "../syntax/mentions.js";
import { calleeName, calleeOf, isAccess, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  findAll,
  type Fn,
  isCall,
  isSameCode,
  Kind,
  rootOf,
  some,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, writerOf } from "../syntax/scopes.js";

const MAX_DEPTH = 2;

const isDropped = (call: Call): boolean => waitsOn(call).every(({ kind }) => kind === "dropped");

/** Whether a name stands for nothing that can differ from one section to the next. */
function isFixed({ identity }: Analysis, node: ts.Node): boolean {
  return isReference(node) ? isModuleLevel(identity.of(node).root) : node.kind !== Kind.ThisKeyword;
}

/** The module's objects that a call works on, or `undefined` if it can touch more than those. */
function footprintOf(analysis: Analysis, call: Call, depth = 0): Path[] | undefined {
  const { calls, identity, throwing } = analysis;
  if (throwing.isLog(call)) return [];
  const receiver = receiverOf(call);
  const object = receiver && identity.of(receiver);
  // With no arguments it tells the object nothing, so it is there to act on what the object has by then.
  if (object && isModuleLevel(object.root)) return argumentsOf(call).length > 0 ? [object] : undefined;
  const target = depth < MAX_DEPTH && (!object || object.id === "this") ? calls.soleTargetOf(call) : undefined;
  if (!target || usesState(target)) return undefined;
  const parts = findAll(target, isCall).map((inner) => footprintOf(analysis, inner, depth + 1));
  return parts.every((part) => !!part) ? parts.flat() : undefined;
}

/** Whether a function uses a field, or a variable from outside that can change, other than by calling it. */
function usesState(fn: Fn): boolean {
  return some(fn, (node) => {
    if (node.kind === Kind.ThisKeyword) {
      const { parent } = node;
      return !isAccess(parent) || !isCall(parent.parent) || calleeOf(parent.parent) !== parent;
    }
    const variable = isReference(node) ? localDeclaration(node) : undefined;
    const isOuter = !!variable && ts.isVariableDeclaration(variable) && !contains(fn, variable);
    return (isOuter && !(variable.parent.flags & ts.NodeFlags.Const)) || (isAccess(node) && !!writerOf(node));
  });
}

/** The same call with the same values, dropped where no lock is held, shows that it is not in need of one. */
function alsoRunsUnlocked({ holds, calls }: Analysis, call: Call): boolean {
  const declarationsIn = (code: ts.Node) => findAll(code, isReference).map(localDeclaration);
  const isTwin = (other: Call): boolean =>
    isSameCode(other, call) && declarationsIn(other).every((one, at) => one === declarationsIn(call)[at]);
  const isUnlocked = (other: Call): boolean =>
    holds.around(other).length === 0 &&
    calls.edgesTo(rootOf(bodyAround(other))).every(({ site }) => holds.around(site).length === 0);
  const others = mentionsIn(call.getSourceFile(), calleeName(call)).flatMap(
    (mention) => ts.findAncestor(mention, isCall) ?? [],
  );
  return (
    argumentsOf(call).length > 0 &&
    others.some((other) => other !== call && isTwin(other) && isDropped(other) && isUnlocked(other))
  );
}

/** Whether a dropped call can touch what its section's lock guards. */
export function touchesGuarded(analysis: Analysis, call: Call, { lock }: Holder): boolean {
  const rest = callsUnder(bodyAround(call)).filter((other) => !contains(call, other) && !isDropped(other));
  // A section that does nothing else has its lock for this.
  if (rest.length === 0) return true;
  if (alsoRunsUnlocked(analysis, call)) return false;
  const isGivenState = argumentsOf(call).some((one) => some(one, (node) => !isFixed(analysis, node)));
  const footprint = lock.root.kind === "this" && !isGivenState ? footprintOf(analysis, call) : undefined;
  if (!footprint) return true;
  const workedOn = (calls: readonly Call[], depth: number): Path[] =>
    calls.flatMap((one) => {
      const receiver = receiverOf(one);
      if (receiver && receiver.kind !== Kind.ThisKeyword) return analysis.identity.of(receiver);
      const inner = depth < MAX_DEPTH ? analysis.calls.targetsOf(one).flatMap(callsUnder) : [];
      return workedOn(
        inner.filter((each) => !isDropped(each)),
        depth + 1,
      );
    });
  const overlap = (a: Path, b: Path): boolean => startsWith(a, b) || startsWith(b, a);
  return workedOn(rest, 0).some((guarded) => footprint.some((one) => overlap(one, guarded)));
}

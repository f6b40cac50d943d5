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
import { onlyValueOf } from "../resolve/definitions.js";
import type { Analysis } from "../summaries/analysis.js";
import { callsUnder } from "../summaries/sections.js";
import type { Holder } from "../summaries/situations.js";
import { waitsOn } from "../summaries/waiting.js";
import { mentionsIn } from "../syntax/mentions.js";
import { calleeName, calleeOf, isAccess, methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  findAll,
  type Fn,
  isCall,
  isSameCode,
  Kind,
  parametersOf,
  rootOf,
  some,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, writerOf } from "../syntax/scopes.js";

const MAX_DEPTH = 2;
const MAX_NAMESAKES = 64;
/** One other call that is dropped may be the same mistake. */
const MIN_HABIT = 2;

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

/** Whether a function uses a variable from outside that can change. */
function usesVariable(fn: Fn): boolean {
  return some(fn, (node) => {
    const variable = isReference(node) ? localDeclaration(node) : undefined;
    const isOuter = !!variable && ts.isVariableDeclaration(variable) && !contains(fn, variable);
    return isOuter && !(variable.parent.flags & ts.NodeFlags.Const);
  });
}

/** The same, or a field other than by calling it. */
function usesState(fn: Fn): boolean {
  const usesField = (node: ts.Node): boolean => {
    if (node.kind !== Kind.ThisKeyword) return isAccess(node) && !!writerOf(node);
    const { parent } = node;
    return !isAccess(parent) || !isCall(parent.parent) || calleeOf(parent.parent) !== parent;
  };
  return usesVariable(fn) || some(fn, usesField);
}

function isUnlocked({ holds, calls }: Analysis, call: Call): boolean {
  return (
    holds.around(call).length === 0 &&
    calls.edgesTo(rootOf(bodyAround(call))).every(({ site }) => holds.around(site).length === 0)
  );
}

/** The same call with the same values, dropped where no lock is held, shows that it is not in need of one. */
function alsoRunsUnlocked(analysis: Analysis, call: Call): boolean {
  const declarationsIn = (code: ts.Node) => findAll(code, isReference).map(localDeclaration);
  const isTwin = (other: Call): boolean =>
    isSameCode(other, call) && declarationsIn(other).every((one, at) => one === declarationsIn(call)[at]);
  const others = mentionsIn(call.getSourceFile(), calleeName(call)).flatMap(
    (mention) => ts.findAncestor(mention, isCall) ?? [],
  );
  return (
    argumentsOf(call).length > 0 &&
    others.some((other) => other !== call && isTwin(other) && isDropped(other) && isUnlocked(analysis, other))
  );
}

/** The objects whose methods these calls run, also through the methods of `this`. */
function workedOn(analysis: Analysis, calls: readonly Call[], depth = 0): Path[] {
  return calls.flatMap((one) => {
    const receiver = receiverOf(one);
    if (receiver && receiver.kind !== Kind.ThisKeyword) return analysis.identity.of(receiver);
    const inner = depth < MAX_DEPTH ? analysis.calls.targetsOf(one).flatMap(callsUnder) : [];
    return workedOn(
      analysis,
      inner.filter((each) => !isDropped(each)),
      depth + 1,
    );
  });
}

/** The `.catch(…)` whose handler a function is. */
function catchAround(body: Body): Call | undefined {
  const call = callAround(body);
  return call && methodName(call) === "catch" ? call : undefined;
}

/** A call in an error handler that is given the error, or nothing but text. */
function tellsOfError(call: Call): boolean {
  const body = bodyAround(call);
  const handler = ts.findAncestor(call, (at) => at === body || ts.isCatchClause(at));
  if (!handler || (handler === body && !catchAround(body))) return false;
  const [error] = ts.isCatchClause(handler) ? [handler.variableDeclaration] : parametersOf(handler);
  const isFromError = (node: ts.Node, depth = 0): boolean => {
    const variable = isReference(node) ? localDeclaration(node) : undefined;
    const value = variable && depth < MAX_DEPTH && contains(handler, variable) ? onlyValueOf(variable) : undefined;
    return !!variable && (variable === error || (!!value && some(value, (part) => isFromError(part, depth + 1))));
  };
  const isText = (one: ts.Node): boolean => ts.isStringLiteralLike(one) || ts.isTemplateExpression(one);
  return argumentsOf(call).every(isText) || argumentsOf(call).some((one) => some(one, (part) => isFromError(part)));
}

/** Whether most other calls of the same function leave it running, and several of them hold no lock. */
function isDroppedAsARule(analysis: Analysis, call: Call): boolean {
  const { index, types } = analysis;
  const [declaration] = types.declarationsOf(calleeOf(call));
  const others = index.calls
    .get(calleeName(call) ?? "")
    .slice(0, MAX_NAMESAKES)
    .filter((other) => other !== call && !!declaration && types.declarationsOf(calleeOf(other))[0] === declaration);
  const loose = others.filter((other) => waitsOn(other).every(({ kind }) => kind === "dropped" || kind === "meant"));
  return loose.length > others.length / 2 && loose.filter((other) => isUnlocked(analysis, other)).length >= MIN_HABIT;
}

/** Word to the outside, such as an alert or a metric. It gets values of the section, but none of its objects. */
function isNotice(analysis: Analysis, call: Call, lock: Path, rest: readonly Call[]): boolean {
  if (argumentsOf(call).length === 0 || !(tellsOfError(call) || isDroppedAsARule(analysis, call))) return false;
  const { calls, identity } = analysis;
  const receiver = receiverOf(call);
  // A plain function can reach the variables that a module's or a closure's lock is there for.
  if (!receiver && lock.root.kind !== "this" && calls.targetsOf(call).some(usesVariable)) return false;
  const given = [...(receiver ? [receiver] : []), ...argumentsOf(call)].map((one) => identity.of(one));
  const objects = workedOn(analysis, rest);
  return !given.some((one) => one.id === "this" || objects.some((object) => startsWith(object, one)));
}

/** Whether a dropped call can touch what its section's lock guards. */
export function touchesGuarded(analysis: Analysis, call: Call, { lock }: Holder): boolean {
  const section = bodyAround(catchAround(bodyAround(call)) ?? call);
  const rest = callsUnder(section).filter((other) => !contains(call, other) && !isDropped(other));
  // A section that does nothing else has its lock for this.
  if (rest.length === 0) return true;
  if (alsoRunsUnlocked(analysis, call) || isNotice(analysis, call, lock, rest)) return false;
  const isGivenState = argumentsOf(call).some((one) => some(one, (node) => !isFixed(analysis, node)));
  const footprint = lock.root.kind === "this" && !isGivenState ? footprintOf(analysis, call) : undefined;
  if (!footprint) return true;
  const overlap = (a: Path, b: Path): boolean => startsWith(a, b) || startsWith(b, a);
  return workedOn(analysis, rest).some((guarded) => footprint.some((one) => overlap(one, guarded)));
}

// A releaser that is kept in a field, variable or collection is lost if nothing takes it out again, or if the place
// is emptied or overwritten first.
import ts from "../typescript.cjs";
import { isConstant } from "../cfg/constants.js";
import type { Cause } from "../cfg/graph.js";
import type { Hold } from "../flow/state.js";
import { between, canPrecede, comesFirst } from "../cfg/reachability.js";
import { isGuardRelease } from "../models/lock-type.js";
import { parameterOf, rootsOf } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { mentionsIn } from "../syntax/mentions.js";
import {
  calleeName,
  declaredName,
  isAccess,
  lastName,
  methodCallOn,
  methodName,
  namesOf,
  receiverOf,
} from "../syntax/names.js";
import {
  bodyAround,
  callAround,
  classAround,
  contains,
  findAll,
  isCall,
  isFn,
  isHiddenMember,
  isSameCode,
  Kind,
  returnedExpressions,
  rootOf,
  unwrap,
  unwrapAwait,
  wrapped,
} from "../syntax/nodes.js";
import { assignedValue, referencesTo, writerOf } from "../syntax/scopes.js";
import { firstOf } from "../syntax/tables.js";
import {
  addsToCollection,
  isDiscarded,
  isTested,
  linksAfter,
  loopAround,
  removesFromCollection,
  variableFor,
} from "../syntax/uses.js";
import { bypassOf } from "./bypasses.js";

export type Loss =
  | { kind: "unread" | "cleared" | "overwritten" | "replaced"; store: ts.Node; name: string }
  | { kind: "exit"; cause: Cause }
  | { kind: "owner"; owner: ts.Node; cause: Cause };

function placeOf(target: ts.Node): ts.Expression | undefined {
  if (isCall(target)) return receiverOf(target);
  if (ts.isElementAccessExpression(target)) return target.expression;
  return ts.isPropertyAccessExpression(target) || ts.isIdentifier(target) ? target : undefined;
}

/** Every use of a place, if no code out of sight can have one. */
function usesOf(declaration: ts.Node): ts.Node[] | undefined {
  if (ts.isVariableDeclaration(declaration)) {
    return ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export ? undefined : referencesTo(declaration);
  }
  const owner = classAround(declaration);
  const isProtected = ts.getCombinedModifierFlags(declaration as ts.Declaration) & ts.ModifierFlags.Protected;
  if (!owner || !isHiddenMember(declaration) || isProtected) return undefined;
  const mentions = mentionsIn(owner, declaredName(declaration));
  return mentions
    .filter(({ parent }) => parent !== declaration)
    .map((name) => (isAccess(name.parent) ? name.parent : name));
}

function isEmptying(use: ts.Node): boolean {
  const [call, value] = [methodCallOn(use), assignedValue(use)];
  if (call) return removesFromCollection(call) && isDiscarded(call);
  return !!value && (isConstant(value) || (ts.isArrayLiteralExpression(value) && value.elements.length === 0));
}

function isReading(use: ts.Node): boolean {
  const call = methodCallOn(use);
  const { parent } = wrapped(use);
  if (call) return !addsToCollection(call) && !isEmptying(use) && methodName(call) !== "has";
  if (isAccess(parent) && parent.expression === wrapped(use))
    return !writerOf(parent) && !/^(length|size)$/.test(lastName(parent) ?? "");
  return !writerOf(use) && !isTested(use);
}

/** A function that takes an entry out of a queue is its only owner from then on. */
function ofConsumer(analysis: Analysis, use: ts.Node): Loss | undefined {
  const call = methodCallOn(use);
  const entry = call && /^(shift|pop)$/.test(methodName(call) ?? "") ? variableFor(call) : undefined;
  const uses = entry ? referencesTo(entry).filter((one) => !isTested(one) && !writerOf(one)) : [];
  const releases = uses.filter((one) => {
    const method = methodCallOn(one);
    return method ? isGuardRelease(methodName(method) ?? "") : isCall(one.parent) && one.parent.expression === one;
  });
  const [release] = releases;
  const isSoleOwner = uses.every(
    (one) => bodyAround(one) === bodyAround(use) && (releases.includes(one) || isAccess(one.parent)),
  );
  const cause = call && release && isSoleOwner ? bypassOf(analysis, call, release) : undefined;
  return cause && { kind: "owner", owner: bodyAround(use), cause };
}

/** The releaser is put away and taken out again by one function, or by a later link of the same chain. */
function ofOwnReaders(analysis: Analysis, target: ts.Node, readers: readonly ts.Node[]): Loss | undefined {
  const body = bodyAround(target);
  const [first] = readers;
  if (!first || comesFirst(first, target)) return undefined;
  if (readers.every((reader) => bodyAround(reader) === body)) {
    const cause = bypassOf(analysis, writerOf(target) ?? target, first);
    return cause && { kind: "exit", cause };
  }
  const start = callAround(body);
  const links = start && methodName(start) === "then" ? linksAfter(start) : [];
  const isOnSuccess = (reader: ts.Node): boolean =>
    links.some(
      (link) =>
        methodName(link) === "then" && link.arguments.length === 1 && contains(link.arguments[0] ?? link, reader),
    );
  const isCaught = links.some((link) => methodName(link) === "catch" && comesFirst(link, first));
  const node = isFn(body) ? returnedExpressions(body).find((value) => analysis.throwing.canReject(value)) : undefined;
  return node && !isCaught && readers.every(isOnSuccess) ? { kind: "exit", cause: { how: "reject", node } } : undefined;
}

export function lossOf(analysis: Analysis, target: ts.Node, hold: Hold): Loss | undefined {
  const { types, calls } = analysis;
  const place = placeOf(target);
  const isPlain =
    place && (ts.isIdentifier(unwrap(place)) || (isAccess(place) && place.expression.kind === Kind.ThisKeyword));
  const declaration = isPlain ? types.declarationsOf(place)[0] : undefined;
  const uses = declaration && usesOf(declaration);
  if (!place || !declaration) return undefined;
  const name = place.getText();
  // With no read on the way round, a loop puts each permit's releaser over the last, whoever else can see the place.
  const looks = (
    loopAround(target) ? findAll(bodyAround(target), (node): node is ts.Node => isSameCode(node, place)) : []
  ).filter((use) => !writerOf(use));
  const isRepeated =
    place === target &&
    !!hold.traits.counting &&
    canPrecede(target, hold.site, { avoiding: looks }) &&
    loopAround(target);
  const isQuick = (): boolean => between(target, hold.site).length === 0;
  if (isRepeated && isQuick()) return { kind: "overwritten", store: target, name };
  if (!uses) return undefined;
  const readers = new Set(uses.filter(isReading).map((use) => rootOf(bodyAround(use))));
  if (readers.size === 0) return { kind: "unread", store: target, name };
  const next = uses.find((use) => use !== place && bodyAround(use) === bodyAround(target) && comesFirst(target, use));
  const isInLine = place === target && next && writerOf(next)?.parent.parent === writerOf(target)?.parent.parent;
  const replacement = isInLine ? assignedValue(next) : undefined;
  const acquire = replacement && unwrapAwait(replacement);
  if (
    next &&
    acquire &&
    isCall(acquire) &&
    analysis.uses.at(acquire) &&
    between(target, acquire).every((one) => one.op !== "call")
  )
    return { kind: "replaced", store: next, name };
  const skipped =
    ofOwnReaders(analysis, target, uses.filter(isReading)) ??
    (isCall(target) ? firstOf(uses, (use) => ofConsumer(analysis, use)) : undefined);
  if (skipped) return skipped;
  const readerNames = [...readers].flatMap(namesOf);
  const reads = (use: ts.Node): boolean => {
    const body = rootOf(bodyAround(use));
    return readers.has(body) || findAll(body, isCall).some((call) => readerNames.includes(calleeName(call) ?? ""));
  };
  const storer = rootOf(bodyAround(target));
  const cleared = uses.find((use) => {
    const body = rootOf(bodyAround(use));
    return (
      isEmptying(use) &&
      isFn(body) &&
      body !== storer &&
      !ts.isConstructorDeclaration(body) &&
      !calls.isPrivate(body) &&
      !reads(use)
    );
  });
  if (cleared) return { kind: "cleared", store: cleared, name };
  // One place cannot keep the releasers of holds that can exist side by side.
  const isOneOfMany = !!hold.traits.counting || rootsOf(hold.lock).slice(1).some(parameterOf);
  const isChecked = uses.some((use) => rootOf(bodyAround(use)) === storer && isTested(use) && comesFirst(use, target));
  const isOverwritten =
    place === target &&
    isOneOfMany &&
    isFn(storer) &&
    bodyAround(declaration) !== storer &&
    !calls.isPrivate(storer) &&
    !ts.isConstructorDeclaration(storer);
  return isOverwritten && !isChecked && !reads(target) ? { kind: "overwritten", store: target, name } : undefined;
}

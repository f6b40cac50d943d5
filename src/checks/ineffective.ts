// Finds locks that exclude nobody. Misses a lock whose owning object is itself made for each call.
import ts from "typescript";
import { onlyValueOf, sourceOf, valuesOf } from "../locks/definitions.js";
import type { LockUse } from "../locks/lock-uses.js";
import { homeOf, type Path } from "../locks/paths.js";
import type { Analysis } from "../program/analysis.js";
import { isLate, waitsOn } from "../program/waiting.js";
import { indexOfFile } from "../syntax/file-index.js";
import { calleeName, declaredName, isAccess, methodCallOn, methodName, namesOf, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  classAround,
  contains,
  findAll,
  type Fn,
  hasModifier,
  isCall,
  isFn,
  isStatic,
  Kind,
  returnedExpressions,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { isLogical, loopAround } from "../syntax/uses.js";
import { looks, type Touch, touchesIn } from "./shared-state.js";

export type Ineffective = { node: ts.Node; lock: Path; use: ts.Node } & (
  { kind: "per call" | "per render" | "per use" | "never kept" | "empty" } | { kind: "per instance"; state: ts.Node }
);

function isComponent(body: Body): boolean {
  const name = namesOf(body)[0] ?? "";
  const hasHooks = findAll(body, isCall).some((call) => /^use[A-Z]/.test(calleeName(call) ?? ""));
  const hasMarkup =
    /\.[jt]sx$/.test(body.getSourceFile().fileName) &&
    findAll(body, (node) => ts.isJsxOpeningLikeElement(node) || ts.isJsxFragment(node)).length > 0;
  return (/^use[A-Z]/.test(name) && hasHooks) || (/^[A-Z]/.test(name) && (hasHooks || hasMarkup));
}

/** The `new` that makes a lock, seen through a view such as `withTimeout(new Mutex(), 50)`. */
function madeBy(analysis: Analysis, value: ts.Expression | undefined): ts.NewExpression | undefined {
  const node = value && unwrap(value);
  if (!node || ts.isNewExpression(node)) return node;
  return isCall(node) && analysis.recognizer.meaningOf(node)?.operation.does === "view"
    ? madeBy(analysis, argumentsOf(node)[0])
    : undefined;
}

/** A lock that is given a buffer, a client or a path may be one with others. */
function isSelfContained(made: ts.NewExpression, { types }: Analysis): boolean {
  return argumentsOf(made).every(
    (argument) => ts.isObjectLiteralExpression(argument) || types.of(argument).flags & ts.TypeFlags.NumberLike,
  );
}

/** Whether only the one task that made a local lock can ever ask for it. */
function isUnshared(analysis: Analysis, declaration: ts.Node, owner: Body): boolean {
  return referencesTo(declaration).every((reference) => {
    if (writerOf(reference)) return true;
    let call = methodCallOn(reference) ?? (isAccess(reference.parent) ? methodCallOn(reference.parent) : undefined);
    while (call && analysis.uses.at(call)?.operation.does === "view") call = methodCallOn(call);
    const use = call && analysis.uses.at(call);
    if (!call || !use) return false;
    const isAcquire = use.operation.does === "acquire" || use.operation.does === "section";
    const isAlone =
      !isAcquire ||
      !!use.operation.sync ||
      waitsOn(call).every(
        (wait) =>
          "node" in wait &&
          contains(wait.node, call) &&
          !findAll(wait.node, ts.isArrayLiteralExpression).some((list) => contains(list, call)),
      );
    const isOnly = referencesTo(declaration).length === 1 && !loopAround(reference);
    return bodyAround(reference) === owner && (isAlone || isOnly) && !isGate(analysis, owner);
  });
}

/** A function that hands its hold on and then waits for the lock again uses it as a signal. */
function isGate(analysis: Analysis, owner: Body): boolean {
  const events = analysis.flows.solved(owner)?.flow.events ?? [];
  return (
    events.some(({ kind }) => kind === "hand-off") &&
    new Set(events.flatMap((event) => (event.kind === "take" ? event.hold.site : []))).size > 1
  );
}

function ofLocal(
  analysis: Analysis,
  declaration: ts.Node,
): (Pick<Ineffective, "node"> & { kind: "per call" | "per render" }) | undefined {
  const owner = bodyAround(declaration);
  const made =
    ts.isVariableDeclaration(declaration) && isFn(owner) ? madeBy(analysis, onlyValueOf(declaration)) : undefined;
  if (!made || !isSelfContained(made, analysis)) return undefined;
  const isKept = referencesTo(declaration).some((reference) =>
    /^use(Ref|State|Memo)$/.test(calleeName(ts.findAncestor(reference, isCall) ?? made) ?? ""),
  );
  if (isComponent(owner) && !isKept) return { kind: "per render", node: made };
  return isUnshared(analysis, declaration, owner) ? { kind: "per call", node: made } : undefined;
}

/** A getter or function that gives a new lock each time, or one that it looks up but never stores. */
function ofMaker(
  analysis: Analysis,
  subject: ts.Expression,
): { kind: "per use" | "never kept" | "per call"; node: ts.Node } | undefined {
  const source = sourceOf(analysis.types, subject);
  const isInline = source === unwrap(subject);
  const own = madeBy(analysis, source);
  if (own) return isInline && isSelfContained(own, analysis) ? { kind: "per call", node: own } : undefined;
  const getter = isAccess(source) ? analysis.types.declarationsOf(source).find(ts.isGetAccessor) : undefined;
  const isLocal =
    isInline ||
    (isFn(bodyAround(source)) &&
      bodyAround(source) === bodyAround(subject) &&
      ts.isIdentifier(subject) &&
      referencesTo(localDeclaration(subject) ?? subject).every(
        (one) => bodyAround(one) === bodyAround(subject) && !!methodCallOn(one),
      ));
  const makers: Fn[] = getter ? [getter] : isCall(source) && isLocal ? analysis.calls.targetsOf(source) : [];
  const results = makers.length > 0 ? makers.flatMap(returnedExpressions).map(unwrap) : [source];
  const [made] = results.map((result) => madeBy(analysis, result));
  if (
    made &&
    makers.length > 0 &&
    results.every((result) => madeBy(analysis, result)) &&
    isSelfContained(made, analysis)
  )
    return { kind: "per use", node: made };
  for (const result of results) {
    const fallback = isLogical(result) ? madeBy(analysis, result.right) : undefined;
    const table =
      isLogical(result) && isCall(result.left) && methodName(result.left) === "get"
        ? receiverOf(result.left)
        : undefined;
    const name = table && declaredName(analysis.types.declarationsOf(table)[0] ?? table);
    const isStored =
      name === undefined ||
      analysis.index.mentionsOf(name).some((mention) => {
        const use = isAccess(mention.parent) && mention.parent.expression !== mention ? mention.parent : mention;
        const call = methodCallOn(use);
        return call
          ? methodName(call) === "set"
          : !(mention.parent as ts.NamedDeclaration).name || isAccess(mention.parent) || ts.isParameter(mention.parent);
      });
    if (fallback && !isStored) return { kind: "never kept", node: fallback };
  }
  return undefined;
}

function isSingleton(analysis: Analysis, owner: ts.ClassLikeDeclaration): boolean {
  const constructor = owner.members.find(ts.isConstructorDeclaration);
  if (constructor && hasModifier(constructor, Kind.PrivateKeyword)) return true;
  const made = analysis.index.calls.get(declaredName(owner) ?? "").filter(ts.isNewExpression);
  const [only] = made;
  const isStaticField = (node: ts.Node): boolean =>
    !!ts.findAncestor(node, (at) => ts.isClassElement(at) && isStatic(at));
  return (
    (!!only && made.length === 1 && !loopAround(only) && (ts.isSourceFile(bodyAround(only)) || isStaticField(only))) ||
    (ts.getDecorators(owner)?.length ?? 0) > 0
  );
}

/** Shared state that a section reads, and writes after a suspension. */
function racedState(analysis: Analysis, use: LockUse, lock: Path): Touch | undefined {
  const callback = use.callback && unwrap(use.callback);
  const scope = callback && isFn(callback) ? callback : bodyAround(use.call);
  const touches = touchesIn(analysis, scope).filter(({ node }) =>
    analysis.holds.around(node).some((holder) => holder.lock.id === lock.id),
  );
  const isOnlyLock = ({ node }: Touch): boolean =>
    analysis.holds.around(node).every((holder) => holder.lock.root.kind === "this");
  const writes = touches.filter((touch) => touch.mutator && touch.isShared && isOnlyLock(touch));
  const hasOwnState = touches.some(({ mutator, isShared }) => mutator && !isShared);
  return writes.find((write) => {
    const isReadFirst = touches.some(
      (read) =>
        read.declaration === write.declaration &&
        looks(read) &&
        suspendsBetween(scope, read.node, write.mutator ?? write.node),
    );
    return (
      isReadFirst ||
      (!hasOwnState && isLate(write.node) && ts.isPropertyDeclaration(write.declaration) && !looks(write))
    );
  });
}

function suspendsBetween(scope: ts.Node, from: ts.Node, to: ts.Node): boolean {
  return findAll(scope, ts.isAwaitExpression).some(
    (wait) => wait.end > from.pos && wait.end <= to.end && (wait.pos >= from.end || contains(wait, from)),
  );
}

function ofInstanceLock(analysis: Analysis, use: LockUse, lock: Path, file: ts.SourceFile): Ineffective | undefined {
  const field =
    lock.root.kind === "this" && lock.steps[0] && "name" in lock.steps[0] ? lock.steps[0].declaration : undefined;
  const [owner, made] = [
    field && classAround(field),
    field && valuesOf(field).length === 1 ? madeBy(analysis, onlyValueOf(field)) : undefined,
  ];
  if (
    !owner ||
    made?.getSourceFile() !== file ||
    use.claims.some(({ traits }) => traits.counting) ||
    !isSelfContained(made, analysis)
  )
    return undefined;
  const state = racedState(analysis, use, lock);
  return state && !isSingleton(analysis, owner)
    ? { kind: "per instance", node: made, lock, use: use.call, state: state.node }
    : undefined;
}

function ofUse(analysis: Analysis, use: LockUse, file: ts.SourceFile): Ineffective | undefined {
  const { call, operation, claims } = use;
  const key = operation.key === undefined ? undefined : argumentsOf(call)[operation.key];
  const isEmptyList = !!key && ts.isArrayLiteralExpression(key) && key.elements.length === 0;
  if (isEmptyList || (operation.lock === "all" && argumentsOf(call).length === 0))
    return { kind: "empty", node: call, lock: analysis.identity.of(call), use: call };
  const [claim] = claims;
  if (
    !claim ||
    claim.traits.external ||
    claim.traits.signal ||
    claim.traits.guard ||
    (operation.does !== "acquire" && operation.does !== "section")
  )
    return undefined;
  const { lock } = claim;
  const subject = typeof operation.lock === "number" ? argumentsOf(call)[operation.lock] : receiverOf(call);
  const isFreshKey =
    typeof operation.lock === "number" &&
    !!subject &&
    (ts.isObjectLiteralExpression(subject) || ts.isArrayLiteralExpression(subject));
  const local =
    lock.root.kind === "variable" && lock.steps.every((step) => "key" in step || homeOf(lock) !== undefined)
      ? ofLocal(analysis, lock.root.declaration)
      : undefined;
  const found = isFreshKey
    ? { kind: "per call" as const, node: subject }
    : (local ?? (subject && ofMaker(analysis, subject)));
  return found ? { ...found, lock, use: call } : ofInstanceLock(analysis, use, lock, file);
}

export function ineffectiveIn(analysis: Analysis, file: ts.SourceFile): Ineffective[] {
  const { uses, leads, vocabulary, flows } = analysis;
  // A lock that is made here may be used anywhere.
  const makesLock = [...indexOfFile(file).calls.keys()].some((name) => vocabulary.mayNameLockType(name));
  const candidates = makesLock ? uses.all() : leads.operationsIn(file).flatMap((call) => uses.at(call) ?? []);
  const all = candidates.flatMap((use) =>
    flows.isInternal(bodyAround(use.call)) ? [] : (ofUse(analysis, use, file) ?? []),
  );
  return uniqueBy(
    all.filter(({ node }) => node.getSourceFile() === file),
    ({ node }) => node,
  );
}

// Finds locks that exclude nobody. Misses a lock whose owning object is itself made for each call.
import ts from "../typescript.cjs";
import { onlyValueOf, sourceOf, valuesOf } from "../resolve/definitions.js";
import type { LockUse } from "../locks/lock-uses.js";
import { alwaysPrecedes } from "../cfg/reachability.js";
import { isComponentName, isHookName, KEEPING_HOOKS, startsAfresh } from "../models/conventions/code.js";
import { homeOf, isSame, type Path } from "../resolve/access-path.js";
import { constructionOf } from "../resolve/wiring.js";
import type { Analysis } from "../summaries/analysis.js";

import {
  calleeName,
  declaredName,
  isAccess,
  methodCallOn,
  methodName,
  namesOf,
  publicNamesOf,
  receiverOf,
} from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  findAll,
  findOwn,
  type Fn,
  isAssignment,
  isCall,
  isFn,
  isHiddenMember,
  Kind,
  returnedExpressions,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo } from "../syntax/scopes.js";
import { append, cached, uniqueBy } from "../syntax/tables.js";
import { isLogical, testsBefore } from "../syntax/uses.js";
import { isSelfContained, madeBy } from "./fresh-locks.js";
import { ofInstanceLock } from "./instance-locks.js";
import { isLentToOneTask, isUnshared } from "./sharing.js";

export type Ineffective = { node: ts.Node; lock: Path; use: ts.Node } & (
  { kind: "per call" | "per render" | "per use" | "never kept" | "empty" } | { kind: "per instance"; state: ts.Node }
);

function isComponent(body: Body): boolean {
  const name = namesOf(body)[0] ?? "";
  const hasHooks = findAll(body, isCall).some((call) => isHookName(calleeName(call)));
  const hasMarkup =
    /\.[jt]sx$/.test(body.getSourceFile().fileName) &&
    findAll(body, (node) => ts.isJsxOpeningLikeElement(node) || ts.isJsxFragment(node)).length > 0;
  return (isHookName(name) && hasHooks) || (isComponentName(name) && (hasHooks || hasMarkup));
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
    KEEPING_HOOKS.has(calleeName(ts.findAncestor(reference, isCall) ?? made) ?? ""),
  );
  if (isComponent(owner) && !isKept) return { kind: "per render", node: made };
  return isUnshared(analysis, declaration, owner) ? { kind: "per call", node: made } : undefined;
}

const assignmentsIn = cached((body: Body) => findOwn(body, isAssignment));

/** `this.mutex = new Mutex()` at the top of the method that then takes it. */
function renewalBefore(analysis: Analysis, subject: ts.Expression): ts.NewExpression | undefined {
  const [{ identity }, body] = [analysis, bodyAround(subject)];
  const isSetUp =
    ts.isConstructorDeclaration(body) ||
    namesOf(body).length === 0 ||
    publicNamesOf(body).some(startsAfresh) ||
    analysis.calls.isPrivate(body);
  if (isSetUp) return undefined;
  const write = assignmentsIn(body).find(
    ({ left, operatorToken }) =>
      operatorToken.kind === Kind.EqualsToken &&
      alwaysPrecedes(left, subject) &&
      isSame(identity.of(left), identity.of(subject)),
  );
  const made = write && testsBefore(write).length === 0 ? madeBy(analysis, write.right) : undefined;
  return made && isSelfContained(made, analysis) ? made : undefined;
}

/** `withLock(new Mutex(), task)`, or the same with a local variable. */
function givenFresh(analysis: Analysis, call: Call): Ineffective[] {
  const sections = argumentsOf(call).flatMap((argument) => analysis.summaryAt(call).runs(unwrap(argument)).sections);
  return sections.flatMap(({ lock, traits }): Ineffective[] => {
    if (traits.external || traits.unit || lock.steps.length > 0) return [];
    if (lock.root.kind === "variable") {
      const local = ofLocal(analysis, lock.root.declaration);
      return local ? [{ ...local, lock, use: call }] : [];
    }
    const made = lock.root.kind === "opaque" ? constructionOf(lock) : undefined;
    const isFresh = made?.parent === call && isSelfContained(made, analysis) && isLentToOneTask(analysis, made);
    return isFresh ? [{ kind: "per call", node: made, lock, use: call }] : [];
  });
}

/** A getter or function that gives a new lock each time, or one that it looks up but never stores. */
function ofMaker(
  analysis: Analysis,
  subject: ts.Expression,
): { kind: "per use" | "never kept" | "per call"; node: ts.Node } | undefined {
  const source = sourceOf(analysis.types, subject);
  const isInline = source === unwrap(subject);
  const renewed = isAccess(subject) ? renewalBefore(analysis, subject) : undefined;
  if (renewed) return { kind: "per call", node: renewed };
  const own = madeBy(analysis, source);
  if (own) return isInline && isSelfContained(own, analysis) ? { kind: "per call", node: own } : undefined;
  const getter = isAccess(source) ? analysis.types.declarationsOf(source).find(ts.isGetAccessor) : undefined;
  const isLocal =
    isInline ||
    (isFn(bodyAround(source)) &&
      bodyAround(source) === bodyAround(subject) &&
      ts.isIdentifier(subject) &&
      referencesTo(localDeclaration(subject) ?? subject).every(
        (one) => bodyAround(one) === bodyAround(subject) && !!analysis.uses.at(methodCallOn(one) ?? (source as Call)),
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
    const [found, second] = isLogical(result)
      ? [result.left, result.right]
      : valuesOf(localDeclaration(result) ?? result);
    const fallback = madeBy(analysis, second);
    const table = found && isCall(found) && methodName(found) === "get" ? receiverOf(found) : undefined;
    const field =
      isLogical(result) && isAccess(result.left)
        ? analysis.types.declarationsOf(result.left).find(ts.isPropertyDeclaration)
        : undefined;
    if (fallback && field && isHiddenMember(field) && valuesOf(field).length === 0)
      return { kind: "per use", node: fallback };
    const home = table && analysis.types.declarationsOf(table)[0];
    const name = home && declaredName(home);
    const isStored =
      name === undefined ||
      analysis.index.mentionsOf(name).some((mention) => {
        const use = isAccess(mention.parent) && mention.parent.expression !== mention ? mention.parent : mention;
        if (!analysis.types.declarationsOf(use).some((one) => one === home)) return false;
        const call = methodCallOn(use);
        return call
          ? methodName(call) === "set"
          : !(mention.parent as ts.NamedDeclaration).name || isAccess(mention.parent) || ts.isParameter(mention.parent);
      });
    if (fallback && !isStored) return { kind: "never kept", node: fallback };
  }
  return undefined;
}

/** A place that makes a lock, and the costlier test of whether that is a fault. */
export interface Suspect {
  node: ts.Node;
  confirm(): Ineffective | undefined;
}

const certain = (fault: Ineffective): Suspect => ({ node: fault.node, confirm: () => fault });

function ofUse(analysis: Analysis, use: LockUse): Suspect | undefined {
  if (analysis.isInternal(bodyAround(use.call))) return undefined;
  const { call, operation, claims } = use;
  const key = operation.key === undefined ? undefined : argumentsOf(call)[operation.key];
  const isEmptyList = !!key && ts.isArrayLiteralExpression(key) && key.elements.length === 0;
  if (isEmptyList || (operation.lock === "all" && argumentsOf(call).length === 0))
    return certain({ kind: "empty", node: call, lock: analysis.identity.of(call), use: call });
  const [claim] = claims;
  if (
    !claim ||
    claim.traits.external ||
    claim.traits.unit ||
    claim.traits.signal ||
    claim.traits.guard ||
    (operation.does !== "acquire" && operation.does !== "section")
  )
    return undefined;
  const { lock } = claim;
  const subject = typeof operation.lock === "number" ? argumentsOf(call)[operation.lock] : receiverOf(call);
  const picked = lock.steps.at(-1);
  const keyNode =
    picked && "key" in picked && picked.key.root.kind === "opaque" && picked.key.steps.length === 0
      ? picked.key.root.node
      : undefined;
  const fresh = typeof operation.lock === "number" ? subject : keyNode;
  // A table of one's own may turn an object into a string, which a lock type's `for(key)` does not.
  const isByIdentity = fresh === subject || (!!subject && isCall(subject) && !!analysis.uses.at(subject));
  const isFreshKey =
    !!fresh && isByIdentity && (ts.isObjectLiteralExpression(fresh) || ts.isArrayLiteralExpression(fresh));
  const local =
    lock.root.kind === "variable" && lock.steps.every((step) => "key" in step || homeOf(lock) !== undefined)
      ? ofLocal(analysis, lock.root.declaration)
      : undefined;
  const found = isFreshKey
    ? { kind: "per call" as const, node: fresh }
    : (local ?? (subject && ofMaker(analysis, subject)));
  return found ? certain({ ...found, lock, use: call }) : ofInstanceLock(analysis, use, lock);
}

const suspectsByFile = cached((analysis: Analysis) => {
  const table = new Map<ts.SourceFile, Suspect[]>();
  for (const suspect of analysis.uses.all().flatMap((use) => ofUse(analysis, use) ?? []))
    append(table, suspect.node.getSourceFile(), suspect);
  return table;
});

export function ineffectiveIn(analysis: Analysis, file: ts.SourceFile): Ineffective[] {
  const { sections, vocabulary } = analysis;
  // A lock that is made here may be used anywhere.
  const makesLock = vocabulary.makersIn(file).length > 0;

  const suspects = makesLock
    ? (suspectsByFile(analysis).get(file) ?? [])
    : sections.usesIn(file).flatMap((use) => ofUse(analysis, use) ?? []);
  const isHere = ({ node }: { node: ts.Node }): boolean => node.getSourceFile() === file;
  const given = sections.wrappersIn(file).flatMap((call) => givenFresh(analysis, call));
  return uniqueBy(
    [...suspects.filter(isHere).flatMap((suspect) => suspect.confirm() ?? []), ...given.filter(isHere)],
    ({ node }) => node,
  );
}

// Finds references to guarded objects, and iterators over them, that are still in use after the release.
import ts from "../typescript.cjs";
import { canPrecede, comesFirst } from "../cfg/reachability.js";
import { onlyValueOf } from "../resolve/definitions.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame, type Path } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { isHoldOf } from "../summaries/guarded-state.js";
import { isAccess, lastName, methodCallOn, methodName } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  contains,
  findOwn,
  isAssignment,
  isCall,
  isFn,
  isReturned,
  isSameCode,
  parametersOf,
  rootOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { cached, memo, uniqueBy } from "../syntax/tables.js";
import { isDiscarded, isTested, mutatorOf, valueCarrier, variableFor } from "../syntax/uses.js";

export interface EscapingValue {
  kind: "returned" | "used late" | "stored";
  /** The reference that escapes, or its late use. */
  node: ts.Node;
  source: ts.Node;
  lock: Path;
  isIterator: boolean;
}

interface Source {
  node: ts.Node;
  lock: Path;
  /** It is the value inside a lock, which no annotation guards. */
  isBoxed: boolean;
}

/** The references to the value inside a lock: a section's parameter, and a guard's `value`. */
const boxedIn = cached((analysis: Analysis) =>
  memo((file: ts.SourceFile): Source[] => {
    const given = analysis.sections.callsIn(file).flatMap((call) => {
      const use = analysis.uses.at(call);
      const [lock, callback] = [
        use?.claims[0]?.lock,
        use?.operation.gives === "value" && use.callback ? unwrap(use.callback) : undefined,
      ];
      const parameter = callback && parametersOf(callback)[0];
      return lock && parameter ? referencesTo(parameter).map((node) => ({ node, lock, isBoxed: true })) : [];
    });
    const taken = analysis.sections.bodiesIn(file).flatMap((body) => analysis.flows.solved(body)?.flow.events ?? []);
    const holds = uniqueBy(
      taken.flatMap((event) => (event.kind === "take" && event.hold.handled ? event.hold : [])),
      ({ site }) => site,
    );
    const read = holds.flatMap(({ site, lock }) => {
      const guard = variableFor(ts.isAwaitExpression(site.parent) ? site.parent : site);
      const members = guard
        ? referencesTo(guard)
            .map((reference) => wrapped(reference).parent)
            .filter(isAccess)
        : [];
      return members.filter((member) => lastName(member) === "value").map((node) => ({ node, lock, isBoxed: true }));
    });
    return [...given, ...read];
  }),
);

/** Whether an expression is guarded state, or is reached through some. */
export function isGuardedValue(analysis: Analysis, expression: ts.Expression, hops = 0): boolean {
  const node = unwrap(expression);
  const isIt = (one: { node: ts.Node }): boolean => one.node === node;
  if (
    boxedIn(analysis)(node.getSourceFile()).some(isIt) ||
    analysis.guarded.uses().some((use) => use.does !== "calls" && isIt(use))
  )
    return true;
  const declaration = localDeclaration(node);
  const inner = isAccess(node) ? node.expression : declaration && onlyValueOf(declaration);
  return !!inner && hops < 6 && isGuardedValue(analysis, inner, hops + 1);
}

function isObject({ types }: Analysis, node: ts.Node): boolean {
  const type = types.of(node as ts.Expression);
  const isReadOnly = /^Readonly/.test(type.aliasSymbol?.name ?? type.getSymbol()?.name ?? "");
  return (type.flags & ts.TypeFlags.Object) !== 0 && !types.isFunction(type) && !types.isPromise(type) && !isReadOnly;
}

function isCollection({ types }: Analysis, node: ts.Expression): boolean {
  return /^(Map|Set|Array)$/.test(types.of(node).getSymbol()?.name ?? "");
}

/** State that is only ever replaced can be handed out: what the caller has will not change. */
const changedInPlace = cached((analysis: Analysis) => {
  const changes = analysis.guarded
    .uses()
    .filter(({ node, does }) => does === "writes" && mutatorOf(node) !== writerOf(node));
  const replaced = new Set(analysis.guarded.uses().flatMap(({ node, subject }) => (writerOf(node) ? subject : [])));

  const kept = analysis.guarded
    .uses()
    .filter(
      (use) =>
        use.does === "reads" &&
        !replaced.has(use.subject) &&
        ts.isExpression(use.node) &&
        isCollection(analysis, use.node),
    );
  return new Set([...changes, ...kept].map(({ subject }) => subject));
});

function escapesOf(
  analysis: Analysis,
  { lock, isBoxed, node: source }: Source,
  start: ts.Node,
  hops = 0,
): EscapingValue[] {
  const { holds, flows } = analysis;
  const accepts = (claim: Claim): boolean => (isBoxed ? isSame(claim.lock, lock) : isHoldOf(claim.lock, lock));
  const { parent } = wrapped(start);
  // A collection inside the value is guarded with it.
  if (
    isBoxed &&
    ts.isPropertyAccessExpression(parent) &&
    !methodCallOn(start) &&
    isCollection(analysis, parent) &&
    !writerOf(parent)
  )
    return escapesOf(analysis, { lock, isBoxed, node: hops === 0 ? parent : source }, parent, hops);
  const method = methodCallOn(start);
  const isIterator = !!method && /^(values|keys|entries|\[Symbol\.iterator\])$/.test(methodName(method) ?? "");
  let node = valueCarrier(isIterator ? method : start);
  while (ts.isPropertyAssignment(node.parent) || ts.isShorthandPropertyAssignment(node.parent))
    node = valueCarrier(node.parent.parent);
  const body: Body = bodyAround(node);
  const found = (kind: EscapingValue["kind"], at: ts.Node): EscapingValue[] =>
    isIterator || hops > 0 || isObject(analysis, start) ? [{ kind, node: at, source, lock, isIterator }] : [];
  if (isReturned(node)) {
    const call = holds.sectionsOf(body).some(accepts) ? wrapped(body).parent : undefined;
    const isUnused = !!call && isCall(call) && isDiscarded(ts.isAwaitExpression(call.parent) ? call.parent : call);
    const releases = flows
      .solved(body)
      ?.flow.events.some((event) => event.kind === "release" && event.hold.status === "held" && accepts(event.hold));
    return (call && !isUnused) || releases ? found("returned", start) : [];
  }
  const variable = variableFor(node);
  if (!variable)
    return isBoxed &&
      isAssignment(node.parent) &&
      node.parent.right === node &&
      !isGuardedValue(analysis, node.parent.left)
      ? found("stored", start)
      : [];
  if (hops > 2 || (!isIterator && hops === 0 && !isObject(analysis, start))) return [];
  const uses = referencesTo(variable).filter(
    (use) => !writerOf(use) && !isTested(use) && (bodyAround(use) !== body || canPrecede(start, use)),
  );
  // Taking the object out and putting a fresh one in its place makes it the taker's own.
  const isLaterWrite = (target: ts.Node): boolean => !!writerOf(target) && comesFirst(start, target);
  const isReplaced =
    findOwn(body, isAssignment).some(({ left }) => isSameCode(left, source) && isLaterWrite(left)) ||
    boxedIn(analysis)(node.getSourceFile()).some((one) => contains(body, one.node) && isLaterWrite(one.node));
  if (isReplaced && !isIterator) return [];
  const late = uses.find(
    (use) =>
      isFn(bodyAround(use)) &&
      analysis.gaps.at(use, accepts).length > 0 &&
      (contains(bodyAround(variable), use) || isBoxed),
  );
  return late
    ? found("used late", late)
    : uses.flatMap((use) => escapesOf(analysis, { lock, isBoxed, node: source }, use, hops + 1));
}

export function escapingValuesIn(analysis: Analysis, file: ts.SourceFile): EscapingValue[] {
  if (analysis.sections.bodiesIn(file).length === 0) return [];
  const annotated = analysis.guarded.uses().flatMap(({ node, does, needs, subject }): Source[] => {
    const lock = needs[0]?.locks[0];
    return lock &&
      does === "reads" &&
      node.getSourceFile() === file &&
      !ts.isBindingElement(node) &&
      changedInPlace(analysis).has(subject)
      ? [{ node, lock, isBoxed: false }]
      : [];
  });
  const all = [...annotated, ...boxedIn(analysis)(file)].flatMap((source): EscapingValue[] => {
    const { node, lock, isBoxed } = source;
    const isHeld = (): boolean => analysis.holds.around(node).some((holder) => isHoldOf(holder.lock, lock));
    if (!isBoxed) return isHeld() ? escapesOf(analysis, source, node) : [];
    const isLate = analysis.gaps.at(node, (claim) => isSame(claim.lock, lock)).length > 0 && !isInClosure(node);
    return isLate
      ? [{ kind: "used late", node, source: node, lock, isIterator: false }]
      : escapesOf(analysis, source, node);
  });
  return uniqueBy(all, ({ node }) => node);
}

/** A named closure inside the section may well be called before the release. */
function isInClosure(node: ts.Node): boolean {
  const declaration = localDeclaration(isAccess(node) ? node.expression : node);
  const root = rootOf(bodyAround(node));
  return !!declaration && !contains(root, declaration) && !isReturned(root);
}

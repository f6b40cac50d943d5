// Finds sections that nest two locks in an order that can deadlock with another section's, or against a declared one.
import ts from "../typescript.cjs";
import { onlyValueOf } from "../resolve/definitions.js";
import { parameterOf, type Path, type Root, rootsOf, startsWith } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { byChain } from "../summaries/chains.js";
import { mayBeOneLock } from "../summaries/lock-classes.js";
import { keysCanMeet } from "../summaries/lock-keys.js";
import type { Cycle, Declared, Edge } from "../summaries/order.js";
import { putsInOrder } from "../models/conventions/code.js";
import { ORDERERS } from "../models/platform.js";
import { calleeName, isAccess, lastName, receiverOf } from "../syntax/names.js";
import { addsToCollection, removesFromCollection } from "../syntax/uses.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  isAssignment,
  isCall,
  Kind,
  returnedExpressions,
  rootOf,
  some,
  unwrap,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, rootDeclaration } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";

export type Misorder = { edge: Edge } & (
  { kind: "cycle"; cycle: Cycle } | { kind: "declared"; declared: Declared } | { kind: "picked" }
);

const COMPARISONS = [Kind.LessThanToken, Kind.GreaterThanToken, Kind.LessThanEqualsToken, Kind.GreaterThanEqualsToken];

/** Whether a function compares two things of one kind, such as `a.id < b.id`, or sorts. */
function ordersAnything(analysis: Analysis, body: Body, depth = 0): boolean {
  const shapeOf = (node: ts.Expression): string => {
    const inner = unwrap(node);
    if (ts.isElementAccessExpression(inner)) return "[]";
    return isCall(inner) ? `${calleeName(inner) ?? ""}()` : isAccess(inner) ? (lastName(inner) ?? "") : "";
  };
  return some(body, (node) => {
    if (isCall(node)) {
      const target = analysis.calls.soleTargetOf(node);
      if (target)
        return (
          depth < 2 &&
          argumentsOf(node).length > 0 &&
          ordersAnything(analysis, target, depth + 1) &&
          returnedExpressions(target).length > 0
        );
      return ORDERERS.has(calleeName(node) ?? "") || putsInOrder(calleeName(node));
    }
    if (!ts.isBinaryExpression(node) || !COMPARISONS.includes(node.operatorToken.kind)) return false;
    return (
      !ts.isLiteralExpression(node.left) &&
      !ts.isLiteralExpression(node.right) &&
      shapeOf(node.left) === shapeOf(node.right)
    );
  });
}

/** The parameters that decide which lock a path names, also through a local variable that is looked up by them. */
function pickersOf(lock: Path, body: Body): ts.Node[] {
  const ofRoot = (root: Root): ts.Node[] => {
    if (root.kind !== "variable") return [];
    if (parameterOf(root)) return parameterOf(root)?.parent === body ? [root.declaration] : [];
    const found: ts.Node[] = [];
    const value = bodyAround(root.declaration) === body ? onlyValueOf(root.declaration) : undefined;
    some(value ?? root.declaration.getSourceFile().endOfFileToken, (node) => {
      const declaration = isReference(node) ? localDeclaration(node) : undefined;
      if (declaration && ts.isParameter(rootDeclaration(declaration))) found.push(declaration);
      return false;
    });
    return value && ts.isNewExpression(value) ? [] : found;
  };
  return rootsOf(lock).flatMap(ofRoot);
}

/** A function that puts one object into the other, as in `parent.children.push(child)`, ranks them. */
function areLinked(body: Body, roots: readonly Root[]): boolean {
  const rootAt = (start: ts.Node | undefined): number => {
    const isIt = (root: Root): boolean =>
      root.kind === "this"
        ? start?.kind === Kind.ThisKeyword
        : root.kind === "variable" && !!start && localDeclaration(start) === root.declaration;
    return roots.findIndex(isIt);
  };
  const ownerAt = (place: ts.Expression | undefined): number =>
    place && isAccess(place) ? ownerAt(place.expression) : rootAt(place);
  return some(body, (node) => {
    const [place, value] = isAssignment(node)
      ? [node.left, node.right]
      : isCall(node) && (addsToCollection(node) || removesFromCollection(node))
        ? [receiverOf(node), argumentsOf(node).at(-1)]
        : [];
    const [owner, part] = [ownerAt(place), rootAt(value)];
    return owner >= 0 && part >= 0 && owner !== part;
  });
}

function isPicked(analysis: Analysis, { from, to, holder, reached, call, held }: Edge): boolean {
  if (!mayBeOneLock(from, to) || (holder.mode === "shared" && reached.mode === "shared")) return false;
  const body = rootOf(bodyAround(call));
  const [first, second] = [pickersOf(holder.lock, body), pickersOf(reached.lock, body)];
  const fieldsOf = ({ steps }: Path): string => steps.map((step) => ("name" in step ? step.name : "[]")).join();
  const isThisAndOther =
    first.length + second.length > 0 && [holder, reached].some(({ lock }) => lock.root.kind === "this") && !from.keyed;
  const isTwoOthers =
    first.length > 0 &&
    second.length > 0 &&
    (first.some((one) => !second.includes(one)) || second.some((one) => !first.includes(one)) || from.keyed);
  const isPeers = fieldsOf(holder.lock) === fieldsOf(reached.lock);
  const [outer, inner] = [holder, reached].map(
    ({ lock }) => lock.steps.flatMap((step) => ("key" in step ? step.key : []))[0],
  );
  // The caller picks one object, and the other is reached from it.
  const isDerived = !!outer && !!inner && (startsWith(outer, inner) || startsWith(inner, outer));
  const isGated = held.some(
    ({ lock, mode, traits }) =>
      lock.id !== holder.lock.id &&
      mode === "exclusive" &&
      !traits.counting &&
      pickersOf(lock, body).length === 0 &&
      (lock.root.kind !== "this" || !isThisAndOther),
  );
  if (
    !(isThisAndOther || isTwoOthers) ||
    !isPeers ||
    areLinked(body, [holder.lock.root, reached.lock.root]) ||
    isDerived ||
    isGated ||
    ordersAnything(analysis, body) ||
    !keysCanMeet(analysis.types, holder.lock, reached.lock)
  )
    return false;
  const callers = analysis.calls.edgesTo(body);
  return callers.length === 0 || !callers.every((caller) => ordersAnything(analysis, rootOf(bodyAround(caller.site))));
}

export function misordersIn(analysis: Analysis, file: ts.SourceFile): Misorder[] {
  const { order } = analysis;
  const all = order.suspectsIn(file).flatMap((edge): Misorder[] => {
    const declared = order.declarationOf(edge.to, edge.from);
    if (declared) return [{ edge, kind: "declared", declared }];
    if (isPicked(analysis, edge)) return [{ edge, kind: "picked" }];
    const cycle = order.cycleThrough(edge);
    return cycle ? [{ edge, kind: "cycle", cycle }] : [];
  });
  const size = (one: Misorder): number => (one.kind === "cycle" ? one.cycle.edges.length : 0);
  return uniqueBy(
    all
      .filter(({ edge }) => analysis.nestings.isFeasible(edge))
      .sort((a, b) => size(a) - size(b) || byChain(a.edge.reached.chain, b.edge.reached.chain)),
    ({ edge }) => edge.call,
  );
}

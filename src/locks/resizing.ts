// Whether the number of slots that a trial found is only the first: `queue.width = 8`, a setter, or a subclass changes it.
import ts from "../typescript.cjs";
import type { Types } from "../resolve/types.js";
import { isAccess, lastName, namesOf } from "../syntax/names.js";
import { bodyAround, classAround, contains, findAll, type Fn, isFn, Kind, unwrap } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration, writesTo } from "../syntax/scopes.js";
import { factsOf } from "./trial/facts.js";
import type { TriedLock } from "./trial/verdict.js";

const ORDERS = [Kind.LessThanToken, Kind.LessThanEqualsToken, Kind.GreaterThanToken, Kind.GreaterThanEqualsToken];

/** What the lock's code compares by size, as it does with its bound. */
function comparedIn(fns: Fn[]): ts.Expression[] {
  return fns
    .flatMap((fn) => findAll(fn, ts.isBinaryExpression))
    .flatMap(({ left, operatorToken, right }) => (ORDERS.includes(operatorToken.kind) ? [left, right] : []))
    .map(unwrap);
}

export function isResized(types: Types, index: ProgramIndex, { owner, internals }: TriedLock): boolean {
  const kept = new Set(internals.flatMap((fn) => [...factsOf(fn).writes]));
  const isMade = (write: ts.Node): boolean => {
    const body = bodyAround(write);
    if (owner.functions.includes(body as Fn)) return namesOf(body).some((name) => index.calls.get(name).length > 0);
    const isFirst = ts.isConstructorDeclaration(body) ? body.parent === owner.node : body === owner.node && isFn(body);
    return !isFirst;
  };
  const changesOf = (bound: ts.Expression): ts.Node[] => {
    const variable = localDeclaration(bound);
    if (variable) return [...writesTo(variable)];
    const [field] = isAccess(bound) ? types.declarationsOf(bound) : [];
    if (!field || !contains(owner.node, field)) return [];
    const changes = (holder: ts.Node): boolean => {
      if (isAccess(holder)) return types.declarationsOf(holder).includes(field);
      const heir = ts.isClassElement(holder) || ts.isParameter(holder) ? classAround(holder) : undefined;
      return !!heir && heir !== owner.node && types.ancestry(heir).some((base) => base === owner.node);
    };
    return index.holders.get(lastName(bound) ?? "").filter(changes);
  };
  // A count that the lock itself keeps is no bound.
  return comparedIn(internals)
    .filter((one) => !kept.has(lastName(one) ?? ""))
    .map(changesOf)
    .some((changes) => changes.some(isMade));
}

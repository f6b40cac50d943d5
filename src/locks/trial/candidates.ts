// The functions that are worth a trial, from syntax alone. Each test here is of something that any lock must do: one
// call leaves a mark, the next call looks at it, and is then held back or told no. A file with none costs nothing more.
import ts from "../../typescript.cjs";
import { isLockTypeName, isTakingName, looksLikeLocking } from "../../models/conventions/locks.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { mentionsIn } from "../../syntax/mentions.js";
import { calleeName, declaredName, isAccess, namesOf, receiverOf } from "../../syntax/names.js";
import {
  contains,
  findOwn,
  type Fn,
  holderOf,
  isFn,
  isGenerator,
  isSameCode,
  Kind,
  returnedExpressions,
  unwrapAwait,
} from "../../syntax/nodes.js";
import { localDeclaration, writesTo } from "../../syntax/scopes.js";
import { cached, groupBy } from "../../syntax/tables.js";
import { factsOf, MAX_NODES, overlaps } from "./facts.js";
import { mayReturnPromise, takesJob, takesUntyped } from "./jobs.js";
import { type Owner, ownerNodeOf, Siblings, withEntries } from "./owner.js";
import { isChain, outsideTakersIn, waitersIn } from "./signs.js";

const isTaking = (fn: Fn): boolean => namesOf(fn).some(isTakingName);

/** Whether one call changes something that the next looks at: to choose what it does, or only to throw. */
function leavesMark(owner: Siblings, fn: Fn, use: "tests" | "demands"): boolean {
  const facts = owner.reach(fn).map(factsOf);
  const writes = facts.flatMap((one) => [...one.writes]);
  if (writes.length === 0) return false;
  const seen = new Set(facts.flatMap((one) => [...one[use], ...(use === "tests" ? one.waits : [])]));
  const members: readonly ts.Node[] = ts.isClassLike(owner.node) ? owner.node.members : owner.functions;
  for (const member of members.filter(isFn).filter((one) => seen.has(declaredName(holderOf(one)) ?? "")))
    for (const name of factsOf(member).mentions) seen.add(name);
  return overlaps(writes, seen);
}

/** A caller is held back by the promise that it is given, or by a callback that is not run yet. */
function mayHoldBack(owner: Siblings, fn: Fn): boolean {
  if (!(mayReturnPromise(fn) || takesJob(fn) || takesUntyped(fn))) return false;
  const facts = owner.reach(fn).map(factsOf);
  // A lock knows that it is held, and who waits. A gate only keeps one promise, which it gives to everybody.
  const knowsWaiters =
    facts.some(({ suspends, queues }) => suspends || queues.size > 0) ||
    new Set(facts.flatMap(({ writes }) => [...writes])).size > 1;
  return knowsWaiters && leavesMark(owner, fn, "tests");
}

/** What a function can return, seen through its siblings and its constants. A bare `return` gives `undefined`. */
function answersOf(owner: Siblings, fn: Fn, seen = new Set([fn])): (ts.Expression | undefined)[] {
  const through = (expression: ts.Expression): (ts.Expression | undefined)[] => {
    const value = unwrapAwait(expression);
    const [sibling] = ts.isCallExpression(value) ? owner.named(calleeName(value)) : [];
    if (sibling) return seen.has(sibling) ? [] : answersOf(owner, sibling, seen.add(sibling));
    const variable = localDeclaration(value);
    const isFixed = variable && ts.isVariableDeclaration(variable) && writesTo(variable).length === 0;
    return [
      isFixed && variable.initializer && ts.isObjectLiteralExpression(variable.initializer)
        ? variable.initializer
        : value,
    ];
  };
  const isBare = findOwn(fn, ts.isReturnStatement).some(({ expression }) => !expression);
  return [...returnedExpressions(fn).flatMap(through), ...(isBare ? [undefined] : [])];
}

/** A try-lock says no with an exception, or with a result that is not always the same. */
function mayRefuse(owner: Siblings, fn: Fn): boolean {
  // Where the names speak of a lock, its mark may be in another object.
  if (namesOf(owner.node).some(isLockTypeName) || namesOf(fn).some(looksLikeLocking)) return true;
  // What an inherited method answers does not depend on a mark that this class makes.
  const isInherited = (one: ts.Expression | undefined): boolean =>
    !!one && ts.isCallExpression(one) && receiverOf(one)?.kind === Kind.ThisKeyword;
  const [answer, ...others] = answersOf(owner, fn).filter((one) => !isInherited(one));
  const isAlike = (one: ts.Expression | undefined): boolean =>
    one && answer ? isSameCode(one, answer) : one === answer;
  const isFixed = !answer || ts.isObjectLiteralExpression(answer) || (isAccess(answer) && others.length > 0);
  return leavesMark(owner, fn, "demands") || (!(isFixed && others.every(isAlike)) && leavesMark(owner, fn, "tests"));
}

/** It needs an argument that no test looks at, so that is no key, weight or time. */
export function ignoresParameter(owner: Siblings, fn: Fn): boolean {
  const { tests } = factsOf(fn);
  const isIgnored = ({ name, initializer, questionToken }: ts.ParameterDeclaration): boolean =>
    !(initializer ?? questionToken) && !(ts.isIdentifier(name) && tests.has(name.text));
  const isPassedOn = owner.reach(fn).length > 1 && fn.parameters.length === 1 && fn.end - fn.pos < MAX_NODES;
  return !isPassedOn && !takesJob(fn) && !isChain(fn) && fn.parameters.some(isIgnored);
}

/** The functions that a caller may be kept out by: those with a sign of it, and short ones that only lead to one. */
function entriesOf(owner: Siblings, suspects: Fn[], waiters: Fn[], outsiders: Fn[]): Fn[] {
  const mentions = suspects.flatMap((fn) => namesOf(fn).flatMap((name) => mentionsIn(fn.getSourceFile(), name)));
  const isNear = (fn: Fn): boolean =>
    suspects.includes(fn) || (fn.end - fn.pos < MAX_NODES && mentions.some((one) => contains(fn, one)));
  const mayKeepOut = (fn: Fn): boolean => {
    if (!owner.isSmall(fn)) return false;
    const reach = owner.reach(fn);
    if (reach.some((one) => outsiders.includes(one))) return true;
    if (isTaking(fn) && mayRefuse(owner, fn)) return true;
    const waits = (one: Fn): boolean =>
      waiters.includes(one) || (isTaking(one) && (isChain(one) || mayRefuse(owner, one)));
    return reach.some(waits) && mayHoldBack(owner, fn);
  };
  return owner.functions.filter((fn) => isNear(fn) && mayKeepOut(fn));
}

/** The same for a function with no sign of its own, which the program calls as it would a try-lock. */
export const tryLockOwnerOf = cached((fn: Fn): Owner | undefined => {
  if (isGenerator(fn) || factsOf(fn).size > MAX_NODES / 4 || factsOf(fn).writes.size === 0) return undefined;
  const siblings = new Siblings(ownerNodeOf(fn));
  const mayBeOne = siblings.functions.includes(fn) && siblings.isSmall(fn) && leavesMark(siblings, fn, "tests");
  return mayBeOne ? Object.assign(withEntries(siblings, [fn]), { isTriedByCallers: true }) : undefined;
});

export const ownersIn = cached((file: ts.SourceFile): Owner[] => {
  const [waiters, outsiders] = [waitersIn(file), outsideTakersIn(file)];
  const takers = [...indexOfFile(file).functions].flatMap(([name, all]) => (isTakingName(name) ? all : []));
  const suspects = [...new Set([...waiters, ...outsiders, ...takers])].filter(
    (fn) => factsOf(fn).size <= MAX_NODES && !isGenerator(fn) && !ts.isConstructorDeclaration(fn),
  );
  return [...groupBy(suspects, ownerNodeOf)]
    .map(([node, own]) => {
      const siblings = new Siblings(node);
      return withEntries(siblings, entriesOf(siblings, own, waiters, outsiders));
    })
    .filter(({ entries }) => entries.length > 0)
    .sort((a, b) => a.node.pos - b.node.pos);
});

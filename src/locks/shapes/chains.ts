// A chain of promises that is extended where it is used. It is no function that could be tried, but a link that waits
// for the tail, and replaces it in the turn in which it was read, excludes:
//
//   this.tail = this.tail.then(async () => { … });
//   const last = this.tail;  this.tail = (async () => { await last; … })();
//   const last = this.tail;  this.tail = new Promise((go) => (open = go));  await last;  try { … } finally { open(); }
import ts from "../../typescript.cjs";
import { canPrecede } from "../../cfg/reachability.js";
import type { Meaning } from "../../models/lock-type.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { calleeName, methodName, receiverOf } from "../../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  findAll,
  findOwn,
  type Fn,
  isCall,
  isFn,
  isFunctionLiteral,
  parametersOf,
  rootOf,
  some,
  unwrap,
  wrapped,
} from "../../syntax/nodes.js";
import { localDeclaration, localFunction, referencesTo, rootDeclaration, writesTo } from "../../syntax/scopes.js";
import { cached } from "../../syntax/tables.js";
import { isNewPromise, linksAfter, loopAround, testsBefore, variableFor } from "../../syntax/uses.js";
import { onlyAbsorbs, replaces, tailBehind } from "./tails.js";

/** A function that runs under a lock though no call is given it. */
export interface OwnSection {
  lock: ts.Expression;
  traits: Meaning["traits"];
  /** The `await` by which it takes the lock itself, or else the call that runs it under the lock. */
  site: ts.Node;
}

export interface Chains {
  /** The calls that add a link. */
  links: Map<Call, Meaning>;
  sections: Map<Fn, OwnSection>;
  /** The promises of links that are only a part of their function, which is not followed. */
  unfollowed: Call[];
}

const linkOn = (subject: ts.Expression, callback: ts.Expression): Meaning => ({
  operation: { does: "section", callback: 0 },
  traits: {},
  subject,
  callback,
});

function linkByThen(call: Call): Meaning | undefined {
  const [[given], receiver] = [argumentsOf(call), receiverOf(call)];
  const section = given && (isFunctionLiteral(unwrap(given)) ? unwrap(given) : localFunction(localDeclaration(given)));
  // A link that takes the value before it is a step of a pipeline.
  if (!given || !section || !receiver || parametersOf(section).length > 0) return undefined;
  if (onlyAbsorbs(call) && linksAfter(call).some((later) => methodName(later) === "then" && !onlyAbsorbs(later)))
    return undefined;
  const tail = tailBehind(receiver, bodyAround(call));
  return tail && replaces(call, tail) ? linkOn(tail, given) : undefined;
}

/** Whether every call gets to the wait for the tail, unless there is no tail. */
function isAlwaysMade(wait: ts.AwaitExpression, tail: ts.Expression, body: Body): boolean {
  return !loopAround(wait) && testsBefore(wait).every((test) => tailBehind(test, body) === tail);
}

function linkByAwait(fn: Fn, call: Call, wait: ts.AwaitExpression): Meaning | undefined {
  const tail = tailBehind(wait.expression, bodyAround(call));
  if (!tail || !ts.isArrowFunction(fn) || !isAlwaysMade(wait, tail, bodyAround(call))) return undefined;
  return replaces(call, tail, contains(fn, tail) ? call : tail) ? linkOn(tail, fn) : undefined;
}

/** The promise that a call of a local variable settles, and where that promise is made and named. */
function settledBy({ expression }: Call): { made: Call; uses: ts.Node[] } | undefined {
  const variable = localDeclaration(unwrap(expression));
  if (!variable) return undefined;
  const { initializer } = rootDeclaration(variable) as ts.VariableDeclaration;
  if (
    ts.isBindingElement(variable) &&
    initializer &&
    isCall(initializer) &&
    calleeName(initializer) === "withResolvers"
  )
    return { made: initializer, uses: findAll(variable.parent, ts.isBindingElement).flatMap(referencesTo) };
  const [made] = writesTo(variable).flatMap((write) => callAround(bodyAround(write)) ?? []);
  const kept = made && variableFor(made);
  return made && isNewPromise(made) ? { made, uses: [made, ...(kept ? referencesTo(kept) : [])] } : undefined;
}

/** In `last.then(() => mine)`, it is the link that stands for `mine`. */
function linkOf(use: ts.Node, fn: Fn): ts.Node {
  const around = bodyAround(use) === fn ? undefined : callAround(bodyAround(use));
  return around && methodName(around) === "then" ? around : use;
}

function addOpened(chains: Chains, fn: Fn, [wait, ...others]: [ts.AwaitExpression, ...ts.AwaitExpression[]]): void {
  const tail = others.length > 0 ? tailBehind(wait.expression, fn) : undefined;
  if (!tail || contains(wait, tail)) return;
  for (const attempt of findOwn(fn, ts.isTryStatement)) {
    const promises = attempt.finallyBlock ? findOwn(attempt.finallyBlock, isCall).map(settledBy) : [];
    const link = promises.find((one) => one?.uses.some((use) => replaces(linkOf(use, fn), tail)));
    if (!link || !canPrecede(link.made, wait)) continue;
    const ends = [
      ...others,
      ...findOwn(fn, ts.isReturnStatement).filter(({ expression }) => expression && some(expression, isCall)),
    ];
    const isWhole =
      rootOf(fn) === fn && isAlwaysMade(wait, tail, fn) && ends.every((one) => contains(attempt.tryBlock, one));
    if (isWhole) chains.sections.set(fn, { lock: tail, traits: {}, site: wait });
    else chains.unfollowed.push(link.made);
  }
}

export const chainsIn = cached((file: ts.SourceFile): Chains => {
  const { calls, awaits } = indexOfFile(file);
  const chains: Chains = { links: new Map(), sections: new Map(), unfollowed: [] };
  const add = (call: Call, meaning: Meaning | undefined): unknown => meaning && chains.links.set(call, meaning);
  for (const call of calls.get("then") ?? []) add(call, linkByThen(call));
  const makesPromises = calls.has("Promise") || calls.has("withResolvers");
  for (const [fn, [wait, ...others]] of awaits) {
    if (!wait || !isFn(fn)) continue;
    const self = wrapped(fn);
    if (isCall(self.parent) && self.parent.expression === self) add(self.parent, linkByAwait(fn, self.parent, wait));
    else if (makesPromises) addOpened(chains, fn, [wait, ...others]);
  }
  return chains;
});

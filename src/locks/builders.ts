// Chains of calls that touch a lock only at their end. `db("users").where({ id })` takes a connection when it is
// awaited, and none as a subquery or after `.transacting(trx)`.
import ts from "../typescript.cjs";
import type { Meaning, Operation } from "../models/lock-type.js";
import { functionsOf, valuesOf } from "../resolve/definitions.js";
import type { Types } from "../resolve/types.js";
import { calleeName, isAccess, methodCallOn, namesOf, receiverOf, staticCallOn } from "../syntax/names.js";
import {
  bodyAround,
  type Call,
  callAround,
  type Fn,
  isAsync,
  isCall,
  isFn,
  isReturned,
  Kind,
  returnedExpressions,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { memo } from "../syntax/tables.js";
import { isChainLink, isDiscarded, isTested, valueCarrier, variableFor } from "../syntax/uses.js";

const MAX_HOPS = 4;

/** A chain, from the call that starts it. */
export interface Chain {
  start: Call;
  meaning: Meaning;
  links: Call[];
  /** The functions that return it on the way, innermost first, each with the call of it. */
  helpers: { call: Call; fn: Fn }[];
}

/** The calls of `a.b().c().d()`, from the first. */
function linksOf(end: Call): Call[] {
  const links = [end];
  for (let receiver = receiverOf(end); receiver && isCall(unwrap(receiver));) {
    const link = unwrap(receiver) as Call;
    links.unshift(link);
    receiver = receiverOf(link);
  }
  return links;
}

/** The function that gives a chain to its caller as it is. An `async` one would run it. */
function helperAround(node: ts.Node): Fn | undefined {
  const body = isReturned(node) ? bodyAround(node) : undefined;
  return body && isFn(body) && !isAsync(body) && !callAround(body) ? body : undefined;
}

/** Every expression that a chain goes on in: its later links, the uses of its variable, and the calls of its function. */
export function continuationsOf(index: ProgramIndex, start: ts.Node): Set<ts.Node> {
  const all = new Map([[start, 0]]);
  for (const [node, hops] of all) {
    const [link, variable, helper] = [methodCallOn(node), variableFor(node), helperAround(valueCarrier(node))];
    if (link && !isChainLink(link) && !all.has(link)) all.set(link, hops);
    const further = [
      ...(variable ? referencesTo(variable).filter((use) => !writerOf(use)) : []),
      ...(helper ? namesOf(helper).flatMap((name) => index.calls.get(name)) : []),
    ];
    for (const next of hops < MAX_HOPS ? further : []) if (!all.has(next)) all.set(next, hops + 1);
  }
  return new Set(all.keys());
}

/** Whether the value goes to code that may embed it in another query, or join it to a transaction. */
function isGivenAway(start: ts.Node): boolean {
  let node = valueCarrier(start);
  if (methodCallOn(node) ?? variableFor(node) ?? (isDiscarded(node) || isTested(node))) return false;
  if (isReturned(node) || ts.isAwaitExpression(node.parent)) return false;
  while (ts.isArrayLiteralExpression(node.parent)) node = wrapped(node.parent);
  return !(isCall(node.parent) && staticCallOn(node.parent, "Promise"));
}

export class Builders {
  readonly #types: Types;
  readonly #index: ProgramIndex;
  readonly #meaningOf: (call: Call) => Meaning | undefined;
  readonly #isGuard: (value: ts.Expression) => boolean;

  constructor(
    types: Types,
    index: ProgramIndex,
    meaningOf: (call: Call) => Meaning | undefined,
    isGuard: (value: ts.Expression) => boolean,
  ) {
    this.#types = types;
    this.#index = index;
    this.#meaningOf = meaningOf;
    this.#isGuard = isGuard;
  }

  /** The chain that a call is a link of. Only its start is shown to the type checker, for which the rest is slow. */
  readonly chainAt = memo((call: Call): Chain | undefined => this.#chainAt(call, []));

  #chainAt(call: Call, seen: readonly ts.Node[]): Chain | undefined {
    const links = linksOf(call);
    const [first = call, second] = links;
    const extended = (chain: Chain | undefined): Chain | undefined =>
      chain && { ...chain, links: [...chain.links, ...links] };
    const startingAt = (start: Call | undefined): Chain | undefined => {
      const meaning = start && this.#meaningOf(start);
      const isStart = meaning?.operation.does === "build" || meaning?.operation.does === "nothing";
      return start && isStart ? { start, meaning, links: links.slice(links.indexOf(start)), helpers: [] } : undefined;
    };
    if (seen.length > MAX_HOPS) return undefined;
    return (
      extended(this.#kept(first, seen)) ??
      startingAt(first) ??
      (second && (extended(this.#returned(first, seen)) ?? startingAt(second)))
    );
  }

  /** `query.first()`, where `query` was given one chain, and then perhaps links of its own. */
  #kept(link: Call, seen: readonly ts.Node[]): Chain | undefined {
    const receiver = receiverOf(link);
    const holder = receiver && unwrap(receiver);
    const isOwnField = !!holder && isAccess(holder) && holder.expression.kind === Kind.ThisKeyword;
    const declaration = holder && (isOwnField ? this.#types.declarationsOf(holder)[0] : localDeclaration(holder));
    if (!declaration || seen.includes(declaration)) return undefined;
    const isExtension = (value: ts.Expression | undefined): boolean => {
      const base = value && isCall(value) ? receiverOf(linksOf(value)[0] ?? value) : undefined;
      return !!base && localDeclaration(unwrap(base)) === declaration;
    };
    const [value, ...others] = valuesOf(declaration).filter((one) => !isExtension(one));
    return value && isCall(value) && others.length === 0 ? this.#unfinished(value, [...seen, declaration]) : undefined;
  }

  /** `usersOf(team).first()`, where that function returns a chain. */
  #returned(call: Call, seen: readonly ts.Node[]): Chain | undefined {
    if (isAccess(unwrap(call.expression)) && !this.#index.mayBeOwn(calleeName(call) ?? "")) return undefined;
    const [fn, other] = functionsOf(this.#types, call.expression);
    const [result, second] =
      fn && !other && !isAsync(fn) && !seen.includes(fn) ? returnedExpressions(fn).map(unwrap) : [];
    const chain = fn && result && !second && isCall(result) ? this.#unfinished(result, [...seen, fn]) : undefined;
    return fn && chain && { ...chain, helpers: [...chain.helpers, { call, fn }] };
  }

  #unfinished(end: Call, seen: readonly ts.Node[]): Chain | undefined {
    const chain = this.#chainAt(end, seen) ?? this.#returned(end, seen);
    return chain?.meaning.operation.runs && !this.#namedRun(chain, end) && !isChainLink(end) ? chain : undefined;
  }

  #namedRun({ start, meaning }: Chain, call: Call): Operation | undefined {
    const [{ runs = {} }, name = ""] = [meaning.operation, calleeName(call)];
    return call !== start && name !== "await" && Object.hasOwn(runs, name) ? runs[name] : undefined;
  }

  /** What this link of a chain does to the lock. */
  operationAt(chain: Chain, call: Call): Operation | undefined {
    const { runs = {}, except = [] } = chain.meaning.operation;
    const named = this.#namedRun(chain, call);
    const next = methodCallOn(call);
    const isEnd = !isChainLink(call) && (!next || isChainLink(next));
    const isOver = chain.links.some((link) => link !== call && (isChainLink(link) || this.#namedRun(chain, link)));
    // `update(User).set(…)` goes on, where `update(id, values)` is the query.
    const operation = named ? (isEnd ? named : undefined) : isEnd && !isOver ? runs.await : undefined;
    if (!operation) return undefined;
    const leaves = (node: ts.Node): boolean =>
      isCall(node) &&
      (except.includes(calleeName(node) ?? "") || (!!node.arguments && node.arguments.some(this.#isGuard)));
    // A variable's chain can be changed by any of its uses. A helper's other callers have chains of their own.
    const isShared = (node: ts.Node): boolean => bodyAround(node) === bodyAround(call);
    const around = chain.links
      .filter(isShared)
      .flatMap((link) => [...continuationsOf(this.#index, link)].filter(isShared));
    const later = named ? [] : [...continuationsOf(this.#index, call)];
    if ([...chain.links, ...around, ...later].some(leaves)) return undefined;
    return !named && (isDiscarded(call) || [...around, ...later].some(isGivenAway)) ? undefined : operation;
  }
}

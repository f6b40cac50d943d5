// Holds that travel through promises: combinators, and chains of `.then`, `.catch` and `.finally`.
import ts from "../typescript.cjs";
import { constantOf, Mask } from "../cfg/constants.js";
import { isSame } from "../resolve/access-path.js";
import { methodName, receiverOf, staticCallOn } from "../syntax/names.js";
import { argumentsOf, type Call, isFn, ownCalls, returnedExpressions, unwrap, wrapped } from "../syntax/nodes.js";
import { localDeclaration, localFunction, referencesTo } from "../syntax/scopes.js";
import { isChainLink, linksAfter, testsBefore } from "../syntax/uses.js";
import { flawIn, followInto, holdsInReach, keeps, touches } from "./following.js";
import { lend } from "./holding.js";
import { type Hold, type State, valueIn } from "./state.js";
import type { CallStep } from "./call-step.js";
import { ANYTHING, isPlain, recordValue, type Value } from "./values.js";
import type { Flaw } from "./environment.js";

/** `Promise.all`, `.race` and their kin, over a list that has an acquire in it. */
export function applyCombinator(state: State, step: CallStep): boolean {
  const { call, args, note } = step;
  const list = args[0];
  const name = list && !isPlain(list) ? staticCallOn(call, "Promise") : undefined;
  if (name === undefined) return false;
  if (name === "resolve" && list && (list.pending ?? list.handle ?? list.closure ?? list.fields)) {
    step.next(
      state,
      list.pending ? list : { mask: Mask.thing, pending: { site: call, throws: false, value: list, tickets: [] } },
    );
    return true;
  }
  const parts = [...(list?.fields ?? [])].flatMap(([at, { pending }]) => (pending ? { at, ...pending } : []));
  const [first] = parts;
  if (!first || !(name === "all" || name === "race" || name === "any")) return false;
  const tickets = parts.flatMap((part) => part.tickets);
  const literal = call.arguments?.[0] && unwrap(call.arguments[0]);
  const elements = literal && ts.isArrayLiteralExpression(literal) ? literal.elements : [];
  const others = elements.filter((_, at) => !parts.some((part) => part.at === String(at)));
  const settle = (current: State, throws: boolean, value: Value): void =>
    step.next(current, { mask: Mask.thing, pending: { site: first.site, throws, value, tickets } });
  if (name === "all") {
    settle(
      state,
      parts.some(({ throws }) => throws),
      recordValue(parts.map(({ at, value }) => [at, value])),
    );
    if (others.some((other) => step.env.canReject(other))) settle(state, true, ANYTHING);
    return true;
  }
  // Code that keeps the promise can still release a grant that comes late.
  const isKept = parts.some(({ at }) => {
    const declaration = elements[Number(at)] && localDeclaration(unwrap(elements[Number(at)] as ts.Expression));
    return !!declaration && referencesTo(declaration).length > 1;
  });
  if (elements.length > 1 && !isKept) {
    for (const hold of state.holds)
      if (tickets.includes(hold.ticket) && hold.status === "requested") note({ kind: "raced", hold, node: call });
  }
  settle(lend(state, tickets, call, note), first.throws, first.value.handle ? first.value : ANYTHING);
  return true;
}

/** Whether a handler can end with the hold unreleased, by returning and by throwing. */
interface Passage {
  touches: boolean;
  returns: boolean;
  throws: () => boolean;
  flaw?: Flaw | undefined;
}

const never = (): boolean => false;

function passageOf(handler: ts.Expression, hold: Hold, state: State, step: CallStep): Passage {
  const node = unwrap(handler);
  const declaration = localDeclaration(node);
  const slot = declaration && step.graph.variables.get(declaration);
  const value = slot ? valueIn(state, slot) : ANYTHING;
  if (value.handle?.ticket === hold.ticket) return { touches: true, returns: false, throws: never };
  const fn = isFn(node) ? node : (value.closure ?? localFunction(declaration));
  const isInReach = fn && holdsInReach(fn, state, step).includes(hold);
  const flow = isInReach ? followInto(fn, state, [hold], [], step)?.flow : undefined;
  if (isInReach && !flow) return { touches: true, returns: false, throws: never };
  if (!flow || !touches(flow, hold))
    return { touches: false, returns: !fn || !alwaysThrows(fn), throws: () => step.env.canFail(handler) };
  // `.finally(() => release)` throws away what its callback returns.
  const flaw = flawIn(
    methodName(wrapped(handler).parent as Call) === "finally"
      ? { ...flow, exits: flow.exits.map((exit) => ({ ...exit, value: ANYTHING })) }
      : flow,
    hold,
  );
  const kept = flaw ? flow.exits.filter((exit) => keeps(exit, hold)) : [];
  return {
    touches: true,
    returns: kept.some(({ throws }) => !throws),
    throws: () => kept.some(({ throws }) => throws),
    flaw,
  };
}

function alwaysThrows(fn: ts.FunctionLikeDeclaration): boolean {
  const last = fn.body && ts.isBlock(fn.body) ? fn.body.statements.at(-1) : undefined;
  return !!last && ts.isThrowStatement(last);
}

/** Walks a chain with two facts: whether it can be fulfilled, and whether it can be rejected, with the hold unreleased. */
function walkChain(
  links: readonly Call[],
  rejects: () => boolean,
  hold: Hold,
  state: State,
  step: CallStep,
): { flaw: Flaw | undefined } | undefined {
  const [first] = links;
  const handlers = links.flatMap((link) => argumentsOf(link).slice(0, methodName(link) === "then" ? 2 : 1));
  const passages = new Map(handlers.map((handler) => [handler, passageOf(handler, hold, state, step)]));
  // Most chains have nothing to do with the hold, and what can fail in them is dear to find out.
  if (!first || ![...passages.values()].some(({ touches }) => touches)) return undefined;
  let fulfilled = true;
  let rejected: ts.Node | undefined = rejects() ? receiverOf(first) : undefined;
  let flaw: Flaw | undefined;
  for (const link of links) {
    const [one, two] = link.arguments ?? [];
    const kind = methodName(link);
    const sides = [
      { isLive: fulfilled, handler: kind === "catch" ? undefined : one, wasRejected: undefined },
      { isLive: !!rejected, handler: kind === "then" ? two : one, wasRejected: rejected },
    ];
    [fulfilled, rejected] = [false, undefined];
    for (const { isLive, handler, wasRejected } of sides) {
      const passage: Passage = (handler && passages.get(handler)) ?? { touches: false, returns: true, throws: never };
      if (!isLive) continue;
      flaw = passage.flaw ?? flaw;
      if (passage.returns && wasRejected && (!handler || kind === "finally")) rejected ??= wasRejected;
      else fulfilled ||= passage.returns;
      if (passage.throws()) rejected ??= handler;
    }
  }

  if (!fulfilled && !rejected) return { flaw: undefined };
  return {
    flaw: flaw ?? { owner: first, cause: rejected && !fulfilled ? { how: "reject", node: rejected } : undefined },
  };
}

/** The handlers further down a chain also run when the acquire at its start has failed. */
function noteReleaseOnFailure(links: readonly Call[], { endings }: State, { env, note }: CallStep): void {
  const ending = endings.at(-1);
  if (ending?.how !== "failed") return;
  for (const link of links) {
    const handler = link.arguments?.[methodName(link) === "then" ? 1 : 0];
    if (!handler) continue;
    for (const node of isFn(handler) ? ownCalls(handler) : []) {
      const use = env.useAt(node);
      const claim = use?.operation.does === "release" ? use.claims[0] : undefined;
      if (claim && isSame(claim.lock, ending.hold.lock) && testsBefore(node).length === 0)
        note({ kind: "unheld", claim, node, ending, other: undefined, when: [] });
    }
    if (methodName(link) !== "finally") return;
  }
}

/** What `.catch(handler)` gives in place of a releaser. A result that is not plain to see is that of a logger: nothing. */
function fallbackOf(handler: ts.Expression | undefined): Value {
  const maskOf = (value: ts.Expression): number =>
    isFn(unwrap(value)) ? Mask.thing : (constantOf(value)?.mask ?? Mask.nullish);
  const results = handler && isFn(handler) ? returnedExpressions(handler) : [];
  return { mask: results.reduce((mask, value) => mask | maskOf(value), 0) || Mask.undefined };
}

export function applyChain(before: State, step: CallStep): boolean {
  const { call, receiver, note, env } = step;
  const source = receiverOf(call);
  if (!source || !ts.isCallExpression(call) || !isChainLink(call)) return false;
  const links = [call, ...linksAfter(call)];
  const { pending } = receiver;
  const isFallback = pending && pending.tickets.length + Number(pending.throws) > 0 && methodName(call) === "catch";
  if (isFallback) {
    // `acquire().catch(() => undefined)` is a try-lock.
    const handler = call.arguments[0] && unwrap(call.arguments[0]);
    const rethrows = !!handler && isFn(handler) && alwaysThrows(handler);
    step.next(
      before,
      pending.throws && !rethrows
        ? { ...receiver, pending: { ...pending, throws: false, value: fallbackOf(handler) } }
        : receiver,
    );
    return true;
  }
  if (pending?.throws) noteReleaseOnFailure(links, before, step);
  // The callback of a `.then` on an acquire is solved as the owner of that hold.
  let state = lend(before, pending?.tickets ?? [], call, note);
  const isFirst =
    !ts.isCallExpression(unwrap(source)) || !isChainLink(unwrap(source) as Call) || wrapped(source) !== source;
  for (const hold of isFirst ? state.holds.filter(({ status }) => status === "held" || status === "lent") : []) {
    const isOwn = !!pending?.tickets.includes(hold.ticket);
    const isTakenByOthers = before.holds.some(({ ticket, status }) => ticket === hold.ticket && status === "lent");
    if (isOwn && (hold.handled || isTakenByOthers)) continue;
    const walked = walkChain(links, () => !isOwn && env.canReject(source), hold, state, step);
    if (walked ?? isOwn)
      state = lend(state, [hold.ticket], call, note, walked ? walked.flaw : { owner: call, cause: undefined });
  }
  const direct = step.args.flatMap(({ handle }) => handle?.ticket ?? []);
  step.next(
    lend(
      state,
      direct.filter((ticket) => state.holds.some((hold) => hold.ticket === ticket && hold.status === "held")),
      call,
      note,
    ),
  );
  return true;
}

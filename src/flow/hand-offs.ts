// Follows a releaser into the function or callback that is given it.
import ts from "../typescript.cjs";
import { isConstant, Mask } from "../cfg/constants.js";
import { isGuardRelease, lendsObject } from "../models/lock-type.js";
import { LISTENERS } from "../models/platform.js";
import { calleeName, declaredName, isAccess, lastName, methodName } from "../syntax/names.js";
import {
  argumentsOf,
  contains,
  findAll,
  findOwn,
  type Fn,
  isAssignment,
  isAsync,
  isGenerator,
  Kind,
  parametersOf,
  sharesThis,
  some,
  unwrap,
  wrapped,
  wrappedAwait,
} from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { addsToCollection, ignoresArgument, isDiscarded, isNewPromise, isTested, isTimer } from "../syntax/uses.js";
import { canHold, conditionsIn } from "./evaluate.js";
import type { Graph } from "../cfg/graph.js";
import { lend, type Note, releaseHandle } from "./holding.js";
import { capturesOf } from "../cfg/slots.js";
import { type Hold, type State, valueIn, withStatus } from "./state.js";
import type { CallStep } from "./call-step.js";
import { ANYTHING, handleValue, isPlain, isVital, mapTickets, partsOf, type Value } from "./values.js";
import type { Exit, Flaw, Flow, Environment } from "./environment.js";

export interface Place {
  env: Environment;
  graph: Graph;
  note: Note;
}

function capturedValues(fn: Fn, state: State, graph: Graph, seen = new Set<Fn>([fn])): Map<ts.Node, Value> {
  const values = new Map<ts.Node, Value>();
  for (const declaration of capturesOf(fn)) {
    const slot = graph.variables.get(declaration);
    const value = slot && valueIn(state, slot);
    if (!value || !(isVital(value) || partsOf(value).some(({ closure }) => closure))) continue;
    values.set(declaration, value);
    for (const { closure } of partsOf(value)) {
      if (!closure || seen.has(closure)) continue;
      seen.add(closure);
      for (const [one, its] of capturedValues(closure, state, graph, seen)) values.set(one, its);
    }
  }
  return values;
}

function ticketsOfParts(values: Iterable<Value>): string[] {
  const tickets: string[] = [];
  for (const value of values) {
    for (const { handle, pending } of isVital(value) ? partsOf(value) : []) {
      if (handle) tickets.push(handle.ticket);
      if (pending) tickets.push(...pending.tickets);
    }
  }
  return tickets;
}

const usesThis = (fn: Fn): boolean => !sharesThis(fn) && some(fn, ({ kind }) => kind === Kind.ThisKeyword);
const isOwned = ({ status }: Hold): boolean => status !== "owed" && status !== "entry";

/** The holds that a closure has the means to end. */
export function holdsInReach(fn: Fn, state: State, { graph, env }: Place): Hold[] {
  if (state.holds.length === 0) return [];
  const tickets = ticketsOfParts(capturedValues(fn, state, graph).values());
  return state.holds.filter((hold) => isOwned(hold) && (tickets.includes(hold.ticket) || env.mayRelease(fn)));
}

/** A function that tests a flag and sets it releases at most once, on a path that the flag decides. */
export const isFlagGuarded = cached((fn: ts.Node): boolean => {
  const flags = findAll(fn, isAssignment).filter(({ left, right }) => {
    const declaration = localDeclaration(unwrap(left));
    const isOuter = declaration ? !contains(fn, declaration) : isAccess(unwrap(left));
    return isOuter && isConstant(right);
  });
  const names = flags.map(({ left }) => lastName(left));
  return some(
    fn,
    (node) => (ts.isIdentifier(node) || isAccess(node)) && isTested(node) && names.includes(lastName(node)),
  );
});

export interface Followed {
  flow: Flow;
  holds: Hold[];
}

export function followInto(
  fn: Fn,
  state: State,
  holds: Hold[],
  args: readonly Value[],
  place: Place,
  thorough = false,
): Followed | undefined {
  const values = capturedValues(fn, state, place.graph);
  for (const [index, value] of args.entries()) {
    if (!isVital(value) && !value.closure && !value.fields) continue;
    const parameter = parametersOf(fn)[index];
    if (!parameter || parameter.dotDotDotToken) return undefined;
    values.set(parameter, value);
    for (const { closure } of partsOf(value))
      for (const [one, its] of closure ? capturedValues(closure, state, place.graph) : []) values.set(one, its);
  }
  const seeded = holds.map((hold): Hold => ({ ...hold, status: hold.status === "requested" ? hold.status : "held" }));
  const flow = isGenerator(fn) ? undefined : place.env.follow(fn, { holds: seeded, values, thorough });
  for (const event of flow?.events ?? [])
    if ((event.kind === "store" || event.kind === "raced") && holds.some(({ ticket }) => ticket === event.hold.ticket))
      place.note(event);
  return flow && { flow, holds };
}

/** Whether the hold is still the giver's problem at this exit. */
export function keeps({ state }: Exit, { ticket }: Hold): boolean {
  return state.holds.some((hold) => hold.ticket === ticket && hold.status !== "lent");
}

/** Whether a followed function releases the hold, or passes it on, on any path. */
export function touches({ events, exits }: Flow, hold: Hold): boolean {
  const isReturned = exits.some(({ value }) => ticketsOfParts([value]).includes(hold.ticket));
  return (
    isReturned ||
    events.some((event) => (event.kind === "release" || event.kind === "hand-off") && event.hold.ticket === hold.ticket)
  );
}

export function flawIn(flow: Flow, hold: Hold): Flaw | undefined {
  const owner = flow.graph.body;
  if (isFlagGuarded(owner)) return undefined;
  const kept = flow.exits.filter((exit) => keeps(exit, hold) && !ticketsOfParts([exit.value]).includes(hold.ticket));
  const exit = kept.find(({ throws }) => !throws) ?? kept[0];
  if (exit) return { owner, cause: exit.state.cause };
  const later = flow.events.filter(
    (event) => (event.kind === "hand-off" || event.kind === "release") && event.hold.ticket === hold.ticket,
  );
  const [first] = later;
  return first?.kind === "hand-off" && later.every((event) => "node" in event && event.node === first.node)
    ? first.flaw
    : undefined;
}

/** The holds that go wherever a value goes. */
export function ticketsIn(value: Value, state: State, place: Place): string[] {
  if (isPlain(value)) return [];
  const closures = partsOf(value).flatMap(({ closure }) => closure ?? []);
  const captured = closures.flatMap((fn) => {
    const holds = holdsInReach(fn, state, place);
    const followed = holds.length > 0 ? followInto(fn, state, holds, [], place) : undefined;
    return holds.filter((hold) => !followed || touches(followed.flow, hold));
  });
  return [...ticketsOfParts([value]), ...captured.map(({ ticket }) => ticket)];
}

export function store(state: State, value: Value, target: ts.Node, place: Place): State {
  const tickets = ticketsIn(value, state, place);
  for (const hold of state.holds)
    if (tickets.includes(hold.ticket) && isOwned(hold)) place.note({ kind: "store", hold, target });
  return lend(state, tickets, target, place.note);
}

/** A closure that is returned is its hold's releaser. */
export function asResult(value: Value, state: State, place: Place): Value {
  if (value.fields)
    return {
      ...value,
      // A method that uses `this` may release through another, so nothing is known of it.
      fields: new Map(
        [...value.fields].map(([name, field]) => [
          name,
          field.closure && usesThis(field.closure) && holdsInReach(field.closure, state, place).length === 0
            ? ANYTHING
            : asResult(field, state, place),
        ]),
      ),
    };
  if (!value.closure) return value;
  const tickets = new Set(ticketsIn(value, state, place));
  const holds = state.holds.filter(({ ticket }) => tickets.has(ticket));
  const [first] = holds;
  if (!first) return { mask: value.mask };
  const traits = isFlagGuarded(value.closure)
    ? { ...first.traits, releaseAgain: "ignored" as const }
    : first.handled
      ? first.traits
      : { ...first.traits, releaseAgain: first.traits.releaseUnheld ?? "frees" };
  const handles = [...tickets].map((ticket) =>
    handleValue({
      ticket,
      claims: holds.filter((hold) => hold.ticket === ticket).map((hold) => ({ ...hold, traits })),
    }),
  );
  const [only, second] = handles;
  return only && !second
    ? only
    : { mask: value.mask, fields: new Map(handles.map((handle, at) => [`[${at}]`, handle])) };
}

function runsOnce(fn: Fn, { call, env }: CallStep): boolean {
  if (isTimer(call)) return calleeName(call) !== "setInterval";
  if (isNewPromise(call) || calleeName(call) === "once") return true;
  return !LISTENERS.has(calleeName(call) ?? "") && env.isErrorFirst(fn);
}

/** Gives each callback the holds that it can end. A callback that runs once must end them on every path. */
function passCallbacks(before: State, step: CallStep): State {
  return step.args.reduce((state, { closure }, at) => {
    if (closure && ignoresArgument(step.env.targetsOf(step.call), at)) return state;
    // A section's effect says what it does to the holds that have no releaser.
    const isSummarised = !!step.env.useAt(step.call) && !!step.env.effectAt(step.call);
    const holds = closure ? holdsInReach(closure, state, step).filter(({ handled }) => handled || !isSummarised) : [];
    if (!closure || holds.length === 0) return state;
    const flow = followInto(closure, state, holds, [], step)?.flow;
    return holds.reduce((current, hold) => {
      if (flow && !touches(flow, hold)) return current;
      const flaw = flow && flawIn(flow, hold);
      return lend(current, [hold.ticket], closure, step.note, flaw && runsOnce(closure, step) ? flaw : undefined);
    }, state);
  }, before);
}

/** `new Lease(release)` is a guard if its class has a method that releases. */
function asGuard(state: State, step: CallStep, maker: Fn | undefined, holds: Hold[]): Value | undefined {
  const [first] = holds;
  const owner = maker?.parent;
  if (
    !ts.isNewExpression(step.call) ||
    !owner ||
    !ts.isClassLike(owner) ||
    !first ||
    holds.some(({ ticket }) => ticket !== first.ticket)
  )
    return undefined;
  const releases = [...owner.members, ...parametersOf(maker)].some((member) =>
    isGuardRelease(declaredName(member) ?? ""),
  );
  const isOwn = state.holds.includes(first) && first.status === "held";
  return releases && isOwn
    ? handleValue({
        ticket: first.ticket,
        claims: holds.map((hold) => ({ ...hold, traits: { ...hold.traits, releaseAgain: "ignored" } })),
      })
    : undefined;
}

/** Runs a visible callee on the releasers that it gets, and goes on from each of its exits. */
function enter(state: State, { flow, holds }: Followed, step: CallStep): void {
  const fn = flow.graph.body;
  const { call, note } = step;
  const isLater =
    isAsync(fn) && findOwn(fn, ts.isAwaitExpression).length > 0 && !ts.isAwaitExpression(wrapped(call).parent);
  const used = holds.filter((hold) => touches(flow, hold));
  if (isLater || isFlagGuarded(fn) || used.length === 0) {
    // `await settle(lock.acquire())` has waited. Whether it got the lock is in a result that is not followed.
    const isAwaited = ({ ticket, status }: Hold): boolean =>
      status === "requested" &&
      flow.exits.some((exit) => exit.state.holds.some((hold) => hold.ticket === ticket && hold.status === "held"));
    const granted = isLater ? [] : holds.filter(isAwaited).map(({ ticket }) => ticket);
    const given = used.reduce(
      (current, hold) => lend(current, [hold.ticket], call, note, flawIn(flow, hold)),
      lend(state, used.length === 0 ? granted : [], call, note),
    );
    step.mayFail(given);
    step.next(given);
    return;
  }
  for (const exit of flow.exits.filter((one) => canHold(conditionsIn(one.state), argumentsOf(call), step.args))) {
    // The callee may have awaited an acquire that it was given.
    const isGranted = ({ ticket, status }: Hold): boolean =>
      status === "requested" &&
      used.some((hold) => hold.ticket === ticket) &&
      ![...exit.state.holds, ...flow.events.flatMap((event) => (event.kind === "unawaited" ? event.hold : []))].some(
        (hold) => hold.ticket === ticket && hold.status === "requested",
      );
    const after = used.reduce(
      (current, hold) => {
        if (keeps(exit, hold)) {
          if (!exit.throws) note({ kind: "kept", hold, node: call, flaw: { owner: fn, cause: exit.state.cause } });
          return current;
        }
        const isLent = exit.state.holds.some(({ ticket }) => ticket === hold.ticket);
        const flaw = isLent ? flawIn({ ...flow, exits: [] }, hold) : undefined;
        return isLent
          ? lend(current, [hold.ticket], call, note, flaw)
          : releaseHandle(current, { ticket: hold.ticket, claims: [hold] }, call, note, true);
      },
      withStatus(state, isGranted, "held"),
    );
    const value = mapTickets(exit.value, (handle) =>
      holds.some(({ ticket }) => ticket === handle.ticket) ? handle : undefined,
    );
    if (isAsync(fn))
      step.next(after, { mask: Mask.thing, pending: { site: call, throws: exit.throws, value, tickets: [] } });
    else if (exit.throws) step.fail(after);
    else step.next(after, value);
  }
}

/**
 * `const result = await settle(lock.acquire())`, on the path where the acquire fails. The failure comes back as a value
 * that is not followed, so the path where it succeeds stands for both.
 */
function turnsFailureIntoValue(state: State, step: CallStep): boolean {
  const { call, args, env } = step;
  const hasFailed = ({ pending }: Value): boolean =>
    !!pending && state.endings.some(({ how, hold }) => how === "failed" && hold.site === pending.site);
  const result = wrappedAwait(call);
  if (!args.some(hasFailed) || result === wrapped(call) || isDiscarded(result)) return false;
  const [target, other] = env.targetsOf(call);
  if (!target || other || !isAsync(target) || !some(target, ts.isCatchClause)) return false;
  return !!followInto(target, state, [], args, step)?.flow.exits.every(({ throws }) => !throws);
}

/** Hands on the releasers among a call's arguments. Gives the state to go on with, or nothing if it has gone on itself. */
export function passArguments(state: State, step: CallStep): State | undefined {
  const { call, args, callee, receiver, env, note } = step;
  if (isPlain(callee) && isPlain(receiver) && args.every(isPlain)) return state;
  if (turnsFailureIntoValue(state, step)) return undefined;
  if (state.holds.length === 0) return state;
  const direct = ticketsOfParts([
    ...args,
    ...(callee.closure ? capturedValues(callee.closure, state, step.graph).values() : []),
  ]);
  const tickets = [...direct, ...args.flatMap((value) => ticketsIn(value, state, step))];
  const holds = state.holds.filter((hold) => isOwned(hold) && tickets.includes(hold.ticket));
  // A method of a guard, or of an object that has a releaser in it, may be its way to release.
  const isOther = callee.mask === Mask.thing && !isVital(callee) && !!receiver.fields?.has(methodName(call) ?? "");
  const inReceiver =
    callee.closure || isOther || methodName(call) === undefined ? [] : ticketsIn(receiver, state, step);
  // A client's own methods, such as `query`, are what it was borrowed for. One that only listens is kept on purpose.
  const listens = LISTENERS.has(methodName(call) ?? "");
  const isUse = !!receiver.handle?.claims.some(({ traits }) => lendsObject(traits) && (traits.isLentOnly ?? !listens));
  const rest = isUse ? state : lend(state, inReceiver, call, note);
  if (holds.length === 0) return rest;
  if (ts.isCallExpression(call) && addsToCollection(call) && env.targetsOf(call).length === 0) {
    return args.reduce((current, value) => store(current, value, call, step), rest);
  }
  const [target, other] = callee.closure ? [callee.closure] : env.targetsOf(call);
  const guard = asGuard(rest, step, target, holds);
  const followed =
    target && !other && !guard && direct.length > 0 && !env.effectAt(call)
      ? followInto(target, rest, holds, args, step, true)
      : undefined;
  if (guard) step.next(rest, guard);
  else if (followed) enter(rest, followed, step);
  else {
    const inRecords = args.filter(({ closure }) => !closure).flatMap((value) => ticketsIn(value, rest, step));
    const loans = isDiscarded(call) ? [] : holds.filter(({ traits }) => traits.isLentOnly).map(({ ticket }) => ticket);
    const given = [...direct, ...inRecords].filter((ticket) => !loans.includes(ticket));
    return lend(passCallbacks(rest, step), given, call, note);
  }
  return undefined;
}

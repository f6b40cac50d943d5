// Solves a function with some holds of another, to see whether it ends them.
import ts from "../typescript.cjs";
import { isConstant, Mask } from "../cfg/constants.js";
import { isAccess, lastName } from "../syntax/names.js";
import { contains, findAll, type Fn, isAssignment, isGenerator, parametersOf, some, unwrap } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { isTested } from "../syntax/uses.js";
import type { Graph } from "../cfg/graph.js";
import type { Note } from "./holding.js";
import { capturesOf } from "../cfg/slots.js";
import { type Hold, type State, valueIn } from "./state.js";
import { isPlain, isVital, partsOf, type Value } from "./values.js";
import type { Exit, Flaw, Flow, Environment } from "./environment.js";

export interface Place {
  env: Environment;
  graph: Graph;
  note: Note;
}

export function capturedValues(fn: Fn, state: State, graph: Graph, seen = new Set<Fn>([fn])): Map<ts.Node, Value> {
  const values = new Map<ts.Node, Value>();
  for (const declaration of capturesOf(fn)) {
    const slot = graph.variables.get(declaration);
    const value = slot && valueIn(state, slot);
    // What is known of a variable that is never assigned to is still true when the closure runs.
    const isFixed = !!value && !!slot.source && value.mask !== Mask.any && isPlain(value);
    if (!value || !(isFixed || isVital(value) || partsOf(value).some(({ closure }) => closure))) continue;
    values.set(declaration, value);
    for (const { closure } of partsOf(value)) {
      if (!closure || seen.has(closure)) continue;
      seen.add(closure);
      for (const [one, its] of capturedValues(closure, state, graph, seen)) values.set(one, its);
    }
  }
  return values;
}

export function ticketsOfParts(values: Iterable<Value>): string[] {
  const tickets: string[] = [];
  for (const value of values) {
    for (const { handle, pending } of isVital(value) ? partsOf(value) : []) {
      if (handle) tickets.push(handle.ticket);
      if (pending) tickets.push(...pending.tickets);
    }
  }
  return tickets;
}

export const isOwned = ({ status }: Hold): boolean => status !== "owed" && status !== "entry";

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

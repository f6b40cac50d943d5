// A function's lock events and what is held at each, as text for whoever doubts a report.
import type ts from "typescript";
import { textOf } from "../resolve/access-path.js";
import { statesAt } from "./solve.js";
import type { State } from "./state.js";
import type { Event, Flow } from "./environment.js";

function describeStates(states: readonly State[]): string {
  const each = states.map(
    ({ holds }) =>
      holds.map(({ lock, mode, status }) => `${textOf(lock)} (${mode}, ${status})`).join(" + ") || "nothing",
  );
  return [...new Set(each)].join(" | ") || "not reached";
}

function nodeOf(event: Event): ts.Node {
  return "node" in event ? event.node : event.kind === "store" ? event.target : event.hold.site;
}

export function describeFlow(flow: Flow, lineOf: (node: ts.Node) => number): string[] {
  const events = flow.events.map((event) => {
    const [node, lock] = [
      nodeOf(event),
      "hold" in event ? event.hold.lock : "claim" in event ? event.claim.lock : undefined,
    ];
    return {
      line: lineOf(node),
      text: `${event.kind} ${lock ? textOf(lock) : ""}; before it: ${describeStates(statesAt(flow, node))}`,
    };
  });
  const exits = flow.exits.map(({ state, throws }) => {
    const where = state.cause ? ` (${state.cause.how} at line ${lineOf(state.cause.node)})` : "";
    return `  ${throws ? "throws" : "returns"}${where}: ${describeStates([state])}`;
  });
  return [
    ...new Set([
      ...events.sort((a, b) => a.line - b.line).map(({ line, text }) => `  line ${line}: ${text}`),
      ...exits,
    ]),
  ];
}

/** What every picture writes on a node and on an edge. */
import type { Place } from "../../summaries/survey-types.js";
import { printable } from "../printable.js";
import type { GraphEdge, GraphLock } from "./lock-graph.js";

export const CYCLE_COLOR = "#cf222e";

const MOST_GUARDS = 6;
const MOST_PLACES = 3;
const GUARDS_WIDTH = 44;

export function placeLabel({ file, line }: Place): string {
  return `${file}:${String(line)}`;
}

/** Lines of text: the name, the place, then the guarded state. */
export function lockLabel(lock: GraphLock): string[] {
  return [lock.name, placeLabel(lock), ...guardLines(lock.guards)].map(printable);
}

export function edgeLabel({ nestings }: GraphEdge): string[] {
  return atMost(MOST_PLACES, nestings.map(placeLabel)).map(printable);
}

function guardLines(guards: string[]): string[] {
  const [first, ...rest] = atMost(MOST_GUARDS, guards);
  if (first === undefined) return [];
  const lines: string[] = [];
  let line = `guards ${first}`;
  for (const name of rest) {
    if (line.length + name.length > GUARDS_WIDTH) {
      lines.push(`${line},`);
      line = name;
    } else {
      line += `, ${name}`;
    }
  }
  return [...lines, line];
}

function atMost(most: number, items: string[]): string[] {
  if (items.length <= most) return items;
  return [...items.slice(0, most - 1), `and ${String(items.length - most + 1)} more`];
}

/** Finds the waits that can deadlock when several tasks run the exported functions at once. */
import type { Edge, Fault } from "./trace.js";

export function cycleFaults(edges: Edge[]): Fault[] {
  return edges.flatMap((edge) => {
    const rings = ringsFrom([edge], edges).filter((ring) => !hasCommonLock(ring));
    if (rings.length === 0) return [];
    const required = rings.some((ring) => ring.every((each) => each.required) && canCoincide(ring));
    return [{ kind: "cycle", lock: edge.from, site: edge.site, lines: edge.lines, required } as const];
  });
}

function ringsFrom(path: Edge[], edges: Edge[]): Edge[][] {
  const end = path.at(-1)?.to;
  if (end === path[0]?.from) return [path];
  if (path.some((edge) => edge.from === end)) return [];
  return edges.filter((edge) => edge.from === end).flatMap((edge) => ringsFrom([...path, edge], edges));
}

function hasCommonLock(ring: Edge[]): boolean {
  return ring.some(({ held }) => held.some((lock) => ring.every((edge) => edge.held.includes(lock))));
}

/** Tasks can stand at all of these waits together only if no two of them hold the same lock. */
function canCoincide(ring: Edge[]): boolean {
  const held = ring.flatMap((edge) => edge.held);
  return new Set(held).size === held.length;
}

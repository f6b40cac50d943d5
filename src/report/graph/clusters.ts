import type { GraphLock, LockGraph } from "./lock-graph.js";

/** The parts of a graph that no edge joins to one another: those with a cycle first, then the larger. */
export function clustersOf({ locks, edges }: LockGraph): LockGraph[] {
  const neighbours = new Map(locks.map(({ id }) => [id, new Array<string>()]));
  for (const { from, to } of edges) {
    neighbours.get(from)?.push(to);
    neighbours.get(to)?.push(from);
  }

  const clusterOf = new Map<string, LockGraph>();
  for (const lock of locks) {
    if (!clusterOf.has(lock.id)) {
      const cluster: LockGraph = { locks: [], edges: [] };
      for (const id of reachableFrom(lock, neighbours)) clusterOf.set(id, cluster);
    }
    clusterOf.get(lock.id)?.locks.push(lock);
  }
  for (const edge of edges) clusterOf.get(edge.from)?.edges.push(edge);
  return [...new Set(clusterOf.values())].sort(
    (a, b) => Number(hasCycle(b)) - Number(hasCycle(a)) || b.locks.length - a.locks.length,
  );
}

function reachableFrom(start: GraphLock, neighbours: Map<string, string[]>): Set<string> {
  const reached = new Set([start.id]);
  for (const id of reached) for (const next of neighbours.get(id) ?? []) reached.add(next);
  return reached;
}

function hasCycle({ edges }: LockGraph): boolean {
  return edges.some(({ inCycle }) => inCycle);
}

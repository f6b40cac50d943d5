/** A lock, with the locks that were awaited while it was held. */
export interface LockNode {
  readonly label: string;
  readonly later: Map<LockNode, Edge>;
}

export interface Edge {
  readonly from: LockNode;
  readonly to: LockNode;
  readonly stack: () => string;
  /** The exclusive locks that were held every time. A cycle whose edges share one cannot deadlock. */
  readonly gates: readonly LockNode[];
}

/** Records `edge`, unless it closes a cycle that can deadlock: then returns the rest of that cycle. */
export function addEdge(edge: Edge): Edge[] | undefined {
  const known = edge.from.later.get(edge.to);
  const gates = known?.gates.filter((gate) => edge.gates.includes(gate)) ?? edge.gates;
  if (known?.gates.length === gates.length) return;
  const cycle = findPathBack(edge, gates);
  if (!cycle) edge.from.later.set(edge.to, { ...edge, gates });
  return cycle;
}

interface Step {
  readonly node: LockNode;
  readonly gates: readonly LockNode[];
  readonly via?: { edge: Edge; previous: Step };
}

/** Breadth first, so that the shortest cycle is reported and a long chain does not overflow the stack. */
function findPathBack({ from, to }: Edge, gates: readonly LockNode[]): Edge[] | undefined {
  const seen = new Map<LockNode, (readonly LockNode[])[]>([[to, [[]]]]);
  const steps: Step[] = [{ node: to, gates }];
  for (const step of steps) {
    if (step.node === from) {
      if (step.gates.length === 0) return pathOf(step);
      continue;
    }
    for (const edge of step.node.later.values()) {
      const shared = step.gates.filter((gate) => edge.gates.includes(gate));
      const visits = seen.get(edge.to) ?? [];
      // A lock is worth a second visit only by a path that has shed a gate.
      if (visits.some((earlier) => earlier.every((gate) => shared.includes(gate)))) continue;
      seen.set(edge.to, [...visits, shared]);
      steps.push({ node: edge.to, gates: shared, via: { edge, previous: step } });
    }
  }
}

function pathOf(last: Step): Edge[] {
  const path: Edge[] = [];
  for (let via = last.via; via; via = via.previous.via) path.push(via.edge);
  return path.reverse();
}

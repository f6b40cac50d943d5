import { CYCLE_COLOR, edgeLabel, lockLabel } from "./labels.js";
import type { LockGraph } from "./lock-graph.js";

export function dot({ locks, edges }: LockGraph): string {
  const statements = [
    'node [shape=box, style=rounded, fontname="monospace", fontsize=11]',
    'edge [fontname="monospace", fontsize=10]',
    ...locks.map((lock) => `${lock.id} ${attributes(lockLabel(lock), lock.inCycle)}`),
    ...edges.map((edge) => `${edge.from} -> ${edge.to} ${attributes(edgeLabel(edge), edge.inCycle)}`),
  ];
  return `digraph "lock order" {\n${statements.map((statement) => `  ${statement};\n`).join("")}}\n`;
}

function attributes(lines: string[], inCycle: boolean): string {
  const style = inCycle ? `, color="${CYCLE_COLOR}", fontcolor="${CYCLE_COLOR}", penwidth=2` : "";
  return `[label="${lines.map(escape).join("\\n")}"${style}]`;
}

/** Graphviz expands both backslash sequences and HTML entities in a quoted label. */
function escape(text: string): string {
  return text.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;");
}

import { CYCLE_COLOR, edgeLabel, lockLabel } from "./labels.js";
import type { LockGraph } from "./lock-graph.js";

export function mermaid({ locks, edges }: LockGraph): string {
  const cyclicLocks = locks.filter(({ inCycle }) => inCycle).map(({ id }) => id);
  const cyclicEdges = edges.flatMap(({ inCycle }, index) => (inCycle ? [index] : []));
  const statements = [
    ...locks.map((lock) => `${lock.id}[${quote(lockLabel(lock))}]`),
    ...edges.map((edge) => `${edge.from} ${edge.inCycle ? "==>" : "-->"}|${quote(edgeLabel(edge))}| ${edge.to}`),
  ];
  if (cyclicEdges.length > 0) {
    statements.push(
      `classDef cycle stroke:${CYCLE_COLOR},stroke-width:2px`,
      `class ${cyclicLocks.join()} cycle`,
      `linkStyle ${cyclicEdges.join()} stroke:${CYCLE_COLOR}`,
    );
  }
  return `flowchart TD\n${statements.map((statement) => `  ${statement}\n`).join("")}`;
}

function quote(lines: string[]): string {
  return `"${lines.map(escape).join("<br>")}"`;
}

/**
 * Mermaid finds HTML, Markdown and directives inside a label, so all but plainly harmless characters become
 * entity codes. It finds formulas (`$$x$$`) and icons (`fa:fa-lock`) even then, so an invisible word joiner
 * breaks those up. A colon stays only before a line number.
 */
function escape(text: string): string {
  return text
    .replace(/\$(?=\$)|:(?=fa-)/g, "$&\u2060")
    .replace(/[^\p{L}\p{N} .,/:-]|:(?!\d+$)/gu, (character) => `#${String(character.codePointAt(0))};`);
}

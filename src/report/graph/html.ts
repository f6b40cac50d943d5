/** The lock graph as one page, with no script and nothing to fetch. */
import { counted } from "../printable.js";
import { clustersOf } from "./clusters.js";
import { CYCLE_COLOR, lockLabel, placeLabel } from "./labels.js";
import { layOut } from "./layout.js";
import type { GraphEdge, GraphLock, LockGraph } from "./lock-graph.js";
import { type Markup, markup } from "./markup.js";
import { anchorOf, ARROWHEADS, kindOf, svg } from "./svg.js";

// The layout library recurses along each path, and overflows the stack on a ring of 2,000 locks.
const MOST_ARROWS = 1000;

const STYLE = markup`
:root { color-scheme: light dark; --page: #fff; --panel: #f6f8fa; --ink: #1f2328; --soft: #59636e; --rule: #d1d9e0;
  --alarm: ${CYCLE_COLOR}; --alarm-panel: #fff1f0; --picked: #fff8c5; }
@media (prefers-color-scheme: dark) {
  :root { --page: #0d1117; --panel: #161b22; --ink: #f0f6fc; --soft: #9ea7b3; --rule: #3d444d;
    --alarm: #ff7b72; --alarm-panel: #2d1517; --picked: #3b3005; }
}
body { margin: 0 auto; padding: 24px; max-width: 1400px; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 24px; }
h2 { margin: 32px 0 8px; font-size: 18px; }
p { margin: 4px 0 16px; color: var(--soft); }
strong.cycle { color: var(--alarm); }
figure, .scroll { margin: 0; overflow-x: auto; }
.figures { display: flex; flex-wrap: wrap; gap: 12px; }
figure { flex: auto; display: grid; padding: 8px; border: 1px solid var(--rule); border-radius: 8px; }
svg, td, .tiles { font-family: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
svg { display: block; margin: auto; max-width: 100%; }
.ordered { --line: var(--soft); --fill: var(--panel); --weight: 1.25px; }
.cycle { --line: var(--alarm); --fill: var(--alarm-panel); --weight: 2.5px; }
text { text-anchor: middle; dominant-baseline: central; white-space: pre; fill: var(--ink); }
marker path, .edge text { fill: var(--line); }
.lock rect { fill: var(--fill); stroke: var(--line); stroke-width: var(--weight); }
.lock text:nth-of-type(1) { font-weight: bold; }
.lock text:nth-of-type(2) { fill: var(--soft); }
.edge path { fill: none; stroke: var(--line); stroke-width: var(--weight); }
.edge rect { fill: var(--page); }
svg a:hover, svg a:focus { --weight: 4px; }
.tiles { display: flex; flex-wrap: wrap; gap: 12px; font-size: 13px; }
.tiles a { padding: 10px 12px; border: 1px solid var(--soft); border-radius: 6px; background: var(--panel);
  color: inherit; text-align: center; text-decoration: none; overflow-wrap: anywhere; }
.tiles div:nth-child(1) { font-weight: bold; }
.tiles div:nth-child(2) { color: var(--soft); }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 6px 12px; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
td { font-size: 13px; }
tr.cycle td:first-child, div.cycle { color: var(--alarm); }
tr:target { background: var(--picked); }
`;

export function html(graph: LockGraph): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Lock order</title>
<style>${STYLE}</style>
</head>
<body>
<main>
<section id="overview">
<h1>Lock order</h1>
<p>${summary(graph)}</p>
${picture(graph)}
</section>
${table("Nestings", ["Holding", "Waits for", "Where"], nestingRows(graph))}
${table("Locks", ["Lock", "Declared at", "Guards"], graph.locks.map(lockRow))}
</main>
</body>
</html>
`.html;
}

function summary({ locks, edges }: LockGraph): Markup {
  if (locks.length === 0) return markup`No locks were recognised.`;
  const total = counted(locks.length, "lock");
  if (edges.length === 0) return markup`${total}. No code waits for one while it holds another.`;
  const cyclic = locks.filter(({ inCycle }) => inCycle).length;
  const verdict =
    cyclic > 0
      ? markup`<strong class="cycle">${cyclic} in a cycle that can deadlock</strong>`
      : markup`none in a cycle that can deadlock`;
  return markup`${total}, ${verdict}. An arrow leads from a lock that is held to one that its holder waits for.`;
}

/** A real program has many small clusters. One layout of them all would be a row too long for the screen. */
function picture(graph: LockGraph): Markup[] {
  const clusters = clustersOf(graph);
  const figures = clusters.filter(({ edges }) => edges.length > 0).map(figure);
  const tiles = clusters.flatMap(({ locks, edges }) => (edges.length === 0 ? locks.map(tile) : []));
  return [
    ...(figures.length > 0 ? [markup`${ARROWHEADS}<div class="figures">${figures}</div>`] : []),
    ...(tiles.length > 0 ? [markup`<h2>Never nested</h2><div class="tiles">${tiles}</div>`] : []),
  ];
}

function figure(cluster: LockGraph): Markup {
  const { locks, edges } = cluster;
  if (edges.length <= MOST_ARROWS) return markup`<figure>${svg(layOut(cluster))}</figure>\n`;
  const size = `${counted(locks.length, "lock")}, joined by ${counted(edges.length, "arrow")}`;
  return markup`<figure><p>${size}, are too many to draw here. The tables list them, and the dot format draws them.</p></figure>\n`;
}

function tile(lock: GraphLock): Markup {
  return markup`<a href="#${lock.id}">${lockLabel(lock).map((line) => markup`<div>${line}</div>`)}</a>\n`;
}

function nestingRows({ locks, edges }: LockGraph): Markup[] {
  const names = new Map(locks.map(({ id, name }) => [id, name]));
  const row = (edge: GraphEdge): Markup => {
    const places = edge.nestings.map(
      (nesting) =>
        markup`<div class="${kindOf(nesting)}">${placeLabel(nesting)}${nesting.inCycle ? " (in a cycle)" : ""}</div>`,
    );
    const ends = [edge.from, edge.to].map((id) => markup`<td>${names.get(id) ?? id}</td>`);
    return markup`<tr id="${anchorOf(edge)}" class="${kindOf(edge)}">${ends}<td>${places}</td></tr>\n`;
  };
  return edges.toSorted((a, b) => Number(b.inCycle) - Number(a.inCycle)).map(row);
}

function lockRow(lock: GraphLock): Markup {
  const cells = [lock.name, placeLabel(lock), lock.guards.join(", ")].map((text) => markup`<td>${text}</td>`);
  return markup`<tr id="${lock.id}" class="${kindOf(lock)}">${cells}</tr>\n`;
}

function table(title: string, columns: string[], rows: Markup[]): Markup {
  if (rows.length === 0) return markup``;
  return markup`<h2>${title}</h2>
<div class="scroll"><table>
<thead><tr>${columns.map((column) => markup`<th>${column}</th>`)}</tr></thead>
<tbody>
${rows}</tbody>
</table></div>`;
}

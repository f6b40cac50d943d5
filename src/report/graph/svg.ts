/** Draws a laid-out lock graph. Colours come from the page's style sheet. */
import { type Box, FONT_SIZE, type Layout, LINE_HEIGHT, type Point } from "./layout.js";
import type { GraphEdge } from "./lock-graph.js";
import { type Markup, markup } from "./markup.js";

/** Once in a page, for all of its pictures. */
export const ARROWHEADS = markup`<svg width="0" height="0" aria-hidden="true"><defs>${["ordered", "cycle"].map(arrowhead)}</defs></svg>`;

export function svg({ width, height, locks, edges }: Layout): Markup {
  const arrows = edges.map(
    ({ edge, box, points }) => markup`
<a href="#${anchorOf(edge)}" class="edge ${kindOf(edge)}">
<path d="${curveThrough(points)}" marker-end="url(#arrow-${kindOf(edge)})"/>${textBox(box)}</a>`,
  );
  const nodes = locks.map(
    ({ lock, box }) => markup`
<a href="#${lock.id}" class="lock ${kindOf(lock)}">${textBox(box)}</a>`,
  );
  // A wide picture shrinks to fit until its text would be too small to read, and scrolls from there.
  return markup`<svg viewBox="0 0 ${width} ${height}" width="${width}" style="min-width: ${width * 0.75}px" font-size="${FONT_SIZE}" aria-label="Lock order">${arrows}${nodes}
</svg>`;
}

export function anchorOf({ from, to }: GraphEdge): string {
  return `${from}-${to}`;
}

export function kindOf({ inCycle }: { inCycle: boolean }): string {
  return inCycle ? "cycle" : "ordered";
}

function arrowhead(kind: string): Markup {
  return markup`<marker id="arrow-${kind}" class="${kind}" viewBox="0 0 10 10" refX="9" refY="5" markerUnits="userSpaceOnUse" markerWidth="11" markerHeight="11" orient="auto"><path d="M0 0L10 5L0 10z"/></marker>`;
}

function textBox({ x, y, width, height, lines }: Box): Markup {
  const top = y - ((lines.length - 1) * LINE_HEIGHT) / 2;
  const texts = lines.map((line, index) => markup`<text x="${x}" y="${top + index * LINE_HEIGHT}">${line}</text>`);
  return markup`<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="6"/>${texts}`;
}

/** Rounds each corner of a polyline, between the middles of the segments that meet there. */
function curveThrough(points: Point[]): Markup[] {
  return points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0) return markup`M${x} ${y}`;
    return next ? markup`Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}` : markup`L${x} ${y}`;
  });
}

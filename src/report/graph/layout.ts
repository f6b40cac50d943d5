/** Places the nodes and edges of a lock graph, with dagre. */
import untypedDagre from "@dagrejs/dagre";
import { edgeLabel, lockLabel } from "./labels.js";
import type { GraphEdge, GraphLock, LockGraph } from "./lock-graph.js";

export interface Point {
  x: number;
  y: number;
}

/** Lines of text in a box. `x` and `y` are its centre. */
export interface Box extends Point {
  width: number;
  height: number;
  lines: string[];
}

export interface Layout {
  width: number;
  height: number;
  locks: { lock: GraphLock; box: Box }[];
  edges: { edge: GraphEdge; box: Box; points: Point[] }[];
}

interface Drawing {
  setGraph(label: object): Drawing;
  setNode(id: string, label: object): void;
  setEdge(from: string, to: string, label: object): void;
}

// Its own declarations import one another without extensions, which Node's module resolution does not follow.
const dagre = untypedDagre as { graphlib: { Graph: new () => Drawing }; layout(drawing: Drawing): void };

export const FONT_SIZE = 13;
export const LINE_HEIGHT = 18;
// With no browser to measure text, the picture uses monospace fonts, whose glyphs are about 0.6 em wide.
const CHARACTER_WIDTH = FONT_SIZE * 0.61;
const WIDE_CHARACTER = /[\u1100-\u115f\u2e80-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f000}-\u{3ffff}]/gu;
const MARGIN = 16;

export function layOut(graph: LockGraph): Layout {
  const locks = graph.locks.map((lock) => ({ lock, box: boxAround(lockLabel(lock), 12) }));
  const edges = graph.edges.map((edge) => ({
    edge,
    box: { ...boxAround(edgeLabel(edge), 4), labelpos: "c", points: [] as Point[] },
  }));

  // dagre writes its results into the objects that it is given.
  const page = { nodesep: 40, edgesep: 30, ranksep: 70, marginx: MARGIN, marginy: MARGIN, width: 0, height: 0 };
  const drawing = new dagre.graphlib.Graph().setGraph(page);
  for (const { lock, box } of locks) drawing.setNode(lock.id, box);
  for (const { edge, box } of edges) drawing.setEdge(edge.from, edge.to, box);
  dagre.layout(drawing);

  const boxes = new Map(locks.map(({ lock, box }) => [lock.id, box]));
  return {
    width: page.width,
    height: page.height,
    locks,
    edges: edges.map(({ edge, box }) => {
      const looped = edge.from === edge.to ? boxes.get(edge.from) : undefined;
      return { edge, box, points: looped ? loopBetween(looped, box) : box.points };
    }),
  };
}

/** For an edge from a node to itself dagre places the label well, but its points miss the node. */
function loopBetween(node: Box, label: Box): Point[] {
  const near = node.x + node.width / 2;
  const far = label.x - label.width / 2;
  const [top, bottom] = [node.y - node.height / 4, node.y + node.height / 4];
  return [
    { x: near, y: top },
    { x: far, y: top },
    { x: far, y: bottom },
    { x: near, y: bottom },
  ];
}

function boxAround(lines: string[], padding: number): Box {
  const columns = Math.max(...lines.map((line) => line.replace(WIDE_CHARACTER, "xx").length));
  const width = Math.ceil(columns * CHARACTER_WIDTH) + 2 * padding;
  return { x: 0, y: 0, width, height: lines.length * LINE_HEIGHT + 2 * padding, lines };
}

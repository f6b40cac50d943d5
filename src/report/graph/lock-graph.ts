import type { Place, Survey, SurveyedLock, SurveyedNesting } from "../../summaries/survey-types.js";
import { displayPath } from "../paths.js";

/** In a graph, every `file` is relative to the working folder. */
export interface GraphLock extends Place {
  id: string;
  name: string;
  guards: string[];
  inCycle: boolean;
}

/** Everywhere that code holding `from` waits for `to`. */
export interface GraphEdge {
  from: string;
  to: string;
  inCycle: boolean;
  /** Those in a cycle come first. */
  nestings: (Place & { inCycle: boolean })[];
}

/** The lock order of a whole run. This is also the JSON format. */
export interface LockGraph {
  locks: GraphLock[];
  edges: GraphEdge[];
}

/** Merges the surveys of many files. The result does not depend on their order. */
export function lockGraphOf(surveys: Survey[], cwd: string): LockGraph {
  const nestings = surveys.flatMap((survey) => survey.nestings);
  const cyclic = new Set(nestings.filter(({ inCycle }) => inCycle).flatMap(({ from, to }) => [from, to]));
  const locks = mergeLocks(surveys.flatMap((survey) => survey.locks));
  const indexes = new Map(locks.map(({ id }, index) => [id, index]));
  return {
    locks: locks.map(({ id, name, file, line, guards }, index) => ({
      id: publicId(index),
      name,
      file: displayPath(cwd, file),
      line,
      guards,
      inCycle: cyclic.has(id),
    })),
    edges: mergeNestings(nestings, indexes, cwd),
  };
}

function mergeLocks(locks: SurveyedLock[]): SurveyedLock[] {
  const merged = new Map<string, SurveyedLock>();
  for (const lock of locks.toSorted((a, b) => byPlace(a, b) || byText(a.name, b.name) || byText(a.id, b.id))) {
    const first = merged.get(lock.id) ?? lock;
    merged.set(lock.id, { ...first, guards: [...new Set([...first.guards, ...lock.guards])].sort() });
  }
  return [...merged.values()];
}

function mergeNestings(nestings: SurveyedNesting[], indexes: Map<string, number>, cwd: string): GraphEdge[] {
  const indexOf = (id: string): number => {
    const index = indexes.get(id);
    if (index === undefined) throw new Error(`A nesting names a lock that no survey lists: ${id}`);
    return index;
  };
  const sorted = nestings
    .map((nesting) => ({ ...nesting, from: indexOf(nesting.from), to: indexOf(nesting.to) }))
    .sort((a, b) => a.from - b.from || a.to - b.to || Number(b.inCycle) - Number(a.inCycle) || byPlace(a, b));

  const edges = new Map<string, GraphEdge>();
  for (const { from, to, inCycle, line, file: absolute } of sorted) {
    const key = [from, to].join();
    const edge = edges.get(key) ?? { from: publicId(from), to: publicId(to), inCycle, nestings: [] };
    edges.set(key, edge);
    const file = displayPath(cwd, absolute);
    if (!edge.nestings.some((seen) => seen.file === file && seen.line === line)) {
      edge.nestings.push({ file, line, inCycle });
    }
  }
  return [...edges.values()];
}

/** A survey's ids hold absolute paths. These are safe as a node name in every format. */
function publicId(index: number): string {
  return `lock${String(index + 1)}`;
}

function byPlace(a: Place, b: Place): number {
  return byText(a.file, b.file) || a.line - b.line;
}

function byText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

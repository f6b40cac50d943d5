// The locks that a file uses and how it nests them, for the graph and the command's closing line.
import type ts from "typescript";
import { nameOfSubject } from "../locks/annotations.js";
import type { Path } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { type LockClass, lockClassOf, mayBeOneLock } from "../summaries/lock-classes.js";
import type { Place, Survey, SurveyedLock } from "../summaries/survey-types.js";
import { bodyAround } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { inferredGuardsIn } from "./inferred-guards.js";
import { misordersIn } from "./order.js";

/** What to find beside the locks. Each costs more than the locks do, and only the graph needs both. */
export interface Extent {
  nestings: boolean;
  guards: boolean;
}

export function surveyIn(
  analysis: Analysis,
  file: ts.SourceFile,
  placeOf: (node: ts.Node) => Place,
  extent: Extent = { nestings: true, guards: true },
): Survey {
  const { uses, flows, order, guarded, identity } = analysis;
  const guards = [
    ...(extent.guards ? guarded.uses() : []).flatMap((use) =>
      use.guards.map((lock) => ({ lock, subject: use.subject })),
    ),
    ...(extent.guards ? inferredGuardsIn(analysis, file) : []).map(({ lock, declaration }) => ({
      lock,
      subject: declaration,
    })),
  ].map(({ lock, subject }) => ({
    home: lockClassOf(lock, identity)?.declaration,
    name: nameOfSubject(subject) ?? "",
  }));
  const describe = ({ id, name, declaration }: LockClass, use: ts.Node): SurveyedLock => {
    const names = guards.filter(({ home }) => home && home === declaration).map((one) => one.name);
    return { id, name, guards: [...new Set(names)].sort(), ...placeOf(declaration ?? use) };
  };
  const describePath = (lock: Path, use: ts.Node): SurveyedLock[] => {
    const known = lockClassOf(lock, identity);
    return known ? [describe(known, use)] : [];
  };
  const acquires = uses.all().filter(({ call, operation, claims }) => {
    const isAcquire = operation.does === "acquire" || operation.does === "section";
    return (
      isAcquire && call.getSourceFile() === file && !claims[0]?.traits.guard && !analysis.isInternal(bodyAround(call))
    );
  });
  const takes = analysis.sections
    .bodiesIn(file)
    .flatMap((body) => [
      ...(flows.solved(body)?.flow.events.flatMap((event) => (event.kind === "take" ? event.hold : [])) ?? []),
      ...analysis.holds.sectionsOf(body),
    ]);
  const picked = (extent.nestings ? misordersIn(analysis, file) : [])
    .filter(({ kind }) => kind !== "cycle")
    .map(({ edge }) => edge);
  const edges = (extent.nestings ? order.edgesIn(file) : []).filter(
    (edge) => !mayBeOneLock(edge.from, edge.to) || picked.includes(edge),
  );
  const locks = [
    ...acquires.flatMap(({ call, claims }) => claims.flatMap(({ lock }) => describePath(lock, call))),
    ...takes.flatMap(({ lock, site }) => describePath(lock, site)),
    ...edges.flatMap(({ from, to, call }) => [describe(from, call), describe(to, call)]),
  ];
  const nestings = edges.map((edge) => ({
    from: edge.from.id,
    to: edge.to.id,
    inCycle: picked.includes(edge) || !!order.cycleThrough(edge),
    ...placeOf(edge.call),
  }));
  nestings.sort((a, b) => Number(b.inCycle) - Number(a.inCycle));
  return {
    locks: uniqueBy(locks, ({ id }) => id),
    nestings: uniqueBy(nestings, ({ from, to, line }) => `${from} ${to} ${line}`),
  };
}

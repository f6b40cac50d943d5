// The locks that a file uses and how it nests them, for the graph and the command's closing line.
import ts from "../typescript.cjs";
import { isLockTypeName } from "../models/conventions/locks.js";
import { nameOfSubject } from "../locks/annotations.js";
import type { Path } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { type LockClass, lockClassOf, mayBeOneLock } from "../summaries/lock-classes.js";
import type { Place, Survey, SurveyedLock } from "../summaries/survey-types.js";
import { namesOf } from "../syntax/names.js";
import { bodyAround, classAround, isCall, isHiddenMember, some } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { inferredGuardsIn } from "./inferred-guards.js";
import { misordersIn } from "./order.js";
import { unseenIn } from "./unseen.js";

/** What to find beside the locks. Each costs more than the locks do, and only the graph needs both. */
export interface Extent {
  nestings: boolean;
  guards: boolean;
}

/** A class that is nothing but a lock: it is called so, or all that it offers is to take its lock or run a job under it. */
function isLockClass({ homeMade }: Analysis, owner: ts.ClassLikeDeclaration | undefined): boolean {
  if (!owner || namesOf(owner).some(isLockTypeName)) return !!owner;
  const { operations } = homeMade.in(owner.getSourceFile());
  const offered = owner.members.filter(ts.isMethodDeclaration).filter((method) => !isHiddenMember(method));
  const locks = (method: ts.MethodDeclaration): boolean =>
    operations.has(method) || method.parameters.some(({ type }) => type && ts.isFunctionTypeNode(type));
  return offered.some(locks) && offered.every((method) => locks(method) || !some(method, isCall));
}

/** Each instance of such a class is drawn as the field or variable that holds it, as a library's lock would be. */
function asInstance(analysis: Analysis, lock: LockClass): LockClass {
  const { declaration, maker, id, name } = lock;
  if (!declaration || !maker || !isLockClass(analysis, classAround(declaration))) return lock;
  const owner = ts.isVariableDeclaration(maker) ? undefined : classAround(maker);
  const keys = name.includes("[") ? name.slice(name.indexOf("[")) : "";
  return {
    ...lock,
    id: `${id} in ${maker.getSourceFile().fileName}:${maker.pos}`,
    name: [owner && namesOf(owner)[0], nameOfSubject(maker)].filter(Boolean).join(".") + keys,
    declaration: maker,
  };
}

export function surveyIn(
  analysis: Analysis,
  file: ts.SourceFile,
  placeOf: (node: ts.Node) => Place,
  extent: Extent = { nestings: true, guards: true },
): Survey {
  const { uses, flows, order, guarded } = analysis;
  const guards = [
    ...(extent.guards ? guarded.uses() : []).flatMap((use) =>
      use.guards.map((lock) => ({ lock, subject: use.subject })),
    ),
    ...(extent.guards ? inferredGuardsIn(analysis, file) : []).map(({ lock, declaration }) => ({
      lock,
      subject: declaration,
    })),
  ].map(({ lock, subject }) => ({
    home: lockClassOf(lock)?.declaration,
    name: nameOfSubject(subject) ?? "",
  }));
  const describe = (lock: LockClass, use: ts.Node): SurveyedLock => {
    const { id, name, declaration } = asInstance(analysis, lock);
    const names = guards.filter(({ home }) => home && home === lock.declaration).map((one) => one.name);
    return { id, name, guards: [...new Set(names)].sort(), ...placeOf(declaration ?? use) };
  };
  const describePath = (lock: Path, use: ts.Node): SurveyedLock[] => {
    const known = lockClassOf(lock);
    // Within the class, `this` is every instance at once.
    const owner = lock.root.kind === "this" ? classAround(use) : undefined;
    const isOwn = [...analysis.homeMade.in(file).operations.values()].some((one) => one.owner === owner);
    return known && !(isOwn && isLockClass(analysis, owner)) ? [describe(known, use)] : [];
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
    from: asInstance(analysis, edge.from).id,
    to: asInstance(analysis, edge.to).id,
    inCycle: picked.includes(edge) || !!order.cycleThrough(edge),
    ...placeOf(edge.call),
  }));
  nestings.sort((a, b) => Number(b.inCycle) - Number(a.inCycle));
  const own = analysis.homeMade.in(file);
  const others = [
    ...[...acquires.flatMap(({ claims }) => claims), ...takes].map(({ lock }) => lock.id),
    ...[...own.operations.values()].map(({ owner, state }) => `${file.fileName}:${(state ?? owner).pos}`),
  ];
  return {
    others: [...new Set(others)],
    locks: uniqueBy(locks, ({ id }) => id),
    nestings: uniqueBy(nestings, ({ from, to, line }) => `${from} ${to} ${line}`),
    unseen: unseenIn(analysis, file).map(({ call, ...rest }) => ({ ...rest, ...placeOf(call) })),
  };
}

// A call with several targets goes to each only for some objects. A summary carries that along, and each caller drops
// what its own objects rule out, so that a chain of calls is followed as one class all the way:
//
//   const outer = (store: Store) => store.read();   // waits for a lock, if `store` is a Locking
//   outer(new Plain());                             // so this call waits for none
import ts from "../typescript.cjs";
import { idOf, isFn } from "../syntax/nodes.js";
import { groupBy } from "../syntax/tables.js";
import { extend, homeOf, MAKER, type Path, pathFrom } from "./access-path.js";
import type { Resolver } from "./call-graph.js";
import type { Origins } from "./origins.js";

/** The object at a path is of one of these classes, or is one of these literals or functions. */
export interface Assumption {
  subject: Path;
  makers: ReadonlySet<ts.Node>;
  /** It is known to be false for some callers, so a caller that loses sight of the object cannot rely on it. */
  isStrict?: boolean;
}

export function keyOfAssumptions(all: readonly Assumption[]): string {
  return all
    .map(({ subject, makers }) => `${subject.id}:${[...makers].map(idOf).sort().join("|")}`)
    .sort()
    .join();
}

const isTraceable = ({ subject: { root, steps } }: Assumption): boolean =>
  (root.kind !== "opaque" || !!root.node) && !steps.some((step) => "name" in step && step.name === MAKER);

/** One assumption for each object, without the makers that cannot get to `at`. `undefined` if they cannot all hold. */
export function settle(
  { pointsTo, types }: Resolver,
  given: readonly Assumption[],
  at: ts.Node,
): Assumption[] | undefined {
  if (given.some((one) => one.isStrict && !isTraceable(one))) return undefined;
  const groups = [...groupBy(given.filter(isTraceable), ({ subject }) => subject.id).values()];
  const settled = new Map<string, Assumption>();
  for (const [first, ...others] of groups.sort(
    ([a], [b]) => (a?.subject.steps.length ?? 0) - (b?.subject.steps.length ?? 0),
  )) {
    if (!first) continue;
    const { subject } = first;
    const narrow = (depth: number, origins: Origins): Origins => {
      const known =
        settled.size === 0
          ? undefined
          : settled.get(subject.steps.slice(0, depth).reduce(extend, pathFrom(subject.root)).id);
      const values = origins.values.filter(({ node }) => !known || known.makers.has(node));
      return values.length < origins.values.length ? { ...origins, values } : origins;
    };
    const { values, isComplete: isClosed } = pointsTo.ofPath(subject, at, narrow);
    const isComplete = isClosed && values.every(({ kind }) => kind !== "foreign");
    const home = isComplete || subject.steps.some((step) => "key" in step) ? undefined : homeOf(subject);
    const hasItsType = (maker: ts.ClassLikeDeclaration): boolean => {
      const [type] = home && !ts.isClassLike(home) ? types.lineageOf(home) : [];
      return !type || !ts.isClassLike(type) || types.ancestry(maker).includes(type);
    };
    // An object from out of sight may be of any class that has its type. A function has to be seen to get here.
    const mayBeUnseen = (maker: ts.Node): boolean =>
      !isComplete && !isFn(maker) && (!ts.isClassLike(maker) || hasItsType(maker));
    const makers = [...first.makers].filter(
      (maker) =>
        others.every((other) => other.makers.has(maker)) &&
        (values.some(({ node }) => node === maker) || mayBeUnseen(maker)),
    );
    if (makers.length === 0) return undefined;
    const isStrict = values.some((one) => one.kind === "function" && one.isPooled && makers.includes(one.node));
    settled.set(subject.id, { subject, makers: new Set(makers), isStrict });
  }
  return [...settled.values()];
}

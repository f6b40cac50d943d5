// With no annotation: finds state that is mostly written under one lock, and the writes that do without it.
import ts from "../typescript.cjs";
import { isModuleLevel, type Path } from "../resolve/access-path.js";
import { isExcluding } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Unmet } from "../summaries/needs.js";
import { suspensionsIn } from "../summaries/waiting.js";
import {
  type Body,
  bodyAround,
  classAround,
  isAssignment,
  isFn,
  ownCalls,
  parametersOf,
  rootOf,
} from "../syntax/nodes.js";
import { append, cached, memo, uniqueBy } from "../syntax/tables.js";
import { looks, mayBeSerialised, type Touch, touchesIn } from "./shared-state.js";
import { setsUp, tearsDown } from "../models/conventions/code.js";
import { publicNamesOf } from "../syntax/names.js";
import { isEmptyValue } from "../resolve/definitions.js";

export interface InferredGuard {
  declaration: ts.Node;
  lock: Path;
  /** The writes that hold the lock, and the calls of helpers that write under it. */
  usual: ts.Node[];
  odd: (Unmet & { write: Touch; other: Path | undefined })[];
}

/** For each piece of state, the locks that some section holds while it writes it and is also suspended. */
function candidatesIn(analysis: Analysis): Map<ts.Node, Path[]> {
  const { sections, holds, calls } = analysis;
  const table = new Map<ts.Node, Path[]>();
  const add = (writes: Touch[], at: (write: Touch) => ts.Node): void => {
    for (const write of writes.filter(({ mutator }) => mutator)) {
      for (const { lock, traits, mode } of holds.around(at(write))) {
        const isBeside = lock.root.kind === "this" ? !write.isShared : isModuleLevel(lock.root) || !write.isShared;
        if (
          isBeside &&
          isExcluding(traits) &&
          mode === "exclusive" &&
          lock.steps.every((step) => "name" in step || step.key.root.kind === "literal")
        )
          append(table, write.declaration, lock);
      }
    }
  };
  for (const body of analysis.index.files.flatMap(sections.bodiesIn)) {
    add(touchesIn(analysis, body), ({ node }) => node);
    for (const call of ownCalls(body)) {
      const helpers =
        holds.around(call).length > 0
          ? calls
              .targetsOf(call)
              .filter(
                (fn) =>
                  calls.isPrivate(fn) &&
                  classAround(fn) === classAround(call) &&
                  fn.getSourceFile() === call.getSourceFile(),
              )
          : [];
      for (const helper of helpers) add(touchesIn(analysis, helper), () => call);
    }
  }
  return table;
}

const functionOf = ({ node }: Touch): Body => rootOf(bodyAround(node));

/** A write that is not under a lock is a race only if some holder is suspended while it relies on the state. */
function isInterruptible({ node }: Touch): boolean {
  return (
    suspensionsIn(bodyAround(node)).length > 0 ||
    suspensionsIn(rootOf(bodyAround(node))).length > 0 ||
    bodyAround(node) === rootOf(bodyAround(node))
  );
}

/** A helper with no input that assigns the state afresh, in one step, may be called at any time. */
function isRecomputed(write: Touch): boolean {
  const helper = functionOf(write);
  return (
    parametersOf(helper).length === 0 &&
    suspensionsIn(helper).length === 0 &&
    !looks(write) &&
    !!write.mutator &&
    isAssignment(write.mutator)
  );
}

/** Set-up runs before there are other tasks, and tear-down lets go of things whatever those are doing. */
function isLifeCycle(node: ts.Node, { mutator }: Touch): boolean {
  const names = publicNamesOf(rootOf(bodyAround(node)));
  const isLettingGo = !!mutator && isAssignment(mutator) && isEmptyValue(mutator.right);
  return names.some((name) => setsUp(name) || (isLettingGo && tearsDown(name)));
}

/** The files that can write a piece of state through its name or `this`: its own, and those of its class's heirs. */
function filesOf({ hierarchy }: Analysis, declaration: ts.Node): ts.SourceFile[] {
  const owner = classAround(declaration);
  const classes = owner ? hierarchy.concreteOf(owner).flatMap(hierarchy.chainOf) : [];
  return [...new Set([declaration, ...classes].map((one) => one.getSourceFile()))];
}

const guardsOf = cached((analysis: Analysis): InferredGuard[] => {
  const writesIn = memo((file: ts.SourceFile) =>
    touchesIn(analysis, file).filter(
      (touch) => touch.mutator && isFn(functionOf(touch)) && !ts.isConstructorDeclaration(functionOf(touch)),
    ),
  );
  return [...candidatesIn(analysis)].flatMap(([declaration, locks]): InferredGuard[] => {
    if (["guardedBy", "writesGuardedBy"].some((tag) => analysis.annotations.has(declaration, tag as "guardedBy")))
      return [];
    const isUnused = (fn: Body): boolean =>
      analysis.calls.isPrivate(fn) && !ts.isAccessor(fn) && analysis.calls.edgesTo(fn).length === 0;
    const own = filesOf(analysis, declaration)
      .filter((file) => !file.isDeclarationFile)
      .flatMap(writesIn)
      .filter(
        (write) =>
          write.declaration === declaration && !isUnused(functionOf(write)) && !mayBeSerialised(analysis, write.node),
      );
    const tallies = uniqueBy(locks, ({ id }) => id).map((lock) => {
      const unmet = own.map((write) => ({
        write,
        unmet: analysis.needs.unmet(write.node, { locks: [lock], mode: "exclusive" }),
      }));
      return {
        lock,
        usual: unmet.filter((one) => one.unmet.length === 0).map(({ write }) => write),
        rest: unmet.filter((one) => one.unmet.length > 0),
      };
    });
    const count = (touches: Touch[]): number => new Set(touches.map(functionOf)).size;
    const [best] = [...tallies].sort((a, b) => count(b.usual) - count(a.usual));
    if (!best) return [];
    const odd = best.rest.flatMap(({ write, unmet }) =>
      unmet.map((one) => ({ ...one, write, other: tallies.find(({ usual }) => usual.includes(write))?.lock })),
    );
    // A helper counts once for each function that calls it.
    const bare = new Set(
      best.rest.flatMap(({ write, unmet }) =>
        unmet.map(({ chain }) => (chain.next ? rootOf(bodyAround(chain.node)) : functionOf(write))),
      ),
    );
    const helpers = best.rest
      .filter(({ write, unmet }) => !isRecomputed(write) && unmet.every(({ chain }) => chain.next))
      .map(({ write }) => functionOf(write));
    const callers = helpers
      .flatMap(analysis.calls.edgesTo)
      .map(({ site }) => site)
      .filter((call) => analysis.holds.around(call).some(({ lock }) => lock.id === best.lock.id));
    const locked = new Set([...best.usual.map(functionOf), ...callers.map((call) => rootOf(bodyAround(call)))]);
    const isMostly = locked.size >= 2 && locked.size > bare.size;
    if (!isMostly && (best.usual.length === 0 || !odd.every(({ other }) => other))) return [];
    return [
      {
        declaration,
        lock: best.lock,
        usual: [...best.usual.map(({ node }) => node), ...callers],
        odd: own.some(isInterruptible)
          ? odd.filter((one) => ![one.chain.node, one.write.node].some((node) => isLifeCycle(node, one.write)))
          : [],
      },
    ];
  });
});

export function inferredGuardsIn(analysis: Analysis, file: ts.SourceFile): InferredGuard[] {
  return guardsOf(analysis).filter(({ declaration }) => filesOf(analysis, declaration).includes(file));
}

// Finds a lock that each instance has for itself, over state that all instances share.
import ts from "../typescript.cjs";
import { onlyValueOf } from "../resolve/definitions.js";
import type { LockUse } from "../locks/lock-uses.js";
import type { Path } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { suspensionsBetween } from "../cfg/reachability.js";
import { isLate } from "../summaries/waiting.js";
import { receiverOf } from "../syntax/names.js";
import {
  bodyAround,
  type Call,
  classAround,
  type Fn,
  findAll,
  hasModifier,
  isCall,
  isFn,
  isStatic,
  Kind,
  some,
  unwrap,
} from "../syntax/nodes.js";
import { loopAround } from "../syntax/uses.js";
import { isSelfContained, madeBy } from "./fresh-locks.js";
import type { Ineffective, Suspect } from "./ineffective.js";
import { looks, mayWriteSharedState, type Touch, touchesIn } from "./shared-state.js";

function isSingleton(analysis: Analysis, owner: ts.ClassLikeDeclaration): boolean {
  const constructor = owner.members.find(ts.isConstructorDeclaration);
  if (constructor && hasModifier(constructor, Kind.PrivateKeyword)) return true;
  const made = analysis.hierarchy.constructionsOf(owner);
  const [only] = made;
  const isStaticField = (node: ts.Node): boolean =>
    !!ts.findAncestor(node, (at) => ts.isClassElement(at) && isStatic(at));
  return (
    (!!only && made.length === 1 && !loopAround(only) && (ts.isSourceFile(bodyAround(only)) || isStaticField(only))) ||
    (ts.getDecorators(owner)?.length ?? 0) > 0
  );
}

/** Shared state that a section reads, and writes after a suspension. */
function racedState(analysis: Analysis, use: LockUse, lock: Path): Touch | undefined {
  const callback = use.callback && unwrap(use.callback);
  const scope = callback && isFn(callback) ? callback : bodyAround(use.call);
  const isHeld = (node: ts.Node): boolean => analysis.holds.around(node).some((holder) => holder.lock.id === lock.id);
  const helpersOf = (call: Call): Fn[] => analysis.calls.targetsOf(call).filter((fn) => analysis.calls.isPrivate(fn));
  const calls = findAll(scope, isCall).filter((call) => receiverOf(call)?.kind === Kind.ThisKeyword);
  if (![scope, ...calls.flatMap(helpersOf)].some(mayWriteSharedState)) return undefined;
  const helpers = calls.filter(isHeld).flatMap(helpersOf);
  const touches = [
    ...touchesIn(analysis, scope).filter(({ node }) => isHeld(node)),
    ...helpers.flatMap((fn) => touchesIn(analysis, fn)),
  ];
  const isOnlyLock = ({ node }: Touch): boolean =>
    analysis.holds.around(node).every((holder) => holder.lock.root.kind === "this");
  const writes = touches.filter((touch) => touch.mutator && touch.isShared && isOnlyLock(touch));
  const hasOwnState = touches.some(({ mutator, isShared }) => mutator && !isShared);
  return writes.find((write) => {
    const isReadFirst = touches.some(
      (read) =>
        read.declaration === write.declaration &&
        looks(read) &&
        // `total += await next()` reads before it waits.
        (read.node === write.node
          ? some(write.mutator ?? write.node, ts.isAwaitExpression)
          : suspensionsBetween(read.node, write.mutator ?? write.node).length > 0),
    );
    return (
      isReadFirst ||
      (!hasOwnState && isLate(write.node) && ts.isPropertyDeclaration(write.declaration) && !looks(write))
    );
  });
}

export function ofInstanceLock(analysis: Analysis, use: LockUse, lock: Path): Suspect | undefined {
  const field =
    lock.root.kind === "this" && lock.steps[0] && "name" in lock.steps[0] ? lock.steps[0].declaration : undefined;
  const [owner, made] = [field && classAround(field), madeBy(analysis, onlyValueOf(field))];
  if (!owner || !made || use.claims.some(({ traits }) => traits.counting)) return undefined;
  const confirm = (): Ineffective | undefined => {
    const state = isSelfContained(made, analysis) ? racedState(analysis, use, lock) : undefined;
    return state && !isSingleton(analysis, owner)
      ? { kind: "per instance", node: made, lock, use: use.call, state: state.node }
      : undefined;
  };
  return { node: made, confirm };
}

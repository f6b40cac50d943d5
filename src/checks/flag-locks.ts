// Finds a flag or a lone promise that is used as a lock and lets two tasks in:
//
//   if (busy) return;
//   await prepare();   // a second task passes the test here
//   busy = true;
//
// Misses a flag that is tested in one function and set in another.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import { accessesOf, isOn, type Test, type Write } from "../flow/accesses.js";
import { alwaysPrecedes, branchTo, canPrecede, comesFirst, suspensionsBetween } from "../cfg/reachability.js";
import { overlaps, type Value } from "../flow/values.js";
import { isExcluding } from "../models/lock-type.js";
import { variablePath } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { suspensionsIn } from "../summaries/waiting.js";
import { staticCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  callAround,
  contains,
  findAll,
  findOwn,
  isAssignment,
  isCall,
  isFunctionLiteral,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { firstOf } from "../syntax/tables.js";
import { isDiscarded, isTimer, loopAround } from "../syntax/uses.js";
import { tasksAt } from "./concurrency.js";
import { takesIn } from "./flag-candidates.js";
import { mayBeSerialised } from "./shared-state.js";
import { threadFlagsIn } from "./thread-flags.js";

export interface FlagLock {
  kind: "woken together" | "gap" | "not atomic";
  wait: ts.Node;
  /** The write by which a task takes the flag. */
  take: ts.Node;
  flag: ts.Expression;
}

const canBe = (a: Value, b: Value): boolean => overlaps(a, b) && overlaps(b, a);

/** `pending = Promise.resolve()` frees a lone promise: nobody has to wait for it. */
function storesSettled(node: ts.Node): boolean {
  const value = isAssignment(node) ? unwrap(node.right) : undefined;
  return !!value && isCall(value) && staticCallOn(value, "Promise") === "resolve" && argumentsOf(value).length === 0;
}

/** A flag that a timer lowers is a cooling-off period, and nobody holds it. */
function isByClock(callback: Body): boolean {
  const call = callAround(callback);
  return !!call && isTimer(call);
}

/** What a test has found when the function goes on to a node. Missing if both branches lead there. */
function foundBy(test: Test, node: ts.Node): Value | undefined {
  const branch = branchTo(test.instruction, node);
  return branch && test[branch];
}

/** `if (busy) await busy; busy = work()`: all who waited wake up, and none looks again. */
function wokenTogether(fn: Body, take: Write): FlagLock | undefined {
  const { writes, tests, waits } = accessesOf(fn);
  const isFlag = take.value.mask === Mask.true;
  if (!isFlag && take.isExact) return undefined;
  const wait = waits.findLast(({ node, cell }) => {
    // A task that takes the flag only once its own work has failed did not wait in order to take it.
    const handler = ts.findAncestor(take.node, ts.isCatchClause);
    if (!comesFirst(node, take.node) || (handler && !contains(handler.parent, node) && contains(fn, handler)))
      return false;
    const guard = tests.findLast(
      (test) => test.cell === take.cell && comesFirst(test.node, node) && foundBy(test, node),
    );
    const isWhileTaken = !!guard && !((foundBy(guard, node)?.mask ?? 0) & Mask.undefined) && !foundBy(guard, take.node);
    // With a plain flag, the wait has to be all that the branch is for.
    const branch = guard && ts.findAncestor(node, ts.isIfStatement)?.thenStatement;
    const isPause = isFlag && !!branch && findAll(branch, ts.isExpressionStatement).length <= 2;
    return guard ? isWhileTaken && (cell === take.cell || isPause) : cell === take.cell && isDiscarded(node);
  })?.node;
  if (!wait) return undefined;
  // A waiter that looks at any state again, or may leave, has been told what became of the work.
  const looksAgain = tests.some(
    (test) =>
      canPrecede(wait, test.node, { avoiding: [take.node] }) &&
      foundBy(test, take.node) &&
      (test.cells.length > 0 || !contains(ts.findAncestor(test.node, ts.isStatement) ?? fn, take.node)),
  );
  const isTakenFirst = writes.some(
    (write) => write.cell === take.cell && isOn(write.value) && comesFirst(write.node, wait),
  );
  const isBusyAfter = !isFlag || suspensionsIn(fn).some((one) => comesFirst(take.node, one));
  return looksAgain || isTakenFirst || !isBusyAfter
    ? undefined
    : { kind: "woken together", wait, take: take.node, flag: take.target };
}

/** `while (busy) await …; await other(); busy = true`: another task passes the test in between. */
function gap(fn: Body, take: Write): FlagLock | undefined {
  const { tests, writes } = accessesOf(fn);
  const looks = tests.filter(({ cells }) => cells.includes(take.cell));
  return firstOf(looks, (test): FlagLock | undefined => {
    const free = test.cell === take.cell && alwaysPrecedes(test.node, take.node) ? foundBy(test, take.node) : undefined;
    const loop = loopAround(test.node);
    const isSpin =
      !!loop && ts.isWhileStatement(loop) && contains(loop.expression, test.node) && !contains(loop, take.node);
    if (!free || canBe(free, take.value) || !(take.isExact || isSpin)) return undefined;
    // It is a lock only if the task keeps it over some work, and then gives it back.
    const givesBack = (write: Write): boolean =>
      write.cell === take.cell && write.isExact && canBe(free, write.value) && canPrecede(take.node, write.node);
    // After `if (!noted) { await note(); noted = true; }` every task goes on, so the flag keeps nobody from that work.
    const isForAll = (work: ts.Node | undefined): boolean =>
      !!work && comesFirst(test.node, work) && !foundBy(test, work);
    const isKept =
      writes.some((write) => givesBack(write) && !suspensionsBetween(take.node, write.node).every(isForAll)) ||
      findOwn(fn, isFunctionLiteral).some(
        (callback) =>
          !isByClock(callback) && accessesOf(callback).writes.some(givesBack) && !isForAll(callAround(callback)),
      );
    const others = [
      ...looks.filter((one) => one !== test),
      ...writes.filter((one) => one !== take && one.cell === take.cell && !canBe(free, one.value)),
    ];
    const between = isKept
      ? suspensionsBetween(test.node, take.node, { avoiding: others.map(({ node }) => node) })
      : [];
    const wait = between.findLast((one) => !isSpin || !contains(loop, one));
    return wait && { kind: "gap", wait: isSpin ? loop.expression : wait, take: take.node, flag: take.target };
  });
}

/** Under a real lock there is only one task. */
function isUnderLock(analysis: Analysis, node: ts.Node, depth = 0): boolean {
  const { holds, calls } = analysis;
  const root = rootOf(bodyAround(node));
  if (holds.around(node).some(({ traits }) => isExcluding(traits))) return true;
  const callers = depth < 3 && calls.isPrivate(root) ? calls.edgesTo(root) : [];
  return (
    callers.length > 0 &&
    callers.every(
      ({ site, argument }) =>
        (argument && isCall(site) && analysis.summaryAt(site).runs(argument).sections.length > 0) ||
        isUnderLock(analysis, site, depth + 1),
    )
  );
}

/** Whether something else keeps a second task away from a write. `point` is where it takes effect. */
export function isAlone(analysis: Analysis, write: ts.Node, point: ts.Node): boolean {
  return mayBeSerialised(analysis, write) || isUnderLock(analysis, point);
}

/** It takes three tasks for two to wake together, and a function's own flag may be within reach of fewer. */
function hasOneWaiter(analysis: Analysis, { wait, flag }: FlagLock): boolean {
  const variable = localDeclaration(flag);
  if (!variable || ts.isSourceFile(bodyAround(variable)) || !analysis.calls.isPrivate(bodyAround(wait))) return false;
  return tasksAt(analysis, wait, variablePath(variable)) < 3;
}

export function flagLocksIn(analysis: Analysis, file: ts.SourceFile): FlagLock[] {
  const found = [...takesIn(file)].flatMap(([fn, nodes]) => {
    const takes = accessesOf(fn).writes.filter(({ node }) => nodes.includes(node) && !storesSettled(node));
    const woken = firstOf(takes, (take) => wokenTogether(fn, take));
    if (woken && hasOneWaiter(analysis, woken)) return [];
    return woken ?? firstOf(takes, (take) => gap(fn, take)) ?? [];
  });
  return [
    ...found.filter(({ take, flag }) => !isAlone(analysis, take, isCall(take) ? take : flag)),
    ...threadFlagsIn(analysis, file),
  ];
}

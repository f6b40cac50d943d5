// Finds a flag or a lone promise that is used as a lock and lets two tasks in. From syntax alone.
import ts from "../typescript.cjs";
import { isOff } from "../locks/shapes/cores.js";
import { factsOf, type State, statesIn, type Write } from "../locks/shapes/facts.js";
import type { Analysis } from "../summaries/analysis.js";
import { suspensionsIn } from "../summaries/waiting.js";
import { indexOfFile } from "../syntax/file-index.js";
import { staticCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  contains,
  findAll,
  findOwn,
  type Fn,
  isCall,
  isFn,
  Kind,
  unwrap,
} from "../syntax/nodes.js";
import { firstOf } from "../syntax/tables.js";
import { endsInJump, loopAround, testsBefore } from "../syntax/uses.js";
import { mayBeSerialised } from "./shared-state.js";

export interface FlagLock {
  kind: "woken together" | "gap" | "not atomic";
  wait: ts.Node;
  /** The write by which a task takes the flag. */
  take: ts.Node;
  name: string;
}

const isOne = (a: State, b: State): boolean => a.name === b.name && a.part === b.part;

function isTake({ how, value }: Write): boolean {
  return how === "add" || (how === "assign" && !!value && !isOff(value));
}

const isStateName = ({ value }: Write): boolean => !!value && ts.isStringLiteral(value);

function targetOf({ node }: Write): string {
  return (
    ts.isBinaryExpression(node)
      ? node.left
      : ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)
        ? node.expression.expression
        : node
  ).getText();
}

/** A waiter that may find the work done, and leave, is sharing a result. */
function isEarlyReturn({ parent }: ts.Node): boolean {
  return ts.isIfStatement(parent) && findOwn(parent.thenStatement, ts.isReturnStatement).length > 0;
}

/** `if (busy) await busy; busy = work()`: all who waited wake up, and none looks again. */
function wokenTogether(fn: Fn): FlagLock | undefined {
  const { writes, waits } = factsOf(fn);
  const own = writes.filter(({ node }) => bodyAround(node) === fn);
  return firstOf(own.filter(isTake), (take): FlagLock | undefined => {
    const isFlag = (state: State): boolean => isOne(state, take.state);
    const mentions = (node: ts.Node): boolean => statesIn(node, fn).some(isFlag);
    const wait = findOwn(fn, ts.isAwaitExpression).findLast((one) => {
      const guard = ts.findAncestor(one, (at) =>
        at === fn ? "quit" : ts.isIfStatement(at) && contains(at.thenStatement, one) && mentions(at.expression),
      ) as ts.IfStatement | undefined;
      const isOnFlag = waits.some(({ node, state }) => node === one && isFlag(state));
      const isOnlyWait =
        !!guard &&
        !endsInJump(guard.thenStatement) &&
        !contains(guard, take.node) &&
        !guard.expression.getText().startsWith("!");
      const isPause =
        isOnlyWait &&
        take.value?.kind === Kind.TrueKeyword &&
        findAll(guard.thenStatement, ts.isExpressionStatement).length <= 2;
      const leaves = ts.findAncestor(one, (at) =>
        contains(at, take.node) ? "quit" : ts.isBlock(at) && endsInJump(at),
      );
      return (
        !leaves &&
        one.end <= take.node.pos &&
        (guard
          ? (isOnFlag && isOnlyWait) || isPause
          : isOnFlag && !ts.isReturnStatement(one.parent) && ts.isExpressionStatement(one.parent))
      );
    });
    const loop = wait && loopAround(wait);
    const isRetested = testsBefore(take.node).some(
      (test) => !!wait && test.pos > wait.pos && (mentions(test) || isEarlyReturn(test)),
    );
    const isTakenFirst = own.some(
      (write) => isFlag(write.state) && isTake(write) && !!wait && write.node.pos < wait.pos,
    );
    const isBusyAfter =
      suspensionsIn(fn).some(({ pos }) => pos >= take.node.pos) || take.value?.kind !== Kind.TrueKeyword;
    if (!wait || (loop && !contains(loop, take.node)) || isRetested || isTakenFirst || !isBusyAfter) return undefined;
    return { kind: "woken together", wait, take: take.node, name: targetOf(take) };
  });
}

/** `while (busy) await …; await other(); busy = true`: another task passes the test in between. */
function gap(fn: Fn): FlagLock | undefined {
  const { writes } = factsOf(fn);
  const tests = findOwn(fn, (node) => ts.isWhileStatement(node) || ts.isIfStatement(node));
  return firstOf(tests, (test): FlagLock | undefined => {
    const isWait = ts.isWhileStatement(test)
      ? findOwn(test.statement, ts.isAwaitExpression).length > 0
      : endsInJump(test.thenStatement);
    const tested = isWait && !test.expression.getText().startsWith("!") ? statesIn(test.expression, fn) : [];
    const own = writes.filter(({ state }) => tested.some((one) => isOne(one, state)));
    const take = own.find((write) => write.node.pos >= test.end && bodyAround(write.node) === fn);
    const isLock =
      take &&
      isTake(take) &&
      (take.value?.kind === Kind.TrueKeyword ||
        (take.how === "add" && /\.has\(/.test(test.expression.getText())) ||
        ts.isWhileStatement(test) ||
        isStateName(take)) &&
      own.some(
        (write) =>
          (!isTake(write) ||
            (isStateName(write) && test.expression.getText().includes(write.value?.getText() ?? ""))) &&
          write.node.pos > take.node.pos,
      );
    const between = isLock
      ? suspensionsIn(fn).findLast(({ pos, end }) => pos >= test.end && end <= take.node.pos)
      : undefined;
    const isRetested =
      take &&
      between &&
      tests.some(
        (other) =>
          other.pos >= between.pos &&
          other.pos < take.node.pos &&
          statesIn(other.expression, fn).some((state) => isOne(state, take.state)),
      );
    return take && between && !isRetested
      ? {
          kind: "gap",
          wait: ts.isWhileStatement(test) ? test.expression : between,
          take: take.node,
          name: targetOf(take),
        }
      : undefined;
  });
}

/** Between threads, a load and then a store are two steps. */
function notAtomic(file: ts.SourceFile): FlagLock[] {
  const stores = indexOfFile(file).calls.get("store") ?? [];
  return stores.flatMap((store): FlagLock[] => {
    const cell = (call: ts.CallExpression | ts.NewExpression): string =>
      argumentsOf(call)
        .slice(0, 2)
        .map((one) => one.getText())
        .join();
    const value = argumentsOf(store)[2]?.getText() ?? "0";
    if (!staticCallOn(store, "Atomics")) return [];
    const before = findOwn(bodyAround(store), isCall).filter(
      (call) => call.pos < store.pos && staticCallOn(call, "Atomics") && cell(call) === cell(store),
    );
    const test = before.find((call) => {
      const name = staticCallOn(call, "Atomics");
      const comparison = ts.isBinaryExpression(call.parent) ? call.parent : undefined;
      const loop = loopAround(call);
      const [isEqual, other] = [comparison?.operatorToken.getText().startsWith("="), comparison?.right.getText()];
      const waitsWhileTaken = comparison ? (isEqual ? other === value : other !== value) : value !== "0";
      if (name === "wait")
        return argumentsOf(call)[2]?.getText() === value && !/^(0|.*(unlocked|free).*)$/i.test(value);
      const isSpin = !!loop && !contains(loop, store) && waitsWhileTaken;
      return (
        name === "load" &&
        !/^(0|.*(unlocked|free).*)$/i.test(value) &&
        (isSpin ||
          (testsBefore(store).some((one) => contains(one, call)) && /lock|flag|mutex|busy/i.test(cell(call) + value)))
      );
    });
    const isSwapped = before.some((call) => /^(compareExchange|exchange)$/.test(staticCallOn(call, "Atomics") ?? ""));
    return test && !isSwapped
      ? [{ kind: "not atomic", wait: test, take: store, name: unwrap(argumentsOf(store)[0] ?? store).getText() }]
      : [];
  });
}

export function flagLocksIn(analysis: Analysis, file: ts.SourceFile): FlagLock[] {
  const functions = file.text.includes("await") ? findAll(file, isFn).filter((fn) => suspensionsIn(fn).length > 0) : [];
  const found = functions.filter((fn) => !mayBeSerialised(fn)).flatMap((fn) => wokenTogether(fn) ?? gap(fn) ?? []);
  // Under a real lock there is only one task.
  return [
    ...found.filter(({ take }) => analysis.holds.around(ts.isBinaryExpression(take) ? take.left : take).length === 0),
    ...notAtomic(file),
  ];
}

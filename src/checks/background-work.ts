// Calls that are plainly made to start something in the background, though they have no `void`:
//
//   this.queue.add(job);   // a queue, which has its own way to wait for all its jobs
//   this.saveSoon();       // made by `debounce`
//   this.poll();           // `while (this.isRunning) …`, which would keep the lock until it is stopped
//   this.pump();           // `for await (const message of this.socket) …`, likewise
import ts from "../typescript.cjs";
import { putsOff } from "../models/conventions/code.js";
import { LISTENERS } from "../models/platform.js";
import { onlyValueOf, sourceOf } from "../resolve/definitions.js";
import type { Analysis } from "../summaries/analysis.js";
import { isSuspension } from "../summaries/waiting.js";
import { mentionsIn } from "../syntax/mentions.js";
import { calleeName, calleeOf, isAccess, lastName } from "../syntax/names.js";
import { bodyAround, type Call, findOwn, type Fn, isCall, Kind, unwrap, unwrapAwait } from "../syntax/nodes.js";
import { localDeclaration, writerOf } from "../syntax/scopes.js";
import { isLogical } from "../syntax/uses.js";

/** What a debounced function starts is meant for later, and its result is that of an earlier call. */
function isPutOff({ types, calls }: Analysis, call: Call): boolean {
  const making = sourceOf(types, calleeOf(call));
  return isCall(making) && putsOff(calleeName(making)) && calls.targetsOf(making).length === 0;
}

function isQueued({ uses, recognizer }: Analysis, call: Call): boolean {
  const subject = uses.at(call)?.subject;
  const type = subject && recognizer.typeOf(subject);
  return (
    type?.unit === "slot" &&
    Object.values(type.methods).some(({ does, weight }) => does === "watch" && weight === "all")
  );
}

/** A loop's test that reads only switches that its function leaves to others. */
function isUpToOthers(analysis: Analysis, fn: Fn, test: ts.Expression): boolean {
  const node = unwrap(test);
  if (isLogical(node)) return [node.left, node.right].every((side) => isUpToOthers(analysis, fn, side));
  if (ts.isPrefixUnaryExpression(node)) return isUpToOthers(analysis, fn, node.operand);
  const name = isAccess(node) || localDeclaration(node) ? lastName(node) : undefined;
  const isWritten = mentionsIn(fn, name).some((mention) => writerOf(mention) ?? writerOf(mention.parent));
  return name !== undefined && !isWritten && !!(analysis.types.of(node).flags & ts.TypeFlags.BooleanLike);
}

/** A function that goes on until other code stops it. */
function isEndless(analysis: Analysis, fn: Fn): boolean {
  const isLoop = (node: ts.Node) => ts.isWhileStatement(node) || ts.isForStatement(node);
  const isExit = (node: ts.Node) => ts.isBreakStatement(node) || ts.isReturnStatement(node);
  return findOwn(fn, isLoop).some((loop) => {
    const test = ts.isWhileStatement(loop) ? loop.expression : loop.condition;
    return (
      findOwn(loop.statement, isSuspension).length > 0 &&
      (test && test.kind !== Kind.TrueKeyword
        ? isUpToOthers(analysis, fn, test)
        : findOwn(loop.statement, isExit).length === 0)
    );
  });
}

/** A function that takes whatever comes out of a stream which it did not open, and so runs until another ends that. */
function isPump({ types }: Analysis, fn: Fn): boolean {
  return findOwn(fn, ts.isForOfStatement).some(({ awaitModifier, expression }) => {
    const source = awaitModifier && unwrapAwait(onlyValueOf(localDeclaration(unwrap(expression))) ?? expression);
    if (!source) return false;
    if (isCall(source) && bodyAround(source) === fn) return LISTENERS.has(calleeName(source) ?? "");
    return !types.member(types.of(expression), "length") && !types.member(types.of(expression), "size");
  });
}

export function startsBackgroundWork(analysis: Analysis, call: Call): boolean {
  const target = analysis.calls.soleTargetOf(call);
  return (
    isPutOff(analysis, call) ||
    isQueued(analysis, call) ||
    (!!target && (isEndless(analysis, target) || isPump(analysis, target))) ||
    analysis.summaryAt(call).isDeferred()
  );
}

// The three ways to make a task wait for its turn: a chain of promises, a queue of resolvers, a loop on a flag.
import ts from "../../typescript.cjs";
import { indexOfFile } from "../../syntax/file-index.js";
import { methodName, namesOf } from "../../syntax/names.js";
import { contains, findOwn, type Fn, isFn, Kind, returnedExpressions, some, unwrap } from "../../syntax/nodes.js";
import { localDeclaration } from "../../syntax/scopes.js";
import { isNewPromise, isTimer, loopAround } from "../../syntax/uses.js";
import { isEmptyValue, onlyValueOf, valuesOf } from "../../resolve/definitions.js";
import { callbackOf, draws, factsOf, isResolver, type State, statesIn, type Write } from "./facts.js";
import type { Owner } from "./owner.js";
import { modeByName } from "../../models/lock-type.js";

export interface Core {
  kind: "chain" | "queue" | "loop";
  /** The functions that wait for a turn. */
  entries: Fn[];
  /** The functions that only serve the entries. */
  inner: Fn[];
  /** The chain or queue, or the flag of a loop. */
  state: State;
  /** The writes by which an entry takes the lock. */
  takes: Write[];
}

const LOCKING_NAME = /lock|acquire|enter|take|exclusive|serial|slot|permit|turn/i;
const MAX_LOCK_METHODS = 15;

const isAwait = (node: ts.Node): boolean => node.kind === Kind.AwaitExpression;

/** `const previous = tail; tail = next; await previous`, or `tail = tail.then(task)`. */
export function chainIn(fn: Fn): Core | undefined {
  const { writes, waits } = factsOf(fn);
  if (waits.length === 0) return undefined;
  const callback = callbackOf(fn);
  const task = callback === undefined ? undefined : fn.parameters.at(callback);
  const firstAwait = findOwn(fn, ts.isAwaitExpression)[0]?.pos ?? Infinity;
  const write = writes.find(({ state, how, value, node }) => {
    if (how !== "assign" || !value || node.pos > firstAwait) return false;
    const wait = waits.find((one) => one.state.name === state.name);
    // Waiting for the promise that was just stored is sharing a result.
    const waited =
      wait && (ts.isAwaitExpression(wait.node) || ts.isCallExpression(wait.node)) ? wait.node.expression : undefined;
    const readsAfter =
      waited && waited.pos >= node.end && some(waited, (part) => "text" in part && part.text === state.name);
    return wait && !readsAfter && draws(value, fn, (part) => part === task || isResolver(part) || isNewPromise(part));
  });
  const answers = returnedExpressions(fn).length > 0 || firstAwait < Infinity;
  return write && answers ? { kind: "chain", entries: [fn], inner: [], state: write.state, takes: [write] } : undefined;
}

/** A reader counts itself in, and only writers test that count. */
function countsReader(fn: Fn, { how }: Pick<Write, "how">): boolean {
  const name = namesOf(fn)[0] ?? "";
  return how === "up" && modeByName(name) === "shared" && /acquire|lock|enter|begin|start|^read$/i.test(name);
}

/** `while (busy) await …; busy = true`. */
export function loopIn(fn: Fn): Core | undefined {
  const { writes } = factsOf(fn);
  for (const loop of indexOfFile(fn.getSourceFile()).openLoops.filter((one) => contains(fn, one))) {
    if (!some(loop.statement, isAwait)) continue;
    const tests = ts.isWhileStatement(loop) && loop.expression.kind !== Kind.TrueKeyword ? [loop.expression] : [];
    const tested = tests.flatMap((test) => statesIn(test, fn));
    const takes = writes.filter(
      ({ state, node, how, value }) =>
        node.pos >= loop.end &&
        how !== "remove" &&
        (tested.some(({ name }) => name === state.name) || (tested.length > 0 && countsReader(fn, { how }))) &&
        !(value && isOff(value)),
    );
    const [take] = takes;
    const worksInLoop = writes.some(
      ({ state, node }) => contains(loop, node) && state.name === take?.state.name && state.part === take.state.part,
    );
    if (take && !worksInLoop) return { kind: "loop", entries: [fn], inner: [], state: take.state, takes };
  }
  return undefined;
}

export function isOff(value: ts.Expression): boolean {
  return isEmptyValue(value) || value.kind === Kind.FalseKeyword;
}

export function enqueueIn(fn: Fn): Write | undefined {
  const stores = factsOf(fn).writes.filter(
    ({ how, value }) =>
      value &&
      (how === "add" || how === "assign") &&
      !isNewPromise(unwrap(value)) &&
      !isTimer(onlyValueOf(localDeclaration(value)) ?? value) &&
      draws(value, fn, isResolver),
  );
  // A linked list is joined by assignment. A lone stored resolver is a signal, not a queue.
  return (
    stores.find(({ how }) => how === "add") ??
    stores.find(({ state }) => /^(next|tail|last)$/i.test(state.part.replace(/^[#_]/, "")))
  );
}

function startsTaken(owner: Owner, { state, how, value }: Write): boolean {
  const declaration = state.name === state.part ? owner.declarationOf(state) : undefined;
  const initial = declaration && valuesOf(declaration)[0];
  if (!initial || isFn(initial)) return false;
  if (how === "down") return ts.isNumericLiteral(initial) && initial.text === "0";
  return (
    !!value && value.kind === initial.kind && (value.kind === Kind.TrueKeyword || value.kind === Kind.FalseKeyword)
  );
}

/** The writes that mark the lock as taken. A latch has none, and a signal starts out taken. */
function takesFrom(owner: Owner, entry: Fn, queue: State): Write[] {
  const { writes, tests } = owner.factsFrom(entry);
  const isTested = (write: Write): boolean =>
    countsReader(entry, write) || tests.some(({ name }) => name === write.state.name);
  const isQueue = ({ state }: Write): boolean => state.name === queue.name && state.part === queue.part;
  const marks = writes.filter((write) => {
    const isPlain = !write.value || !(ts.isCallExpression(unwrap(write.value)) || isEmptyValue(write.value));
    const isBuffering =
      ts.isCallExpression(write.node) && /^(push|unshift|enqueue)$/.test(methodName(write.node) ?? "");
    return isTested(write) && !isBuffering && !isQueue(write) && write.how !== "remove" && isPlain;
  });
  if (marks.length > 0) return marks.filter((write) => !startsTaken(owner, write));
  // The holder may itself be the head of the queue, or the presence of a key.
  const own = factsOf(entry);
  return own.tests.some(({ name }) => name === queue.name)
    ? own.writes.filter((write) => isQueue(write) && write.how !== "remove")
    : [];
}

export function queueIn(owner: Owner, fn: Fn): Core | undefined {
  const enqueue = enqueueIn(fn);
  if (!enqueue) return undefined;
  const { state } = enqueue;
  const isWoken = owner.functions.some((one) =>
    factsOf(one).writes.some(
      (write) =>
        write !== enqueue && (write.state.name === state.name || enqueue.how === "assign") && write.how !== "add",
    ),
  );
  const canWait = (one: Fn): boolean => returnedExpressions(one).length > 0 || some(one, isAwait);
  const callers = owner.functions.filter((one) => one !== fn && owner.mentions(one, fn) && canWait(one));
  const decides = (one: Fn): boolean =>
    factsOf(one).writes.some((write) => factsOf(one).tests.some(({ name }) => name === write.state.name));
  const picksMode = (one: Fn): boolean =>
    /read|write|shared|exclusive/i.test(namesOf(one)[0] ?? "") && callbackOf(one) === undefined;
  const isOnlyWait = takesFrom(owner, fn, state).length === 0;
  const outer = callers.filter((one) =>
    isOnlyWait ? decides(one) : owner.isHidden(fn) && fn.parameters.length > 0 && picksMode(one),
  );
  const entries = outer.length > 0 ? outer : [fn];
  // In a large class, some method is bound to test and set a field around a wait for an event.
  const isNamedSo = entries.some((entry) => LOCKING_NAME.test(namesOf(entry)[0] ?? ""));
  if (!isNamedSo && outer.length > 0 && (owner.functions.length > MAX_LOCK_METHODS || callbackOf(fn) !== undefined))
    return undefined;
  const takes = entries.flatMap((entry) => takesFrom(owner, entry, state));
  const isRetried = !!loopAround(enqueue.node);
  return (isWoken || isRetried) && takes.length > 0
    ? { kind: "queue", entries, inner: outer.length > 0 ? [fn] : [], state, takes }
    : undefined;
}

// How promises are resolved and chained. Both can run interpreted code: a thenable's `then`, or a handler.
import type { Machine } from "./machine.js";
import { Callable, Future, Thing, Thrown, Unknown, type Value } from "./values.js";

export function resolvePromise(machine: Machine, promise: Future, value: Value): void {
  const then = value instanceof Thing && !(value instanceof Unknown) ? machine.get(value, "then") : undefined;
  if (!(then instanceof Callable)) return machine.loop.settle(promise, "fulfilled", value);
  machine.loop.enqueue(() => machine.call(then, resolversOf(machine, promise), value));
}

export function resolversOf(machine: Machine, promise: Future): [Callable, Callable] {
  let isDone = false;
  const once = (act: (value: Value) => void): Callable =>
    new Callable((_, [value]) => {
      if (isDone) return undefined;
      isDone = true;
      act(value);
      return undefined;
    });
  return [
    once((value) => resolvePromise(machine, promise, value)),
    once((value) => machine.loop.settle(promise, "rejected", value)),
  ];
}

/** `Promise.resolve(value)`. What is unknown may be a promise of work elsewhere, which ends in a later turn. */
export function promiseOf(machine: Machine, value: Value): Future {
  if (value instanceof Future) return value;
  if (value instanceof Unknown) {
    machine.doubts.add("waited for the unknown");
    return later(machine, () => value);
  }
  const promise = new Future();
  resolvePromise(machine, promise, value);
  return promise;
}

/** The promise of input or output that takes no time. */
export function later(machine: Machine, compute: () => Value): Future {
  const promise = new Future();
  machine.loop.setTimer(0, () => complete(machine, promise, compute));
  return promise;
}

/** Settles a promise with what `compute` returns or throws. */
function complete(machine: Machine, promise: Future, compute: () => Value): void {
  try {
    const value = compute();
    if (value instanceof Unknown) machine.doubts.add("waited for the unknown");
    resolvePromise(machine, promise, value);
  } catch (error) {
    if (!(error instanceof Thrown)) throw error;
    machine.loop.settle(promise, "rejected", error.value);
  }
}

export function chain(machine: Machine, promise: Future, onValue: Value, onError: Value): Future {
  const next = new Future();
  machine.loop.whenSettled(promise, () => {
    const handler = promise.state === "fulfilled" ? onValue : onError;
    if (handler instanceof Callable || handler instanceof Unknown)
      complete(machine, next, () => machine.call(handler, [promise.value]));
    else machine.loop.settle(next, promise.state === "fulfilled" ? "fulfilled" : "rejected", promise.value);
  });
  return next;
}

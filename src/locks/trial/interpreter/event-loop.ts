// Promises, microtasks and timers, on a clock that moves only when it is told to. Jobs run in the order that the
// language gives them, tick for tick, because many a broken lock is broken for one tick only.
import type { Machine } from "./machine.js";
import { Callable, Future, Thing, Thrown, Unknown, type Value } from "./values.js";

/** What a job inherits from the code that scheduled it. */
export interface Context {
  /** The task of the trial on whose behalf it runs. */
  task?: { job?: Value };
  /** The value of each `AsyncLocalStorage`. */
  stores?: ReadonlyMap<Value, Value>;
}

interface Timer {
  due: number;
  run: () => void;
  every: number | undefined;
}

export class EventLoop {
  now = 1_000_000;
  context: Context = {};
  /** How many jobs have begun. */
  jobs = 0;
  readonly #machine: Machine;
  readonly #microtasks: (() => void)[] = [];
  readonly #timers = new Map<Value, Timer>();

  constructor(machine: Machine) {
    this.#machine = machine;
  }

  /** An exception that nothing catches ends its job, and no more. */
  #job(run: () => void): () => void {
    const { context } = this;
    return () => {
      this.context = context;
      this.jobs++;
      this.#machine.spend(1);
      try {
        run();
      } catch (error) {
        if (!(error instanceof Thrown)) throw error;
      }
    };
  }

  enqueue(run: () => void): void {
    this.#microtasks.push(this.#job(run));
  }

  /** Runs one microtask, and says whether there was one. */
  tick(): boolean {
    const job = this.#microtasks.shift();
    job?.();
    return !!job;
  }

  drain(): void {
    while (this.tick());
  }

  setTimer(delay: number, run: () => void, repeats = false): Thing {
    const handle = new Thing();
    const wait = delay > 0 ? delay : 0;
    for (const name of ["ref", "unref"]) handle.members.set(name, new Callable(() => handle));
    this.#timers.set(handle, { due: this.now + wait, run: this.#job(run), every: repeats ? wait || 1 : undefined });
    return handle;
  }

  clearTimer(handle: Value): void {
    this.#timers.delete(handle);
  }

  /** Fires the next timer that is due by `limit`, and says whether there was one. */
  fire(limit = Number.MAX_VALUE): boolean {
    let next: [Value, Timer] | undefined;
    this.#machine.spend(this.#timers.size);
    for (const entry of this.#timers) if (!next || entry[1].due < next[1].due) next = entry;
    if (!next || next[1].due > limit) return false;
    const [handle, timer] = next;
    this.now = Math.max(this.now, timer.due);
    this.#timers.delete(handle);
    if (timer.every !== undefined) this.#timers.set(handle, { ...timer, due: this.now + timer.every });
    this.#machine.startTurn();
    timer.run();
    this.drain();
    return true;
  }

  settle(promise: Future, state: "fulfilled" | "rejected", value: Value): void {
    if (promise.state !== "pending") return;
    promise.state = state;
    promise.value = value;
    this.#microtasks.push(...promise.reactions.splice(0));
  }

  resolve(promise: Future, value: Value): void {
    const then = value instanceof Thing && !(value instanceof Unknown) ? this.#machine.get(value, "then") : undefined;
    if (!(then instanceof Callable)) return this.settle(promise, "fulfilled", value);
    this.enqueue(() => this.#machine.call(then, this.resolversOf(promise), value));
  }

  resolversOf(promise: Future): [Callable, Callable] {
    let isDone = false;
    const once = (act: (value: Value) => void): Callable =>
      new Callable((_, [value]) => {
        if (isDone) return undefined;
        isDone = true;
        act(value);
        return undefined;
      });
    return [once((value) => this.resolve(promise, value)), once((value) => this.settle(promise, "rejected", value))];
  }

  /** `Promise.resolve(value)`. What is unknown may be a promise of work elsewhere, which ends in a later turn. */
  promiseOf(value: Value): Future {
    if (value instanceof Future) return value;
    if (value instanceof Unknown) {
      this.#machine.doubts.add("waited for the unknown");
      return this.later(() => value);
    }
    const promise = new Future();
    this.resolve(promise, value);
    return promise;
  }

  /** The promise of input or output that takes no time. */
  later(compute: () => Value): Future {
    const promise = new Future();
    this.setTimer(0, () => this.complete(promise, compute));
    return promise;
  }

  /** Settles a promise with what `compute` returns or throws. */
  complete(promise: Future, compute: () => Value): void {
    try {
      const value = compute();
      if (value instanceof Unknown) this.#machine.doubts.add("waited for the unknown");
      this.resolve(promise, value);
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      this.settle(promise, "rejected", error.value);
    }
  }

  whenSettled(promise: Future, react: () => void): void {
    (promise.state === "pending" ? promise.reactions : this.#microtasks).push(this.#job(react));
  }

  chain(promise: Future, onValue: Value, onError: Value): Future {
    const next = new Future();
    this.whenSettled(promise, () => {
      const handler = promise.state === "fulfilled" ? onValue : onError;
      if (handler instanceof Callable || handler instanceof Unknown)
        this.complete(next, () => this.#machine.call(handler, [promise.value]));
      else this.settle(next, promise.state === "fulfilled" ? "fulfilled" : "rejected", promise.value);
    });
    return next;
  }
}

// Microtasks and timers, on a clock that moves only when it is told to. Jobs run in the order that the
// language gives them, tick for tick, because many a broken lock is broken for one tick only.
import type { Meter } from "./meter.js";
import { Callable, type Future, Thing, Thrown, type Value } from "./values.js";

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
  readonly #meter: Meter;
  readonly #microtasks: (() => void)[] = [];
  readonly #timers = new Map<Value, Timer>();

  constructor(meter: Meter) {
    this.#meter = meter;
  }

  /** An exception that nothing catches ends its job, and no more. */
  #job(run: () => void): () => void {
    const { context } = this;
    return () => {
      this.context = context;
      this.jobs++;
      this.#meter.spend(1);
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
    this.#meter.spend(this.#timers.size);
    for (const entry of this.#timers) if (!next || entry[1].due < next[1].due) next = entry;
    if (!next || next[1].due > limit) return false;
    const [handle, timer] = next;
    this.now = Math.max(this.now, timer.due);
    this.#timers.delete(handle);
    if (timer.every !== undefined) this.#timers.set(handle, { ...timer, due: this.now + timer.every });
    this.#meter.startTurn();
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

  whenSettled(promise: Future, react: () => void): void {
    (promise.state === "pending" ? promise.reactions : this.#microtasks).push(this.#job(react));
  }
}

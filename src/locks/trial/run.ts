// One schedule on one new lock. Its tasks ask for the lock and give it back as they are told, and it keeps the story.
import ts from "../../typescript.cjs";
import { holderOf, type Fn, isStatic } from "../../syntax/nodes.js";
import { type Refusal, refusalIn, snapshotOf } from "./answers.js";
import { outerCellOf, outerKeyOf, outerValueOf, standInFor } from "./interpreter/outside.js";
import { promiseOf } from "./interpreter/promises.js";
import { assignedMember, type Owner } from "./owner.js";
import type { Context } from "./interpreter/event-loop.js";
import { Machine, type Setting } from "./interpreter/machine.js";
import { Callable, Future, type Key, record, Thing, Thrown, Unknown, type Value } from "./interpreter/values.js";
import { type Arguments, LARGE, nothing, Samples } from "./samples.js";
import type { Slot } from "./slots.js";

/** The lock that is tried, and how it is made. */
export interface Subject {
  owner: Owner;
  setting: Setting;
  /** Of its constructor or factory. */
  slots: Slot[];
  given?: Arguments;
  /** The user's own `new Lock(…)` or `makeLock(…)`, in place of made-up arguments. */
  made?: ts.CallExpression | ts.NewExpression;
  /** Told of each run, to gather what it called and what it guessed. */
  observe(machine: Machine): void;
}

export type Release =
  /** The section's promise settles. */
  | { by: "return" }
  /** The function that the acquire gave is called, or a member of what it gave. */
  | { by: "handle"; member?: Key }
  /** `sources` has, for each argument, the slot of the acquire whose value it gets. */
  | { by: "method"; fn: Fn; sources: (Slot | "token" | "callback" | undefined)[] };

/** A way to ask for the lock: a function, and what it is given. */
export interface Way {
  fn: Fn;
  slots: Slot[];
  callback?: Slot | undefined;
  given: Arguments;
  /** The slot that says who asks. Each task gives its own value. */
  identity?: Slot;
  release?: Release;
}

export interface Task {
  name: string;
  way: Way;
  /** A task is `dropped` if its call ended well and its section never ran. */
  state: "waiting" | "inside" | "left" | "refused" | "dropped";
  refusal?: Refusal;
  values: Map<Slot, Value>;
  /** What the call returned. */
  result: Value;
  /** What the acquire gave, or what the section received. */
  grant: Value;
  section: Future;
  /** The function whose promise that is. */
  job?: Value;
  controller?: Value;
  context: Context;
  enteredAt?: number;
  /** The job of the event loop that let it in. */
  enteredIn?: number;
  /** The functions that had run by the time that it entered. */
  called: ReadonlySet<ts.Node>;
}

export interface Step {
  task: string;
  did:
    | "holds"
    | "waits"
    | "arrives"
    | "slips in"
    | "releases"
    | "fails"
    | "times out"
    | "is aborted"
    | "calls"
    | "takes another key";
  at?: ts.Node | undefined;
}

const MAX_INSTANT_TIMERS = 40;

export class Run {
  readonly machine: Machine;
  readonly tasks: Task[] = [];
  readonly story: Step[] = [];
  /** What a failing section rejects with. */
  readonly failure = record({ message: "failed" });
  onEntry: (task: Task) => void = () => undefined;
  readonly #subject: Subject;
  readonly #samples: Samples;
  readonly #usual = new Map<Fn, Value>();
  #instance: Value;

  constructor(subject: Subject) {
    const { owner, slots, given, made, setting } = (this.#subject = subject);
    const machine = (this.machine = new Machine(setting));
    const { outside } = machine;
    this.#samples = new Samples(machine, owner.tails());
    subject.observe(machine);
    outside.home = owner.node.getSourceFile();
    machine.work = () => machine.call(this.waiting[0]?.job ?? nothing, []);
    machine.isLenient = true;
    const isType = ts.isClassLike(owner.node) || owner.functions.some((fn) => assignedMember(fn)?.type === owner.node);
    if (made && isType) this.#instance = outerValueOf(machine, made);
    else {
      const plain = (slot: Slot): Value => (slot.sort === "untyped" ? LARGE : this.#samples.plain(slot));
      const args =
        made?.arguments?.map((one) => outerValueOf(machine, one)) ??
        this.#samples.argumentsFor(slots, given ?? new Map(), plain);
      if (isType)
        this.#instance = machine.attempt(() => machine.construct(outerCellOf(machine, owner.node).value, args));
      else owner.parameters.forEach((parameter, index) => outside.given.set(parameter, args[index]));
    }
    machine.isLenient = false;
    this.settle();
    machine.doubts.delete("waited for the unknown");
    machine.gaps.length = 0;
    machine.called.clear();
  }

  get inside(): Task[] {
    return this.tasks.filter(({ state }) => state === "inside");
  }

  get waiting(): Task[] {
    return this.tasks.filter(({ state }) => state === "waiting");
  }

  /** Calls one of the owner's functions. */
  call(fn: Fn, args: Value[]): Value {
    const { machine } = this;
    const holder = holderOf(fn) as ts.Node & { name: ts.PropertyName };
    const assigned = assignedMember(fn);
    if (assigned) return machine.invoke(this.#instance, assigned.name, args);
    if (ts.isObjectLiteralExpression(holder.parent))
      return machine.invoke(outerValueOf(machine, holder.parent), outerKeyOf(machine, holder.name), args);
    if (!ts.isClassLike(holder.parent))
      return machine.call(
        ts.isFunctionDeclaration(fn) ? outerCellOf(machine, fn).value : outerValueOf(machine, fn as ts.ArrowFunction),
        args,
        new Unknown(),
      );
    const self = isStatic(holder) ? outerCellOf(machine, this.#subject.owner.node).value : this.#instance;
    return machine.invoke(self, outerKeyOf(machine, holder.name), args);
  }

  #enter(task: Task, grant: Value): void {
    if (task.state !== "waiting") return;
    Object.assign(task, {
      state: "inside",
      grant,
      enteredAt: this.machine.loop.now,
      enteredIn: this.machine.loop.jobs,
      context: this.machine.loop.context,
      called: new Set(this.machine.called),
    });
    this.onEntry(task);
  }

  #answer(task: Task, isRejected: boolean, value: Value): void {
    const { fn, callback } = task.way;
    if (task.state !== "waiting") return;
    if (!isRejected && !callback && !this.#usual.has(fn)) this.#usual.set(fn, snapshotOf(value));
    const refusal = isRejected ? "rejects" : callback ? undefined : refusalIn(value, this.#usual.get(fn));
    if (refusal) Object.assign(task, { state: "refused", refusal, grant: value });
    else if (callback) task.state = "dropped";
    else this.#enter(task, value);
  }

  /** A new task makes its call. No microtask runs. */
  arrive(way: Way, extra: Arguments = new Map(), within: Context = {}): Task {
    const { machine } = this;
    const { loop } = machine;
    const name = String.fromCharCode("A".charCodeAt(0) + this.tasks.length);
    const task: Task = {
      name,
      way,
      state: "waiting",
      values: new Map(),
      result: undefined,
      grant: undefined,
      section: new Future(),
      context: {},
      called: new Set(),
    };
    const given = new Map([...way.given, ...(way.identity ? [[way.identity, `task ${name}`] as const] : []), ...extra]);
    const section = new Callable((_, args) => {
      // A callback in Node's style is told of a failure by its first argument. A section may get the last one's error.
      const isError = args[0] instanceof Thing && args[0].has("message") && args[0] !== this.failure;
      const isRetry = task.section.state === "rejected";
      if (isError) this.#answer(task, true, args[0]);
      else this.#enter(task, args.find((one) => one instanceof Callable) ?? args[0]);
      // A queue may try a job again that has failed. It goes well the second time.
      return isRetry ? promiseOf(machine, undefined) : task.section;
    });
    task.job = section;
    if (way.callback) given.set(way.callback, section);
    const plain = (slot: Slot, text?: string): Value => {
      if (slot.sort !== "signal") return this.#samples.plain(slot, text);
      task.controller = machine.construct(standInFor(machine, "Controller"), []);
      return machine.get(task.controller, "signal");
    };
    this.tasks.push(task);
    machine.meter.startTurn();
    loop.context = { ...within, task };
    try {
      const result = (task.result = this.call(
        way.fn,
        this.#samples.argumentsFor(way.slots, given, plain, task.values),
      ));
      const isPromise =
        result instanceof Thing && (result instanceof Unknown || machine.get(result, "then") instanceof Callable);
      if (isPromise) {
        const promise = (task.result = promiseOf(machine, result));
        loop.whenSettled(promise, () => {
          const isRejected = promise.state === "rejected";
          // A call that gives up on its own section no longer claims to protect it.
          if (task.state === "inside" && way.release?.by === "return" && loop.now > (task.enteredAt ?? 0))
            task.state = "left";
          if (isRejected || !way.callback || way.release?.by === "return")
            this.#answer(task, isRejected, promise.value);
        });
      } else if (!way.callback) this.#answer(task, false, result);
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      this.#answer(task, true, error.value);
    }
    return task;
  }

  /** A new task makes its call, and gets as far as it can before any time passes. */
  ask(way: Way, extra?: Arguments): Task {
    const task = this.arrive(way, extra);
    this.settle();
    // A queue may start its jobs by the clock. An acquire that ends by the clock, with nobody inside, is a sleep.
    if (task.state === "waiting" && way.callback && this.inside.length === 0) this.pass(() => task.state !== "waiting");
    if (task.state === "inside") this.tell(task, "holds");
    else if (task.state === "waiting") this.tell(task, "waits", this.placeOf(task));
    return task;
  }

  tell({ name }: Pick<Task, "name">, did: Step["did"], at?: ts.Node): void {
    this.story.push({ task: name, did, at });
  }

  /** Where in the lock's own file a task waits. */
  placeOf(task: Task): ts.Node | undefined {
    const file = task.way.fn.getSourceFile();
    const own = this.machine.waits.filter((wait) => wait.task === task && wait.node.getSourceFile() === file);
    const chained = own.find(({ node }) => ts.isCallExpression(node));
    return (own.find(({ isSuspended }) => isSuspended) ?? chained ?? own.at(-1))?.node;
  }

  /** The task gives the lock back, and says whether that threw. No microtask runs. */
  leave(task: Task, fails = false): { value: Value; throws: boolean } {
    const { machine } = this;
    const { release } = task.way;
    task.state = "left";
    this.tell(task, fails ? "fails" : "releases");
    machine.meter.startTurn();
    machine.loop.context = task.context;
    machine.loop.settle(task.section, fails ? "rejected" : "fulfilled", fails ? this.failure : undefined);
    return this.guard(() => {
      if (release?.by === "handle")
        return release.member === undefined ? machine.call(task.grant, []) : machine.invoke(task.grant, release.member);
      if (release?.by !== "method") return undefined;
      const valueOf = (source: Slot | "token" | "callback" | undefined): Value =>
        source === "token" ? task.grant : source === "callback" ? nothing : source && task.values.get(source);
      return this.call(release.fn, release.sources.map(valueOf));
    });
  }

  guard(act: () => Value): { value: Value; throws: boolean } {
    try {
      return { value: act(), throws: false };
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      return { value: undefined, throws: true };
    }
  }

  abort(task: Task): void {
    this.tell(task, "is aborted");
    this.guard(() => this.machine.invoke(task.controller, "abort"));
  }

  /** Runs this many microtasks, and says whether there were as many. */
  ticks(count: number): boolean {
    for (let done = 0; done < count; done++) if (!this.machine.loop.tick()) return false;
    return true;
  }

  /** Runs all that takes no time. */
  settle(): void {
    const { loop } = this.machine;
    loop.drain();
    for (let fired = 0; fired < MAX_INSTANT_TIMERS && loop.fire(loop.now); fired++);
  }

  /** Lets time pass, timer by timer, and says whether the wait ended. After a while the clock leaps, to reach any deadline. */
  pass(isOver: () => boolean, timers = 8): boolean {
    const { loop } = this.machine;
    for (let fired = 0; fired < timers && !isOver(); fired++) {
      if (fired > 12) loop.now += 3_600_000;
      if (!loop.fire()) break;
      this.settle();
    }
    return isOver();
  }
}

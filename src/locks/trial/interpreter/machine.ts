// One run of interpreted code: its heap, its clock, its bounds, and a record of what it could not be sure of.
import type ts from "typescript";
import { builtInMember } from "./built-in-methods.js";
import { EventLoop } from "./event-loop.js";
import { evaluate } from "./expressions.js";
import { type Budget, Meter } from "./meter.js";
import { globalCellOf, moduleNamed, outerCellOf, standInFor } from "./outside.js";
import type { StandIn } from "./stand-ins.js";
import { execute } from "./statements.js";
import {
  Accessor,
  bounded,
  Callable,
  type Cell,
  Cursor,
  type Evaluation,
  ITERATOR,
  type Jump,
  type Key,
  labelOf,
  List,
  numberOf,
  Scope,
  Table,
  textOf,
  Thing,
  Thrown,
  Undecided,
  Unknown,
  type Value,
} from "./values.js";

const MAX_DEPTH = 40;

export type Doubt = "guessed a branch" | "waited for the unknown" | "gave a function away";

/** A change to the code that is tried without editing it, to see whether it is the mend. */
export interface Mend {
  /** This `if` is run as a `while`. */
  loop?: ts.Node;
  /** This `return` awaits its value. */
  awaited?: ts.Node;
}

/** The declaration behind an imported name, or a type's name. It is the only thing that a trial asks of the program. */
export type Linker = (name: ts.Identifier) => ts.Declaration | undefined;

export interface Setting {
  linker: Linker;
  /** The way that every branch on an unknown value goes. */
  guess: boolean;
  budget: Budget;
  mend?: Mend;
  /** A callback that is written in the code, and is replaced by the section of the task that gets there. */
  inline?: ts.Node;
  /** A function of the code whose every run is replaced by the section of the task that has waited longest. */
  worker?: ts.Node | undefined;
}

/** What has been evaluated of the code around the lock, by `outside.ts`. */
interface Outside {
  readonly scope: Scope;
  readonly values: Map<ts.Node | string, Cell>;
  /** The arguments of the function that makes the lock, when that function is not run. */
  readonly given: Map<ts.Node, Value>;
  /** The file of the lock that is on trial. */
  home?: ts.SourceFile;
}

export class Machine {
  readonly meter: Meter;
  readonly loop: EventLoop;
  readonly outside: Outside = {
    scope: new Scope(undefined, { node: undefined, self: { value: new Unknown() } }),
    values: new Map(),
    given: new Map(),
  };
  readonly doubts = new Set<Doubt>();
  /** The texts that tasks have given as arguments. What code out of sight makes of one is the same each time. */
  readonly labels = new Set<string>();
  /** The functions that have run. */
  readonly called = new Set<ts.Node>();
  /** The places where code has waited or made a promise, for whom, and whether it is suspended there now. */
  readonly waits: { node: ts.Node; task: object | undefined; isSuspended: boolean }[] = [];
  /** The entries of the stand-ins for the file system and for stores of keys and values. */
  readonly stored = new Map<string, Value>();
  /** A `return` of a pending promise from a `try` that has a `finally`. */
  earlyReturn: ts.Node | undefined;
  /** How far apart the two sides were, each time that numbers were compared. */
  readonly gaps: number[] = [];
  /** An object is being made, and a statement of its constructor that cannot be run is passed over. */
  isLenient = false;
  /** Runs that section. */
  work: () => Value = () => undefined;
  readonly #derived = new Map<string, Unknown>();
  #depth = 0;
  #serial = 0;

  constructor(readonly setting: Setting) {
    this.meter = new Meter(setting.budget);
    this.loop = new EventLoop(this.meter);
  }

  spend(steps: number): void {
    this.meter.spend(steps);
  }

  /** Stands in for chance: no two are alike, and every run draws the same ones. */
  nextSerial(): number {
    return ++this.#serial;
  }

  evaluate(node: ts.Expression, scope: Scope): Evaluation {
    return evaluate(this, node, scope);
  }

  execute(node: ts.Statement, scope: Scope): Evaluation<Jump | undefined> {
    return execute(this, node, scope);
  }

  outerCell(declaration: ts.Node): Cell {
    return outerCellOf(this, declaration);
  }

  globalCell(name: ts.Identifier, scope: Scope): Cell {
    return globalCellOf(this, name, scope);
  }

  standIn(name: StandIn): Value {
    return standInFor(this, name);
  }

  module(specifier: string): Value {
    return moduleNamed(this, specifier);
  }

  /** Runs code that has nowhere to suspend to. */
  finish<T>(evaluation: Evaluation<T>): T {
    const step = evaluation.next();
    if (!step.done) throw new Undecided("await outside an async function");
    return step.value;
  }

  /** What cannot be worked out is unknown, which matters only if the lock depends on it. */
  attempt(compute: () => Value): Value {
    try {
      return compute();
    } catch (error) {
      if (!(error instanceof Undecided || error instanceof Thrown)) throw error;
      this.spend(1);
      return new Unknown();
    }
  }

  isTrue(value: Value): boolean {
    if (!(value instanceof Unknown) || value.isGiven) return !!value;
    this.doubts.add("guessed a branch");
    return this.setting.guess;
  }

  get(owner: Value, key: Key, self: Value = owner): Value {
    if (owner === undefined || owner === null) throw new Undecided("a member of nothing");
    if (!(owner instanceof Thing)) return builtInMember(owner, key);
    if (owner.has(key)) {
      const member = owner.find(key);
      return member instanceof Accessor ? member.get && this.call(member.get, [], self) : member;
    }
    let base = owner;
    while (base.proto) base = base.proto;
    if (!(base instanceof Unknown) || (base !== owner && key === "then")) return builtInMember(owner, key);
    const member = new Unknown(base.label && `${base.label}.${String(key)}`);
    base.members.set(key, member);
    return member;
  }

  set(owner: Value, key: Key, value: Value): void {
    if (!(owner instanceof Thing) || owner.isBuiltIn) throw new Undecided("a write to what is not an object");
    if (owner instanceof Unknown) this.giveAway([value]);
    const index = owner instanceof List && typeof key === "string" ? Number(key) : NaN;
    const member = owner.find(key);
    if (member instanceof Accessor) this.call(member.set, [value], owner);
    else if (owner instanceof List && key === "length") owner.items.length = bounded(numberOf(value) >>> 0);
    else if (owner instanceof List && index >= 0) owner.items[bounded(index)] = value;
    else owner.members.set(key, value);
  }

  /** Code out of sight may call a function that it is given, and so wake a waiter. */
  giveAway(values: Value[]): void {
    const parts = values.flatMap((value) => (value instanceof Thing ? [value, ...value.members.values()] : []));
    this.spend(parts.length);
    if (parts.some((part) => part instanceof Callable)) this.doubts.add("gave a function away");
  }

  call(callee: Value, args: Value[], self?: Value): Value {
    if (callee instanceof Callable) return this.#enter(() => callee.run(this, args, self));
    if (!(callee instanceof Unknown)) throw new Undecided("a call of what is not a function");
    this.giveAway(args);
    const isLabel = (one: Value): boolean => !!labelOf(one) || (typeof one === "string" && this.labels.has(one));
    const isKey = [callee, ...args].some(isLabel) && args.every((one) => labelOf(one) ?? !(one instanceof Thing));
    if (!isKey) return new Unknown();
    const given = `(${textOf(new List(args))})`;
    const label = (callee.label ?? "") + given;
    // In `createHash("md5").update(key).digest()`, each call has a new object, and the same result.
    const result = (callee.label === undefined ? undefined : this.#derived.get(label)) ?? new Unknown(label);
    if (callee.label !== undefined) this.#derived.set(label, result);
    if (!callee.members.has(given)) callee.members.set(given, result);
    return this.get(callee, given);
  }

  invoke(owner: Value, key: Key, args: Value[] = []): Value {
    return this.call(this.get(owner, key), args, owner);
  }

  /** `new callee(…args)`, or with `self` the part of it that a base class does. */
  construct(callee: Value, args: Value[], self?: Value): Value {
    if (callee instanceof Unknown) {
      this.giveAway(args);
      return self ?? new Unknown();
    }
    const construct = callee instanceof Callable ? callee.construct : undefined;
    if (!construct) throw new Undecided("`new` of what is not a class");
    const proto = this.get(callee, "prototype");
    return this.#enter(() => construct(this, args, self ?? new Thing(proto instanceof Thing ? proto : undefined)));
  }

  #enter(run: () => Value): Value {
    this.spend(1);
    if (this.#depth >= MAX_DEPTH) throw new Undecided("calls nest too deeply");
    this.#depth++;
    try {
      return run();
    } finally {
      this.#depth--;
    }
  }

  *iterate(source: Value): Generator<Value, void> {
    if (source instanceof Unknown) throw new Undecided("a loop over the unknown");
    if (typeof source === "string") {
      this.spend(source.length);
      return yield* source;
    }
    const cursor = source instanceof Cursor ? source : this.invoke(source, ITERATOR);
    if (cursor instanceof Unknown) throw new Undecided("a loop over the unknown");
    for (;;) {
      // Whether a step is the last may be a guess, which goes the same way each time.
      if (!(cursor instanceof Cursor)) this.spend(1);
      const step = this.invoke(cursor, "next");
      if (this.isTrue(this.get(step, "done"))) return;
      yield this.get(step, "value");
    }
  }

  /** The names of an object's own members. */
  keysOf(owner: Value): string[] {
    if (owner instanceof Unknown) throw new Undecided("the keys of the unknown");
    const keys = owner instanceof List ? owner.items.map((_, index) => String(index)) : [];
    if (owner instanceof Thing && !(owner instanceof Table))
      for (const key of owner.members.keys()) if (typeof key === "string" && !key.startsWith("#")) keys.push(key);
    this.spend(keys.length);
    return keys;
  }
}

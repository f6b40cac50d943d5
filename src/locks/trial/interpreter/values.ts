// The values of interpreted code. None of them is, or leads to, an object of Node's own realm: a member is an entry of
// a table, so `constructor` and `__proto__` are names like any other.
import type ts from "typescript";
import type { Machine } from "./machine.js";

export type Key = string | symbol;
export type Primitive = undefined | null | boolean | number | string | symbol;
export type Value = Primitive | Thing;

/** The code did something that the interpreter has no answer for, or went over a bound. Nothing follows from the run. */
export class Undecided {
  constructor(readonly reason: string) {}
}

/** A `throw` in the interpreted code. Neither is an `Error`, whose stack would cost more than the run. */
export class Thrown {
  constructor(readonly value: Value) {}
}

export class Accessor {
  get: Value;
  set: Value;
}

export class Thing {
  // Most things are promises and closures, which never get a member.
  declare private table: Map<Key, Value | Accessor> | undefined;
  /** It is part of the language and serves every run, so no run may change it. */
  declare isBuiltIn?: boolean;
  /** An assignment has stored it. */
  declare isKept?: boolean;

  declare proto: Thing | undefined;

  constructor(proto?: Thing) {
    this.proto = proto;
  }

  get members(): Map<Key, Value | Accessor> {
    return (this.table ??= new Map<Key, Value | Accessor>());
  }

  find(key: Key): Value | Accessor {
    return this.table?.has(key) ? this.table.get(key) : this.proto?.find(key);
  }

  has(key: Key): boolean {
    return !!this.table?.has(key) || !!this.proto?.has(key);
  }
}

/** Whatever has no source in sight: a package, an injected service, the environment. Its members are unknown too. */
export class Unknown extends Thing {
  constructor(
    /** Set for a task's argument and what is worked out from it, which may be a key: it is the same each time. */
    readonly label?: string,
    /** It is an argument that was given, and so is sure to be an object. */
    readonly isGiven = false,
  ) {
    super();
  }
}

export class List extends Thing {
  constructor(readonly items: Value[]) {
    super();
  }
}

/** A `Map` or a `Set`, weak or not. */
export class Table extends Thing {
  readonly entries = new Map<Value, Value>();

  constructor(readonly isSet: boolean) {
    super();
  }
}

/** An iterator. */
export class Cursor extends Thing {
  constructor(readonly source: Iterator<Value, unknown>) {
    super();
  }
}

/** A promise. */
export class Future extends Thing {
  state: "pending" | "fulfilled" | "rejected" = "pending";
  value: Value;
  readonly reactions: (() => void)[] = [];
}

export type Behaviour = (machine: Machine, args: Value[], self: Value) => Value;

export class Callable extends Thing {
  /** What `new` does. `self` is the object so far, and a built-in may give another in its place. */
  construct: Behaviour | undefined;

  constructor(
    readonly run: Behaviour,
    readonly node?: ts.SignatureDeclaration,
  ) {
    super();
  }
}

export const DISPOSE = "[Symbol.dispose]";
export const ASYNC_DISPOSE = "[Symbol.asyncDispose]";
export const ITERATOR = "[Symbol.iterator]";

/** The most elements in a collection, and the most characters in a string. */
export const MAX_SIZE = 4096;

export function bounded(size: number): number {
  if (size > MAX_SIZE) throw new Undecided("too large");
  return size;
}

export function record(members: Record<string, Value>): Thing {
  const thing = new Thing();
  for (const [key, value] of Object.entries(members)) thing.members.set(key, value);
  return thing;
}

export function isNullish(value: Value): value is null | undefined {
  return value === undefined || value === null;
}

export function labelOf(value: Value): string | undefined {
  return value instanceof Unknown ? value.label : undefined;
}

export function textOf(value: Value): string {
  const flat = (one: Value): string => labelOf(one) ?? (one instanceof Thing ? "[object]" : String(one));
  if (!(value instanceof List)) return flat(value);
  const parts = value.items.map(flat);
  bounded(parts.reduce((sum, part) => sum + part.length, 0));
  return parts.join();
}

export function numberOf(value: Value): number {
  return value instanceof Thing || typeof value === "symbol" ? NaN : Number(value);
}

export function keyOf(value: Value): Key {
  return typeof value === "symbol" ? value : textOf(value);
}

export interface Cell {
  value: Value;
}

/** One call of a function. An arrow function shares `self` and `home` with the code around it. */
export interface Frame {
  node: ts.Node | undefined;
  self: Cell;
  /** Where `super.name` is looked up. */
  home?: Thing | undefined;
  /** What `super(…)` does. */
  callSuper?: ((args: Value[]) => void) | undefined;
  args?: Value[] | undefined;
}

export class Scope {
  /** By declaration, so that shadowing needs no thought. */
  readonly cells = new Map<ts.Node, Cell>();

  constructor(
    readonly parent: Scope | undefined,
    readonly frame: Frame,
  ) {}

  find(declaration: ts.Node): Cell | undefined {
    return this.cells.get(declaration) ?? this.parent?.find(declaration);
  }
}

/** Evaluation stops at each `await` and `yield`, and is resumed with the result. */
export type Evaluation<T = Value> = Generator<{ value: Value; node: ts.Node }, T, Value>;

/** How a statement ended, if not by reaching its end. */
export type Jump = { kind: "return"; value: Value } | { kind: "break" | "continue"; label: string | undefined };

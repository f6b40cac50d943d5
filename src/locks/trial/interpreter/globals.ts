// The globals that need the machine itself. A name that is neither here nor in the stand-ins is unknown.
import { builtIn } from "./built-in-methods.js";
import type { Machine } from "./machine.js";
import { chain, later, promiseOf, resolversOf } from "./promises.js";
import { dateOf, parse, stringify, timeOf } from "./records.js";
import type { StandIn } from "./stand-ins.js";
import {
  ASYNC_DISPOSE,
  type Behaviour,
  bounded,
  Callable,
  DISPOSE,
  Future,
  ITERATOR,
  keyOf,
  List,
  numberOf,
  record,
  Table,
  textOf,
  Thing,
  Thrown,
  Undecided,
  Unknown,
  type Value,
} from "./values.js";

type Members = Record<string, Behaviour | number | string>;

function namespace(members: Members, base = new Thing()): Thing {
  for (const [name, member] of Object.entries(members))
    base.members.set(name, typeof member === "function" ? builtIn(member) : member);
  return Object.assign(base, { isBuiltIn: true });
}

function type(make: Behaviour, is: (value: Value) => boolean, members: Members = {}): Thing {
  const callable = builtIn(make);
  callable.construct = (machine, args, self) => {
    const made = make(machine, args, self);
    // A subclass's methods stay in reach.
    if (made instanceof Thing && self instanceof Thing && !made.isBuiltIn) made.proto ??= self.proto;
    return made;
  };
  return namespace({ ...members, "[Symbol.hasInstance]": (_, [value]) => is(value) }, callable);
}

/** A function of numbers, whose result is unknown if an argument is. */
function numeric(compute: (...numbers: number[]) => Value): Behaviour {
  return (_, args) => (args.some((one) => one instanceof Unknown) ? new Unknown() : compute(...args.map(numberOf)));
}

function table(isSet: boolean): Thing {
  const make: Behaviour = (machine, [source]) => {
    const made = new Table(isSet);
    for (const item of source ? machine.iterate(source) : [])
      made.entries.set(isSet ? item : machine.get(item, "0"), isSet ? item : machine.get(item, "1"));
    return made;
  };
  return type(make, (value) => value instanceof Table && value.isSet === isSet);
}

function timer(repeats: boolean): Callable {
  return builtIn((machine, [callback, delay, ...args]) =>
    // A delay from a configuration that is out of sight is some time, not none.
    machine.loop.setTimer(
      delay instanceof Unknown ? 500 : numberOf(delay),
      () => machine.call(callback, args),
      repeats,
    ),
  );
}

const promise: Behaviour = (machine, [executor]) => {
  const made = new Future();
  const [resolve, reject] = resolversOf(machine, made);
  try {
    machine.call(executor, [resolve, reject]);
  } catch (error) {
    if (!(error instanceof Thrown)) throw error;
    machine.call(reject, [error.value]);
  }
  return made;
};

const standIn =
  (name: StandIn): Behaviour =>
  (machine, args) =>
    machine.call(machine.standIn(name), args);

function arrayFrom(machine: Machine, [source, change]: Value[]): List {
  const isSized = source instanceof Thing && source.members.has("length");
  const length = isSized ? bounded(numberOf(machine.get(source, "length"))) : 0;
  machine.spend(length >> 3);
  const items = isSized ? Array.from<Value>({ length }) : [...machine.iterate(source)];
  return new List(change ? items.map((item, index) => machine.call(change, [item, index])) : items);
}

const microtask: Behaviour = (machine, [callback, ...args]) => {
  machine.loop.enqueue(() => machine.call(callback, args));
  return undefined;
};
const clearTimer = builtIn(({ loop }, [handle]) => {
  loop.clearTimer(handle);
  return undefined;
});
const now: Behaviour = ({ loop }) => loop.now;
const same: Behaviour = (_, [value]) => value;
const never = (): boolean => false;

export const GLOBALS = new Map<string, Value>(
  Object.entries({
    undefined,
    NaN,
    Infinity,
    Map: table(false),
    WeakMap: table(false),
    Set: table(true),
    WeakSet: table(true),
    Promise: type(promise, (value) => value instanceof Future, {
      resolve: (machine, [value]) => promiseOf(machine, value),
      reject: (_, [value]) => Object.assign(new Future(), { state: "rejected", value }),
      withResolvers: (machine) => {
        const made = new Future();
        const [resolve, reject] = resolversOf(machine, made);
        return record({ promise: made, resolve, reject });
      },
      all: standIn("all"),
      allSettled: standIn("allSettled"),
      race: standIn("race"),
    }),
    Array: type(
      (machine, args) =>
        args.length === 1 && typeof args[0] === "number"
          ? arrayFrom(machine, [record({ length: args[0] })])
          : new List(args),
      (value) => value instanceof List,
      { isArray: (_, [value]) => (value instanceof Unknown ? value : value instanceof List), from: arrayFrom },
    ),
    Object: type(
      () => new Thing(),
      (value) => value instanceof Thing,
      {
        keys: (machine, [owner]) => new List(machine.keysOf(owner)),
        values: (machine, [owner]) => new List(machine.keysOf(owner).map((key) => machine.get(owner, key))),
        entries: (machine, [owner]) =>
          new List(machine.keysOf(owner).map((key) => new List([key, machine.get(owner, key)]))),
        assign: (machine, [target, ...sources]) => {
          for (const source of sources)
            for (const key of machine.keysOf(source)) machine.set(target, key, machine.get(source, key));
          return target;
        },
        create: (_, [proto]) => new Thing(proto instanceof Thing ? proto : undefined),
        hasOwn: (_, [owner, key]) => owner instanceof Thing && owner.members.has(keyOf(key)),
        is: (_, [a, b]) => Object.is(a, b),
        freeze: same,
        seal: same,
        setPrototypeOf: same,
      },
    ),
    Function: type(
      () => {
        throw new Undecided("code from a string");
      },
      (value) => value instanceof Callable,
    ),
    Symbol: type(() => Symbol(), never, {
      for: (_, [name]) => `[Symbol.for(${textOf(name).slice(0, 200)})]`,
      dispose: DISPOSE,
      asyncDispose: ASYNC_DISPOSE,
      iterator: ITERATOR,
      asyncIterator: "[Symbol.asyncIterator]",
      toStringTag: "[Symbol.toStringTag]",
    }),
    String: type((_, [value]) => textOf(value), never),
    Boolean: type((machine, [value]) => machine.isTrue(value), never),
    Number: type(numeric(Number), never, {
      isInteger: numeric(Number.isInteger),
      isSafeInteger: numeric(Number.isSafeInteger),
      isFinite: numeric(Number.isFinite),
      isNaN: numeric(Number.isNaN),
      parseInt: numeric(Math.trunc),
      MAX_SAFE_INTEGER: Number.MAX_SAFE_INTEGER,
      MAX_VALUE: Number.MAX_VALUE,
      POSITIVE_INFINITY: Infinity,
    }),
    parseInt: builtIn(numeric(Math.trunc)),
    isNaN: builtIn(numeric(Number.isNaN)),
    isFinite: builtIn(numeric(Number.isFinite)),
    Math: namespace({
      min: numeric(Math.min),
      max: numeric(Math.max),
      floor: numeric(Math.floor),
      ceil: numeric(Math.ceil),
      round: numeric(Math.round),
      trunc: numeric(Math.trunc),
      abs: numeric(Math.abs),
      pow: numeric(Math.pow),
      random: (machine) => (machine.nextSerial() * 0.6180339887) % 1,
    }),
    Date: type(dateOf, never, { now, parse: (_, [text]) => timeOf(text) }),
    JSON: namespace({ stringify, parse }),
    performance: namespace({ now }),
    crypto: namespace({ randomUUID: (machine) => `id-${machine.nextSerial()}` }, new Thing()),
    setTimeout: timer(false),
    setInterval: timer(true),
    setImmediate: builtIn((machine, [callback, ...args]) =>
      machine.loop.setTimer(0, () => machine.call(callback, args)),
    ),
    clearTimeout: clearTimer,
    clearInterval: clearTimer,
    clearImmediate: clearTimer,
    queueMicrotask: builtIn(microtask),
    require: builtIn((machine, [specifier]) => machine.module(textOf(specifier))),
  }),
);

function delayed(operation: Value): Callable {
  return new Callable((machine, args) => {
    const done = args.at(-1) instanceof Callable ? args.pop() : undefined;
    const result = later(machine, () => machine.call(operation, args));
    if (!done) return result;
    return void chain(machine, result, new Callable((_, [value]) => machine.call(done, [null, value])), done);
  });
}

/** What the stand-ins may ask of the machine, and the linted code may not. */
export const HOST = namespace({
  read: ({ stored }, [key]) => stored.get(textOf(key)),
  write: ({ stored }, [key, value]) => void stored.set(textOf(key), value),
  unknown: () => new Unknown(),
  fileFunctions: (machine, [operations]) => {
    const files = new Thing(new Unknown());
    for (const name of machine.keysOf(operations)) {
      const operation = machine.get(operations, name);
      files.members.set(`${name}Sync`, operation).set(name, delayed(operation));
    }
    return files;
  },
  storeOf: ({ loop }, [storage]) => loop.context.stores?.get(storage),
  withStore: (machine, [storage, store, callback]) => {
    const { loop } = machine;
    const { context } = loop;
    loop.context = { ...context, stores: new Map(context.stores).set(storage, store) };
    try {
      return machine.call(callback, []);
    } finally {
      loop.context = context;
    }
  },
});

// The methods of arrays, maps, sets, promises, functions and strings.
import type { Machine } from "./machine.js";
import { chain, promiseOf } from "./promises.js";
import {
  type Behaviour,
  bounded,
  Callable,
  Cursor,
  Future,
  ITERATOR,
  type Key,
  keyOf,
  List,
  numberOf,
  type Primitive,
  record,
  Table,
  textOf,
  Thing,
  Thrown,
  Unknown,
  type Value,
} from "./values.js";

export function builtIn(run: Behaviour): Callable {
  return Object.assign(new Callable(run), { isBuiltIn: true });
}

type Method<T> = (self: T, args: Value[], machine: Machine) => Value;

function methodsOf<T extends Value>(
  fits: (self: Value) => self is T,
  methods: Record<string, Method<T>>,
): Map<Key, Value> {
  const wrap = (method: Method<T>): Callable =>
    builtIn((machine, args, self) => {
      if (!fits(self)) return new Unknown();
      const size = self instanceof List ? self.items.length : self instanceof Table ? self.entries.size : 0;
      machine.spend(bounded(size + args.length) >> 3);
      return method(self, args, machine);
    });
  return new Map(Object.entries(methods).map(([name, method]) => [name, wrap(method)]));
}

const position = (value: Value): number | undefined => (value === undefined ? undefined : numberOf(value));

function* mapped<T>(source: Iterable<T>, change: (item: T) => Value): Generator<Value> {
  for (const item of source) yield change(item);
}

const pairs = (source: Iterable<[Value, Value]>): Cursor => new Cursor(mapped(source, (pair) => new List(pair)));

/** A method whose first argument is called with each element. */
function visiting(use: (items: Value[], visit: (item: Value, index: number) => Value) => Value): Method<List> {
  return (self, [callback], machine) => use(self.items, (item, index) => machine.call(callback, [item, index, self]));
}

function testing(use: (items: Value[], test: (item: Value, index: number) => boolean) => Value): Method<List> {
  return (self, [callback], machine) =>
    use(self.items, (item, index) => machine.isTrue(machine.call(callback, [item, index, self])));
}

function flattened(items: Value[]): List {
  bounded(items.reduce<number>((sum, item) => sum + (item instanceof List ? item.items.length : 1), 0));
  return new List(items.flatMap((item) => (item instanceof List ? item.items : [item])));
}

function sorted(list: List, [compare]: Value[], machine: Machine): List {
  const byText = (a: Value, b: Value): number => Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b));
  list.items.sort((a, b) => (compare ? numberOf(machine.call(compare, [a, b])) : byText(a, b)));
  return list;
}

const LIST = methodsOf((self) => self instanceof List, {
  push: ({ items }, args) => items.push(...args),
  unshift: ({ items }, args) => items.unshift(...args),
  pop: ({ items }) => items.pop(),
  shift: ({ items }) => items.shift(),
  at: ({ items }, [index]) => items.at(numberOf(index)),
  splice: ({ items }, [start, count, ...added]) =>
    new List(items.splice(numberOf(start), position(count) ?? items.length, ...added)),
  slice: ({ items }, [start, end]) => new List(items.slice(position(start), position(end))),
  concat: (self, args) => flattened([self, ...args]),
  flat: ({ items }) => flattened(items),
  indexOf: ({ items }, [item]) => items.indexOf(item),
  includes: ({ items }, [item]) => items.includes(item),
  join: textOf,
  fill: (self, [item]) => (self.items.fill(item), self),
  reverse: (self) => (self.items.reverse(), self),
  sort: sorted,
  toSorted: ({ items }, args, machine) => sorted(new List([...items]), args, machine),
  forEach: visiting((items, visit) => {
    items.forEach(visit);
    return undefined;
  }),
  map: visiting((items, visit) => new List(items.map(visit))),
  flatMap: visiting((items, visit) => flattened(items.map(visit))),
  filter: testing((items, test) => new List(items.filter(test))),
  find: testing((items, test) => items.find(test)),
  findLast: testing((items, test) => items.findLast(test)),
  findIndex: testing((items, test) => items.findIndex(test)),
  findLastIndex: testing((items, test) => items.findLastIndex(test)),
  some: testing((items, test) => items.some(test)),
  every: testing((items, test) => items.every(test)),
  reduce: (self, [callback, ...start], machine) =>
    [...start, ...self.items].reduce((sum, item, index) =>
      machine.call(callback, [sum, item, index - start.length, self]),
    ),
  keys: ({ items }) => new Cursor(items.keys()),
  values: ({ items }) => new Cursor(items.values()),
  entries: ({ items }) => pairs(items.entries()),
  [ITERATOR]: ({ items }) => new Cursor(items.values()),
});

const TABLE = methodsOf((self) => self instanceof Table, {
  get: ({ entries }, [key]) => entries.get(key),
  has: ({ entries }, [key]) => entries.has(key),
  set: (self, [key, value]) => (self.entries.set(key, value), self),
  add: (self, [key]) => (self.entries.set(key, key), self),
  delete: ({ entries }, [key]) => entries.delete(key),
  clear: ({ entries }) => {
    entries.clear();
    return undefined;
  },
  forEach: (self, [callback], machine) => {
    self.entries.forEach((value, key) => machine.call(callback, [value, key, self]));
    return undefined;
  },
  keys: ({ entries }) => new Cursor(entries.keys()),
  values: ({ entries }) => new Cursor(entries.values()),
  entries: ({ entries }) => pairs(entries),
  [ITERATOR]: ({ entries, isSet }) => (isSet ? new Cursor(entries.keys()) : pairs(entries)),
});

const CURSOR = methodsOf((self) => self instanceof Cursor, {
  next: ({ source }) => {
    const step = source.next();
    return record({ done: !!step.done, value: step.done ? undefined : step.value });
  },
  [ITERATOR]: (self) => self,
});

const FUTURE = methodsOf((self) => self instanceof Future, {
  then: (self, [onValue, onError], machine) => chain(machine, self, onValue, onError),
  catch: (self, [onError], machine) => chain(machine, self, undefined, onError),
  finally: (self, [cleanUp], machine) => {
    const passOn = new Callable(() => {
      if (self.state === "rejected") throw new Thrown(self.value);
      return self.value;
    });
    const handler = new Callable(() =>
      chain(machine, promiseOf(machine, machine.call(cleanUp, [])), passOn, undefined),
    );
    return cleanUp ? chain(machine, self, handler, handler) : chain(machine, self, undefined, undefined);
  },
});

const CALLABLE = methodsOf((self) => self instanceof Callable, {
  call: (callee, [self, ...args], machine) => machine.call(callee, args, self),
  apply: (callee, [self, args], machine) => machine.call(callee, args ? [...machine.iterate(args)] : [], self),
  bind: (callee, [self, ...first]) => new Callable((machine, args) => machine.call(callee, [...first, ...args], self)),
});

const OBJECT = methodsOf((self) => self instanceof Thing, {
  hasOwnProperty: ({ members }: Thing, [key]: Value[]) => members.has(keyOf(key)),
  toString: textOf,
});

const TEXT = methodsOf((self) => typeof self === "string" || typeof self === "number", {
  toString: textOf,
  toFixed: textOf,
  normalize: textOf,
  trim: (self) => textOf(self).trim(),
  toLowerCase: (self) => textOf(self).toLowerCase(),
  toUpperCase: (self) => textOf(self).toUpperCase(),
  slice: (self, [start, end]) => textOf(self).slice(position(start), position(end)),
  substring: (self, [start, end]) => textOf(self).substring(numberOf(start), position(end)),
  startsWith: (self, [part]) => textOf(self).startsWith(textOf(part)),
  endsWith: (self, [part]) => textOf(self).endsWith(textOf(part)),
  includes: (self, [part]) => textOf(self).includes(textOf(part)),
  localeCompare: (self, [other]) => Number(textOf(self) > textOf(other)) - Number(textOf(self) < textOf(other)),
  split: (self, [by]) => (typeof by === "string" ? new List(textOf(self).split(by)) : new Unknown()),
  // Keys are cleaned up in this way, and the trial's keys are clean already.
  replace: textOf,
  replaceAll: textOf,
});

/** A member that the value has by its kind. */
export function builtInMember(owner: NonNullable<Primitive> | Thing, key: Key): Value {
  if (typeof owner === "string" && key === "length") return owner.length;
  if (!(owner instanceof Thing)) return key === "then" ? undefined : (TEXT.get(key) ?? new Unknown());
  if (owner instanceof List) {
    if (key === "length") return owner.items.length;
    return LIST.get(key) ?? (typeof key === "string" ? owner.items[Number(key)] : undefined);
  }
  if (owner instanceof Table) return key === "size" ? owner.entries.size : TABLE.get(key);
  if (owner instanceof Future) return FUTURE.get(key);
  if (owner instanceof Cursor) return CURSOR.get(key);
  if (!(owner instanceof Callable)) return OBJECT.get(key);
  return key === "length" ? (owner.node?.parameters.length ?? 0) : key === "name" ? "" : CALLABLE.get(key);
}

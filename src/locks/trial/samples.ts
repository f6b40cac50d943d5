// The made-up arguments of one run.
import { builtIn } from "./interpreter/built-in-methods.js";
import type { Machine } from "./interpreter/machine.js";
import { promiseOf } from "./interpreter/promises.js";
import { List, record, type Thing, Unknown, type Value } from "./interpreter/values.js";
import type { Slot } from "./slots.js";

/** Values for slots. A slot with none is left out if it is optional, and gets a plain one otherwise, as with `PLAIN`. */
export type Arguments = ReadonlyMap<Slot, Value>;
export const PLAIN = Symbol("plain");
/** A number that is long enough as a time. */
export const LARGE = 500;

export const nothing = builtIn(() => undefined);

export class Samples {
  readonly #machine: Machine;
  readonly #tails: Iterable<string>;
  readonly #objects = new Map<string, Thing>();

  /** `tails` are the names under which the lock keeps a promise to wait for. It may keep one on an object that it is given. */
  constructor(machine: Machine, tails: Iterable<string>) {
    this.#machine = machine;
    this.#tails = tails;
  }

  plain({ sort, choices }: Slot, text = "key"): Value {
    if (sort === "text" || sort === "untyped") return (this.#machine.labels.add(text), text);
    if (sort === "list") return new List([text]);
    if (sort === "promise") return promiseOf(this.#machine, undefined);
    if (sort === "unknown" || sort === "object") return this.#object(`unknown ${text}`, () => new Unknown(text, true));
    return sort === "number" ? LARGE : sort === "function" ? nothing : choices?.[0];
  }

  #object(name: string, make: () => Thing): Thing {
    const known = this.#objects.get(name);
    if (known) return known;
    const object = make();
    if (object instanceof Unknown)
      for (const tail of this.#tails) object.members.set(tail, promiseOf(this.#machine, undefined));
    this.#objects.set(name, object);
    return object;
  }

  /** A text as the value of an object or a list names it: tasks that give the same text get the same one. */
  argumentsFor(
    slots: Slot[],
    given: Arguments,
    plain: (slot: Slot, text?: string) => Value,
    used = new Map<Slot, Value>(),
  ): Value[] {
    const args: Value[] = [];
    const valueOf = (slot: Slot, text?: string): Value => {
      const value = given.get(slot);
      if (value === undefined) return slot.isOptional ? undefined : plain(slot, text);
      if (value === PLAIN) return plain(slot, text);
      return typeof value === "string" && slot.sort !== "choice" ? plain(slot, value) : value;
    };
    for (const slot of slots.filter(({ option }) => option === undefined)) {
      const options = slots.filter(({ argument, option }) => argument === slot.argument && option !== undefined);
      const isOwn = options.some((one) => given.has(one) || (one.sort === "signal" && !one.isOptional));
      const label = given.get(slot);
      const text = typeof label === "string" ? label : "key";
      const make = (): Thing =>
        record(
          Object.fromEntries(
            options
              .map((one) => [one.option ?? "", valueOf(one, text)] as const)
              .filter(([, value]) => value !== undefined),
          ),
        );
      if (slot.sort !== "object") args[slot.argument] = valueOf(slot);
      else if (isOwn || given.has(slot) || !slot.isOptional)
        args[slot.argument] = isOwn ? make() : this.#object(text, make);
      used.set(slot, args[slot.argument]);
    }
    // What is left out at the end is not given at all, as a rest parameter could tell.
    return args.slice(0, args.findLastIndex((one) => one !== undefined) + 1);
  }
}

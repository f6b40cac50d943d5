import { checkLockable } from "./arguments.js";
import { invalid } from "./errors.js";
import { KeyedMutex } from "./keyed-mutex.js";
import type { Lockable } from "./lockable.js";

/** `T` with every method that has a string name returning a promise. */
export type Locked<T> = {
  [K in keyof T]: K extends symbol
    ? T[K]
    : T[K] extends (...args: infer Args) => infer R
      ? (...args: Args) => Promise<Awaited<R>>
      : T[K];
};

// Not the table of `synchronized`, on which the object's own methods may wait.
const byObject = /* @__PURE__ */ new KeyedMutex({ name: "lockedProxy" });

/**
 * A view of `object` that runs each method call under `lock`. By default all proxies of one object share a mutex.
 * Properties, symbol-named methods and the methods that every object inherits are passed through with no lock.
 */
export function lockedProxy<T extends object>(object: T, lock?: Lockable): Locked<T> {
  if (Object(object) !== object) throw invalid("object", "an object");
  const guardian = lock === undefined ? byObject.for(object) : lock;
  checkLockable(guardian, "lock");
  // A proxy must give a frozen target's own methods unchanged, so a frozen object goes behind a stand-in.
  const target = Object.isFrozen(object) ? (Object.create(object) as T) : object;
  return new Proxy(target, {
    get(_, key) {
      // The object is the receiver throughout, so private fields work and its calls to itself do not lock again.
      const member: unknown = Reflect.get(object, key);
      if (typeof member !== "function" || key === "constructor") return member;
      if (typeof key === "symbol" || member === Reflect.get({}, key)) return member.bind(object) as unknown;
      return (...args: unknown[]) => guardian.withLock((): unknown => Reflect.apply(member, object, args));
    },
    set: (_, key, value) => Reflect.set(object, key, value),
  }) as Locked<T>;
}

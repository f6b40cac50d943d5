import { invalid } from "./errors.js";
import { KeyedMutex } from "./keyed-mutex.js";
import type { WaitOptions } from "./lockable.js";

const shared = /* @__PURE__ */ new KeyedMutex({ name: "synchronized" });

/**
 * Runs `section` under the lock of any object or key, from one table that the whole thread shares. Not reentrant.
 * @lockMethod section lock=0 callback=1
 * @lockWhen option=signal fails=rejects
 */
export async function synchronized<R>(
  objectOrKey: unknown,
  section: () => R | PromiseLike<R>,
  options?: WaitOptions,
): Promise<R> {
  if (objectOrKey === undefined || objectOrKey === null) throw invalid("objectOrKey", "neither null nor undefined");
  return await shared.for(objectOrKey).withLock(section, options);
}

/**
 * Runs each call of an async method under `synchronized(this, …)`. This form is the standard decorator.
 * @lockMethod decorate
 */
export function synchronizedMethod<This, Args extends unknown[], R>(
  method: (this: This, ...args: Args) => Promise<R>,
  context: ClassMethodDecoratorContext<This>,
): (this: This, ...args: Args) => Promise<R>;
/**
 * Runs each call of an async method under `synchronized(this, …)`. This form is for `experimentalDecorators`.
 * @lockMethod decorate
 */
export function synchronizedMethod<Method extends (...args: never[]) => Promise<unknown>>(
  target: object,
  key: string | symbol,
  descriptor: TypedPropertyDescriptor<Method>,
): TypedPropertyDescriptor<Method>;
export function synchronizedMethod(target: unknown, context: unknown, descriptor?: PropertyDescriptor): unknown {
  const standard = (context as DecoratorContext | undefined)?.kind === "method";
  const method: unknown = standard ? target : descriptor?.value;
  if (typeof method !== "function") throw invalid("The target of @synchronizedMethod", "a method");
  function locked(this: unknown, ...args: unknown[]): Promise<unknown> {
    return synchronized(this, (): unknown => Reflect.apply(method as () => unknown, this, args));
  }
  Object.defineProperty(locked, "name", { value: method.name });
  return standard ? locked : { ...descriptor, value: locked };
}

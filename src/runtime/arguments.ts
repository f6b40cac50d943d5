import { invalid } from "./errors.js";
import type { Lockable, LockOptions, WaitOptions } from "./lockable.js";

function checkOptions(options: unknown): void {
  if (options !== undefined && (typeof options !== "object" || !options)) throw invalid("options", "an object");
}

export function nameOf(options: LockOptions | undefined): string | undefined {
  checkOptions(options);
  const name = options?.name;
  if (name !== undefined && typeof name !== "string") throw invalid("options.name", "a string");
  return name;
}

/** The signal of a wait. Throws its reason if it has fired already. */
export function signalOf(options: WaitOptions | undefined): AbortSignal | undefined {
  checkOptions(options);
  // `lock(signal)` would otherwise wait with no way to abort.
  if (options && "aborted" in options) throw invalid("options", "{ signal }");
  const signal = options?.signal;
  if (signal == null) return;
  if (!hasMethod(signal, "addEventListener")) throw invalid("options.signal", "an AbortSignal");
  if (signal.aborted) throw signal.reason;
  return signal;
}

export function checkMs(ms: number): void {
  if (typeof ms !== "number" || isNaN(ms)) throw invalid("ms", "a number");
}

export function msUntil(deadline: Date): number {
  // Not `instanceof`, which fails for a date from another realm.
  const ms = hasMethod(deadline, "getTime") ? deadline.getTime() - Date.now() : NaN;
  if (isNaN(ms)) throw invalid("deadline", "a valid Date");
  return ms;
}

export function checkFunction(value: unknown, argument: string): void {
  if (typeof value !== "function") throw invalid(argument, "a function");
}

export function checkLockable(lock: Lockable, argument: string): void {
  if (!hasMethod(lock, "lock") || !hasMethod(lock, "tryLock")) throw invalid(argument, "a Lockable");
}

export function hasMethod(value: unknown, key: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | null | undefined)?.[key] === "function";
}

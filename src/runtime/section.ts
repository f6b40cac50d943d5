import type { Guard } from "./lockable.js";

/** Runs a section and ends a guard whose release can throw, as an `onRelease` listener makes it. Loses neither error. */
export async function runSection<R>(guard: Guard, section: () => R | PromiseLike<R>): Promise<R> {
  let result: R;
  try {
    result = await section();
  } catch (cause) {
    try {
      guard.unlock();
    } catch (error) {
      throw new AggregateError([cause, error], "A section failed, and so did its release", { cause });
    }
    throw cause;
  }
  guard.unlock();
  return result;
}

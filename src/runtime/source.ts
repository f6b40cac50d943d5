import type { Guard, WaitOptions } from "./lockable.js";

/** A granted lock, with no protection against a second release: a guard adds that. */
export interface Hold {
  release(): void;
  /** The guards that a hold of several locks consists of. */
  readonly guards?: readonly Guard[] | undefined;
  /** What the owner of a reentrant lock queues on when it locks again. */
  readonly nested?: Source | undefined;
}

export interface Cancellable {
  cancel(): void;
}

/** The mechanism behind a lock. Arguments, timeouts, signals and guards are added once, by `BaseLock`. */
export interface Source {
  take(): Hold | undefined;
  /** Queues after a failed `take`. Calls one of the callbacks, later and once, unless cancelled first. */
  enqueue(grant: (hold: Hold) => void, fail: (error: unknown) => void): Cancellable;
  readonly name?: string | undefined;
  /** Two sources are the same lock when `scope` and `key` are equal. The scope defaults to the source. */
  readonly scope?: object | undefined;
  readonly key?: unknown;
  /** Absent for a plain exclusive lock. */
  readonly kind?: "shared" | "counting" | "reentrant" | undefined;
  /** For a reentrant lock, the queue that the running task would join. */
  level?(): Source;
  /** The library's own locks among those that `allOf` takes. */
  readonly members?: readonly Source[] | undefined;
}

/** Filled in by the Node entry when it is used, so that the core neither imports it nor pays for it. */
export const hooks: {
  /** Sees each acquire first. May refuse it, or put a measuring source in its place. */
  inspect?: ((source: Source, ms: number, options?: WaitOptions) => Source) | undefined;
  /** Makes the task that awaits the returned promise the owner of the guard: the result, or else `guardOf()`. */
  follow?: <T>(acquire: Promise<T>, guardOf?: () => Guard | undefined) => Promise<T>;
} = {};

/** The stable codes of {@link LockError}. */
export type LockErrorCode =
  | "ERR_LOCK_INVALID_ARGUMENT"
  | "ERR_LOCK_NOT_HELD"
  | "ERR_LOCK_ALREADY_HELD"
  | "ERR_LOCK_NO_LOCK"
  | "ERR_LOCK_DISPOSED"
  | "ERR_LOCK_UNSUPPORTED"
  | "ERR_LOCK_REENTRY"
  | "ERR_LOCK_ORDER";

/** A misuse of a lock. Test `code`; the message may change. */
export class LockError extends Error {
  /** Always `"LockError"`. */
  override name = "LockError";
  /** What went wrong. */
  declare readonly code: LockErrorCode;

  /** Makes an error with the given code. */
  constructor(code: LockErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function invalid(argument: string, expected: string): LockError {
  return new LockError("ERR_LOCK_INVALID_ARGUMENT", `${argument} must be ${expected}`);
}

export function notHeld(subject = "The guard's lock"): LockError {
  return new LockError("ERR_LOCK_NOT_HELD", `${subject} is not held`);
}

/** Calls `action` on every item even if some throw, and then throws what was thrown. */
export function forEachDespiteErrors<T>(items: Iterable<T>, action: (item: T) => void): void {
  const errors: unknown[] = [];
  for (const item of items) {
    try {
      action(item);
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 1) throw new AggregateError(errors, "Several steps of a release failed");
  if (errors.length > 0) throw errors[0];
}

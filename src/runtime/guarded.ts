import { checkFunction, hasMethod, nameOf } from "./arguments.js";
import { BaseLock, SOURCE } from "./base-lock.js";
import { forEachDespiteErrors, invalid, LockError, notHeld } from "./errors.js";
import { HoldGuard } from "./guard.js";
import type { Guard, LockOptions, WaitOptions } from "./lockable.js";
import { Permit } from "./permit.js";
import { readWriteSources } from "./rw-lock.js";
import { runSection } from "./section.js";
import type { Hold, Source } from "./source.js";
import { queueFor } from "./wait.js";

/** `T` with its properties, arrays, maps and sets read-only at every depth. The compiler alone enforces it. */
export type DeepReadonly<T> = T extends (...args: never[]) => unknown
  ? T
  : T extends ReadonlyMap<infer K, infer V>
    ? ReadonlyMap<K, DeepReadonly<V>>
    : T extends ReadonlySet<infer V>
      ? ReadonlySet<DeepReadonly<V>>
      : { readonly [K in keyof T]: DeepReadonly<T[K]> };

/**
 * A guard that gives access to a value.
 * @lockType guard releaseAgain=throws
 */
export interface ValueGuard<T> extends Guard {
  /** The guarded value. Reading or replacing it after the release throws `ERR_LOCK_NOT_HELD`. */
  value: T;
}

/**
 * A guard that lets a value be read.
 * @lockType guard releaseAgain=throws
 */
export interface ReadGuard<T> extends Guard {
  /** The guarded value. Reading it after the release throws `ERR_LOCK_NOT_HELD`. */
  readonly value: T;
}

/** The state that the locks and guards of one value share. */
class Cell<T> {
  readonly listeners = new Set<(value: T) => void>();
  disposal: Promise<void> | undefined;
  gone = false;

  constructor(public value: T) {}

  listen(listener: (value: T) => void): () => void {
    checkFunction(listener, "listener");
    // Wrapped, so that adding one function twice makes two subscriptions.
    const entry = (value: T) => {
      listener(value);
    };
    this.listeners.add(entry);
    return () => void this.listeners.delete(entry);
  }

  dispose(source: Source): Promise<void> {
    return (this.disposal ??= this.#dispose(source));
  }

  async #dispose(source: Source): Promise<void> {
    const hold = await (source.take() ?? queueFor(source));
    this.gone = true;
    try {
      if (hasMethod(this.value, Symbol.asyncDispose)) await (this.value as AsyncDisposable)[Symbol.asyncDispose]();
      else if (hasMethod(this.value, Symbol.dispose)) (this.value as Disposable)[Symbol.dispose]();
    } finally {
      hold.release();
    }
  }
}

function disposed(): LockError {
  return new LockError("ERR_LOCK_DISPOSED", "The guarded value was disposed");
}

class CellGuard<T> extends HoldGuard implements ValueGuard<T> {
  readonly #cell: Cell<T>;
  #writes: boolean;

  constructor(source: Source, hold: Hold, cell: Cell<T>) {
    super(source, hold);
    this.#cell = cell;
    this.#writes = source.kind !== "shared";
  }

  get value(): T {
    return this.#heldCell().value;
  }

  set value(value: T) {
    if (!this.#writes && this.hold) throw invalid("A guard that sets value", "a write guard");
    this.#heldCell().value = value;
  }

  override unlock(): void {
    const { listeners, value, gone } = this.#cell;
    const notifies = this.#writes && this.hold && !gone;
    // Cleared first, so that a listener that unlocks this guard does not call itself.
    this.#writes = false;
    try {
      if (notifies && listeners.size > 0)
        forEachDespiteErrors([...listeners], (listener) => {
          listener(value);
        });
    } finally {
      super.unlock();
    }
  }

  #heldCell(): Cell<T> {
    if (!this.hold) throw notHeld();
    if (this.#cell.gone) throw disposed();
    return this.#cell;
  }
}

/**
 * A lock whose guards and sections are given a value.
 * @lockType releaseAgain=throws
 */
export class ValueLock<T, G extends ReadGuard<T> = ValueGuard<T>> extends BaseLock<G> {
  readonly #cell: Cell<T>;

  /** Wraps a mechanism and a value's state. Not part of the public interface. */
  constructor(source: Source, cell: object) {
    super(source);
    this.#cell = cell as Cell<T>;
  }

  /**
   * Runs `section` with the value under the lock, and releases when it has returned, thrown or settled.
   * @lockMethod section callback=0 gives=value
   * @lockWhen option=signal fails=rejects
   */
  override async withLock<R>(section: (value: T) => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    checkFunction(section, "section");
    const guard = await this.lock(options);
    return await runSection(guard, () => section(guard.value));
  }

  /** Refuses an acquire once disposal has begun. */
  protected override open(ms: number, options?: WaitOptions): Source {
    if (this.#cell.disposal) throw disposed();
    return super.open(ms, options);
  }

  /** Makes a guard that reaches the value. */
  protected override guard(source: Source, hold: Hold): G {
    return new CellGuard(source, hold, this.#cell) as ReadGuard<T> as G;
  }
}

/**
 * A value and its mutex. The value is reachable only through a guard or a section.
 * @lockType releaseAgain=throws
 */
export class Guarded<T> extends ValueLock<T> implements AsyncDisposable {
  readonly #cell: Cell<T>;

  /** Takes ownership of `value`. Keep no other reference to it. */
  constructor(value: T, options?: LockOptions) {
    const cell = new Cell(value);
    super(new Permit(nameOf(options)), cell);
    this.#cell = cell;
  }

  /** Calls `listener` as each guard ends, just before the lock is released. Returns a function that removes it. */
  onRelease(listener: (value: T) => void): () => void {
    return this.#cell.listen(listener);
  }

  /** Refuses new acquires, waits for the holder and the queue, then disposes the value if it is disposable. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#cell.dispose(this[SOURCE]);
  }
}

/**
 * A value and its read-write lock.
 * @lockType releaseAgain=throws
 */
export class RwGuarded<T> implements AsyncDisposable {
  /**
   * The shared mode, which gives a read-only value.
   * @lockMethod view mode=shared
   */
  readonly read: ValueLock<DeepReadonly<T>, ReadGuard<DeepReadonly<T>>>;
  /**
   * The exclusive mode.
   * @lockMethod view mode=exclusive
   */
  readonly write: ValueLock<T>;
  readonly #cell: Cell<T>;

  /** Takes ownership of `value`. Keep no other reference to it. */
  constructor(value: T, options?: LockOptions) {
    const [read, write] = readWriteSources(nameOf(options));
    this.#cell = new Cell(value);
    this.read = new ValueLock(read, this.#cell);
    this.write = new ValueLock(write, this.#cell);
  }

  /** Calls `listener` as each write guard ends, just before the lock is released. Returns a function that removes it. */
  onRelease(listener: (value: T) => void): () => void {
    return this.#cell.listen(listener);
  }

  /** Refuses new acquires, waits for the holders and the queue, then disposes the value if it is disposable. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#cell.dispose(this.write[SOURCE]);
  }
}

import { nameOf } from "../arguments.js";
import { BaseLock } from "../base-lock.js";
import type { LockOptions } from "../lockable.js";
import { Permit } from "../permit.js";
import type { Cancellable, Hold, Source } from "../source.js";
import { currentHolds, trackTasks } from "./tasks.js";

/** Each hold has a mutex of its own for the acquires made under it, so parallel children exclude each other. */
function holdWithChildren(outer: Hold): Hold {
  const nested = new Permit();
  return {
    nested,
    release() {
      // Children that are inside or queued keep the outer level until they are done.
      if (nested.take()) outer.release();
      else
        nested.enqueue(() => {
          outer.release();
        });
    },
  };
}

class Levels implements Source {
  readonly kind = "reentrant";
  readonly #top = new Permit();

  constructor(readonly name: string | undefined) {}

  take(): Hold | undefined {
    const hold = this.level().take();
    return hold && holdWithChildren(hold);
  }

  enqueue(grant: (hold: Hold) => void, fail: (error: unknown) => void): Cancellable {
    return this.level().enqueue((hold) => {
      grant(holdWithChildren(hold));
    }, fail);
  }

  level(): Source {
    return currentHolds().findLast(({ source }) => (source.scope ?? source) === this)?.hold.nested ?? this.#top;
  }
}

/**
 * A mutex that its owner may lock again, and that is free after as many releases. The owner is the section of
 * `withLock`, or the code that awaits an acquire, with all that it starts. A plain `tryLock()` makes nobody an owner.
 * @lockType reentrant releaseAgain=throws
 */
export class ReentrantMutex extends BaseLock {
  /** Makes a free mutex. The first one turns on task tracking, which slows every promise in the thread. */
  constructor(options?: LockOptions) {
    super(new Levels(nameOf(options)));
    trackTasks();
  }
}

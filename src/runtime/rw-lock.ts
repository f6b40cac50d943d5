import { nameOf } from "./arguments.js";
import { BaseLock } from "./base-lock.js";
import type { Lockable, LockOptions } from "./lockable.js";
import { Queue } from "./queue.js";
import type { Hold, Source } from "./source.js";

interface Request {
  /** Takes the lock for the waiter if its mode fits the present holders. */
  enter(): Hold | undefined;
  grant(hold: Hold): void;
}

/** The two modes of one lock. They share one queue, so neither can starve the other. */
export function readWriteSources(name: string | undefined): [read: Source, write: Source] {
  const waiters = new Queue<Request>();
  /** The number of readers, or -1 under a writer. */
  let holders = 0;

  function admit(): void {
    for (let hold; (hold = waiters.next.item?.enter());) waiters.shift()?.grant(hold);
  }

  function mode(shared: boolean): Source {
    const step = shared ? 1 : -1;
    const hold: Hold = {
      release() {
        holders -= step;
        admit();
      },
    };
    function enter(): Hold | undefined {
      if (shared ? holders < 0 : holders !== 0) return;
      holders += step;
      return hold;
    }
    return {
      name,
      scope: waiters,
      kind: shared ? "shared" : undefined,
      take: () => (waiters.next.item ? undefined : enter()),
      enqueue(grant) {
        const waiter = waiters.push({ enter, grant });
        return {
          cancel() {
            waiter.cancel();
            // A writer that gives up may have been all that kept the readers behind it out.
            admit();
          },
        };
      },
    };
  }

  return [mode(true), mode(false)];
}

/**
 * A lock for many readers or one writer, served in order of arrival. Neither mode is reentrant.
 * @lockType releaseAgain=throws
 */
export class RwLock {
  /**
   * The shared mode. A reader waits for every writer that came before it.
   * @lockMethod view mode=shared
   */
  readonly read: Lockable;
  /**
   * The exclusive mode.
   * @lockMethod view mode=exclusive
   */
  readonly write: Lockable;

  /** Makes a free lock. */
  constructor(options?: LockOptions) {
    const [read, write] = readWriteSources(nameOf(options));
    this.read = new BaseLock(read);
    this.write = new BaseLock(write);
  }
}

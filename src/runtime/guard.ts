import { notHeld } from "./errors.js";
import type { Guard } from "./lockable.js";
import type { Hold, Source } from "./source.js";

/** Every acquire gets a new guard, so a stale one can never release a later holder. */
export class HoldGuard implements Guard {
  /** Cleared when the guard ends. A `Condition` clears only `hold`, and refills it from here. */
  declare source: Source | undefined;
  declare hold: Hold | undefined;

  constructor(source: Source, hold: Hold) {
    this.source = source;
    this.hold = hold;
  }

  get ownsLock(): boolean {
    return !!this.hold;
  }

  unlock(): void {
    const hold = this.hold;
    this.source = this.hold = undefined;
    if (!hold) throw notHeld();
    hold.release();
  }

  [Symbol.dispose](): void {
    if (this.hold) this.unlock();
    else this.source = undefined;
  }
}

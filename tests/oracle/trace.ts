/** One run of one function: the choices it made, the locks it holds, and what went wrong. */

export const RULES = {
  leak: "require-unlock",
  unmatched: "no-unmatched-unlock",
  unguarded: "no-unguarded-access",
  reentry: "no-double-lock",
  cycle: "consistent-lock-order",
} as const;

export type Kind = keyof typeof RULES;

export interface Frame {
  /** The top-level function whose text this is. */
  routine: string;
  isCallback: boolean;
  caller: Frame | undefined;
  line: number;
  /** Turns taken so far by the loop on each line. */
  turns: number[];
}

/** The calls that lead to an event, outermost first. */
type Stack = { frame: Frame; line: number }[];

export interface Hold {
  lock: string;
  stack: Stack;
  /** The re-entries that ran into this hold. */
  blocked: Fault[];
}

export interface Fault {
  kind: Kind;
  lock: string;
  /** Faults of one kind and lock with the same site need only one report between them. */
  site: string;
  /** The lines on which a report would be in its place. */
  lines: number[];
  /** False when it follows another fault in its run, or the design leaves it open. */
  required: boolean;
  /** For a re-entry, the site of the hold that is in the way, unless the run goes on to release it. */
  blockedBy?: string;
}

/** A wait for `to` while `from` is held. */
export interface Edge extends Pick<Fault, "site" | "lines" | "required"> {
  from: string;
  to: string;
  held: string[];
}

export interface Choice {
  taken: number;
  options: number;
}

export class Trace {
  readonly faults: Fault[] = [];
  readonly edges: Edge[] = [];
  /** For each lock, whether the run first took it or first released it. */
  readonly firstUse = new Map<string, "acquire" | "release">();
  holds: Hold[] = [];
  frame: Frame | undefined;
  /** False from the first fault on, and on a path that only a less exact reading of the program has. */
  sound = true;
  /** A callback that was given to a helper has released a hold from outside that helper. */
  handsOff = false;
  #position = 0;
  /** For each lock, where a callback released the hold of the code around it. The second release is as much its fault. */
  readonly #early = new Map<string, number[]>();

  /** Replays `choices`, then takes the first option of each new choice and appends it. */
  constructor(readonly choices: Choice[]) {}

  choose(options = 2): number {
    return (this.choices[this.#position++] ??= { taken: 0, options }).taken;
  }

  holdOf(lock: string): Hold | undefined {
    return this.holds.findLast((hold) => hold.lock === lock);
  }

  /** Waits for the lock. A bounded wait cannot hang, so what it shows may be reported but need not be. */
  wait(lock: string, bounded = false): void {
    const stack = this.#stack();
    const own = this.holdOf(lock);
    if (own) {
      const required = this.sound && !bounded;
      const blockedBy = positionOf(own.stack).site;
      const fault: Fault = { kind: "reentry", lock, ...positionInSection(own, stack), required, blockedBy };
      this.faults.push(fault);
      // A loop that runs into the hold of its own last turn has leaked it, whatever is released after that.
      if (blockedBy !== positionOf(stack).site) own.blocked.push(fault);
      this.sound = false;
    }
    const held = this.holds.map((hold) => hold.lock).filter((name) => name !== lock);
    for (const hold of this.holds) {
      if (hold.lock === lock) continue;
      this.edges.push({ from: hold.lock, to: lock, held, ...positionInSection(hold, stack), required: !bounded });
    }
  }

  grant(lock: string): Hold {
    // A real run never gets past a re-entry. An analysis may go on with one hold, or with two that end in either order.
    const way = this.holdOf(lock) ? this.choose(3) : 0;
    if (way === 1) this.holds = this.holds.filter((hold) => hold.lock !== lock);
    if (!this.firstUse.has(lock)) this.firstUse.set(lock, "acquire");
    const hold = { lock, stack: this.#stack(), blocked: [] };
    // Ending the older hold in place of this one does not show that it was meant to be released.
    if (way === 2) for (const older of this.holds) if (older.lock === lock) older.blocked = [];
    if (way === 2) this.holds.unshift(hold);
    else this.holds.push(hold);
    return hold;
  }

  /** Another task may have the lock, so a try-lock can always fail. */
  attempt(lock: string): Hold | undefined {
    if (this.choose()) return undefined;
    // On a lock that this task holds it really always fails, which the rules need not know.
    if (this.holdOf(lock)) this.sound = false;
    return this.grant(lock);
  }

  release(hold: Hold): void {
    const stack = this.#stack();
    const isWrappers = stack.some(({ frame }) => frame.isCallback && !hold.stack.some((own) => own.frame === frame));
    const isHolders = (frame: Frame | undefined) => hold.stack.some((own) => own.frame === frame);
    this.handsOff ||= stack.some(
      ({ frame }) => frame.isCallback && frame.caller?.routine !== frame.routine && !isHolders(frame.caller),
    );
    // Past a fault, a surplus release may end the hold that a callback left behind, which is a leak all the same.
    const isLeftBehind = hold.stack.some(({ frame }) => frame.isCallback && !stack.some((own) => own.frame === frame));
    if (isLeftBehind && !this.sound)
      this.faults.push({ kind: "leak", lock: hold.lock, ...positionOf(hold.stack), required: false });
    // A callback that takes the lock again and lets it go once more has still ended the hold around it.
    const isAgain = !isWrappers && stack.some(({ frame }) => frame.isCallback);
    if (!isAgain) this.#early.set(hold.lock, isWrappers ? positionOf(stack).lines : []);
    this.holds = this.holds.filter((other) => other !== hold);
    for (const fault of hold.blocked) fault.blockedBy = undefined;
  }

  /** The libraries throw here. An analysis may as well carry on, so both happen. */
  releaseUnheld(lock: string): void {
    if (!this.firstUse.has(lock)) this.firstUse.set(lock, "release");
    this.#fail("unmatched", lock);
    if (!this.choose()) throw FAILURE;
  }

  touch(lock: string): void {
    if (!this.holdOf(lock)) this.#fail("unguarded", lock);
  }

  /** Ends the run. Whatever is still held has leaked, and no one of those leaks comes before another. */
  finish(): void {
    for (const { lock, stack } of this.holds) {
      this.faults.push({ kind: "leak", lock, ...positionOf(stack), required: this.sound });
    }
    if (this.holds.length > 0) this.sound = false;
  }

  #fail(kind: Kind, lock: string): void {
    const { site, lines } = positionOf(this.#stack());
    const early = kind === "unmatched" ? (this.#early.get(lock) ?? []) : [];
    this.faults.push({ kind, lock, site, lines: [...lines, ...early], required: this.sound });
    this.sound = false;
  }

  #stack(): Stack {
    const stack: Stack = [];
    for (let frame = this.frame; frame; frame = frame.caller) stack.unshift({ frame, line: frame.line });
    return stack;
  }
}

/** One object for every failure, because capturing a stack trace costs more than a run. */
export const FAILURE = new Error("failed");

/** The event's own line, or any call that leads to it. */
function positionOf(stack: Stack): Pick<Fault, "site" | "lines"> {
  const lines = stack.map(({ line }) => line);
  return { site: lines.join(), lines };
}

/** The lines of the section that `hold` opens which lead to `wait`: none inside a wrapper or a callee. */
function positionInSection(hold: Hold, wait: Stack): Pick<Fault, "site" | "lines"> {
  const shared = hold.stack.findLastIndex(({ frame }, depth) => frame === wait[depth]?.frame);
  const next = wait[shared + 1]?.frame;
  const routine = next?.isCallback ? next.routine : wait[shared]?.frame.routine;
  const linesOf = (stack: Stack) => stack.filter(({ frame }) => frame.routine === routine).map(({ line }) => line);
  const opening = linesOf(hold.stack);
  return { site: opening.join(), lines: [...new Set([...opening, ...linesOf(wait)])] };
}

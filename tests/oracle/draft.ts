/** What the generator knows while it writes a program. */
import type { Random } from "./random.js";
import type { Jump, Lock, Routine, Statement } from "./tree.js";

/** A way out, with the releases that a correct program puts before it. */
export interface Exit {
  jump: Jump;
  releases: Statement[];
}

/** What is true at the point being written. */
export interface Scope {
  /** How many more levels may nest. */
  depth: number;
  held: Lock[];
  /** The locks that can be waited for here without breaking the order. */
  free: Lock[];
  exits: Exit[];
  /** False where a rejection would skip a release. */
  mayFail: boolean;
  parameters: string[];
  flags: string[];
}

export class Draft {
  readonly routines: Routine[] = [];
  /** The helpers that fit each situation, so that one helper gets several callers. */
  readonly reusable = new Map<string, string>();
  #names = 0;

  constructor(
    readonly random: Random,
    readonly locks: Lock[],
  ) {}

  name(prefix: string): string {
    return `${prefix}${String(++this.#names)}`;
  }

  /** The name of a helper for `purpose`: often an earlier one, otherwise a new one from `write`. */
  helper(prefix: string, purpose: string, write: () => Pick<Routine, "body"> & Partial<Routine>): string {
    const earlier = this.reusable.get(prefix + purpose);
    if (earlier && this.random.chance(0.7)) return earlier;
    const routine = { name: this.name(prefix), exported: false, parameters: [], takesCallback: false, ...write() };
    this.routines.push(routine);
    this.reusable.set(prefix + purpose, routine.name);
    return routine.name;
  }
}

/** The scope at the top of a helper or callback that is entered from `outer`. It captures no local. */
export function functionScope(outer: Scope): Scope {
  const exits: Exit[] = [{ jump: { kind: "return" }, releases: [] }];
  if (outer.mayFail) exits.push({ jump: { kind: "throw" }, releases: [] });
  return { ...outer, exits, parameters: [], flags: [] };
}

/** The scope in which every exit must first run `release`. */
export function releasingOnExit(scope: Scope, release: Statement): Scope {
  return { ...scope, exits: scope.exits.map((exit) => ({ ...exit, releases: [release, ...exit.releases] })) };
}

/** The scope of a `try` block whose `catch` deals with every failure. */
export function catching(scope: Scope): Scope {
  const others = scope.exits.filter((exit) => exit.jump.kind !== "throw");
  return { ...scope, mayFail: true, exits: [...others, { jump: { kind: "throw" }, releases: [] }] };
}

export function leave(exit: Exit): Statement[] {
  return [...exit.releases, exit.jump];
}

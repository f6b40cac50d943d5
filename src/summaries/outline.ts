// A rough lock order, from call targets alone. Few calls can lead back to a lock that is held around them, and only
// for those are the functions on the way solved.
import ts from "../typescript.cjs";
import { nameOfSubject } from "../locks/annotations.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { homeOf, parameterOf, type Path, variablePath } from "../resolve/access-path.js";
import {
  type Body,
  bodyAround,
  type Call,
  callAround,
  classAround,
  findAll,
  type Fn,
  isCall,
} from "../syntax/nodes.js";
import { cached, memo } from "../syntax/tables.js";
import type { Decorators } from "./decorators.js";
import { Fixpoint } from "./fixpoint.js";
import type { Holds } from "./holds.js";
import { lockClassOf } from "./lock-classes.js";
import type { Reach } from "./reach.js";
import { callsUnder } from "./sections.js";
import type { Whereabouts } from "./whereabouts.js";

/** Some locks, by the declarations that they are made in. A parameter stands for what each caller gives. */
type Homes = ReadonlySet<ts.Node>;

const NONE: Homes = new Set();
/** Stands for locks that cannot be told apart without following paths, and for too many. */
const ANY: Homes = new Set();
const MAX_HOMES = 32;
/** In place of a class, for the code that may run under any lock. */
const EVERY_CLASS = "";

function union(parts: Iterable<Homes>): Homes {
  let all = NONE;
  for (const part of parts) {
    if (part === ANY) return ANY;
    if (part.size > 0) all = all.size > 0 ? new Set([...all, ...part]) : part;
    if (all.size > MAX_HOMES) return ANY;
  }
  return all;
}

const hasParameter = (homes: Homes): boolean => [...homes].some(ts.isParameter);
/** For where no caller is left to name the parameters. */
const closed = (homes: Homes): Homes => (hasParameter(homes) ? ANY : homes);

const callsWithin = cached((top: Body) => (ts.isSourceFile(top) ? callsUnder(top) : findAll(top, isCall)));

export class Outline {
  readonly #locks: Locks;
  readonly #holds: Holds;
  readonly #decorators: Decorators;
  readonly #reach: Reach;
  readonly #whereabouts: Whereabouts;
  /** What a function waits for, or what is waited for under a class of lock, and so on under each of those. */
  readonly #after = new Fixpoint<Fn | string, Homes>(
    NONE,
    (start) => union(typeof start === "string" ? this.#underLock(start) : this.#inFunction(start)),
    (a, b) => a.size === b.size && (a === ANY) === (b === ANY),
  );

  constructor(locks: Locks, holds: Holds, decorators: Decorators, reach: Reach, whereabouts: Whereabouts) {
    this.#locks = locks;
    this.#holds = holds;
    this.#decorators = decorators;
    this.#reach = reach;
    this.#whereabouts = whereabouts;
  }

  /** Missing for a lock that a caller may know by another declaration. */
  #homeOf(lock: Path): ts.Node | undefined {
    const isGiven = !!parameterOf(lock.root) && lock.steps.length === 1;
    return !isGiven && this.#locks.identity.constructionOf(lock) ? homeOf(lock) : undefined;
  }

  #fromLock(lock: Path): Homes {
    const given = lock.steps.length === 0 ? homeOf(lock) : undefined;
    if (given && ts.isParameter(given)) return new Set([given]);
    const [home, known] = [this.#homeOf(lock), lockClassOf(lock, this.#locks.identity)];
    return home && known ? union([new Set([home]), this.#after.get(known.id)]) : ANY;
  }

  #fromCallee(call: Call, callee: Fn): Homes {
    const { identity } = this.#locks;
    const homes = this.#after.get(callee);
    const inCaller = (home: ts.Node): Homes => {
      if (!ts.isParameter(home)) return new Set([home]);
      if (home.parent !== callee) return ANY;
      return this.#fromLock(identity.rebase(variablePath(home), identity.bindingAt(call, callee)));
    };
    return hasParameter(homes) ? union([...homes].map(inCaller)) : homes;
  }

  /** A class can declare its base's field again. */
  #mayBeOne(a: ts.Node, b: ts.Node): boolean {
    const inherits = (field: ts.Node, from: ts.Node): boolean => {
      const [owner, base] = [classAround(field), classAround(from)];
      return !!owner && !!base && this.#locks.types.ancestry(owner).includes(base);
    };
    return a === b || (nameOfSubject(a) === nameOfSubject(b) && (inherits(a, b) || inherits(b, a)));
  }

  *#atCall(call: Call): Iterable<Homes> {
    const origins = this.#reach.originsOf(call);
    if (!origins) return;
    if (origins.isAnnotated) yield ANY;
    for (const { lock, traits } of origins.claims) yield traits.guard ? ANY : this.#fromLock(lock);
    for (const fn of origins.called) yield this.#fromCallee(call, fn);
    for (const fn of origins.passed) yield closed(this.#after.get(fn));
  }

  *#inFunction(fn: Fn): Iterable<Homes> {
    for (const { lock } of this.#decorators.sectionsOf(fn)) yield this.#fromLock(lock);
    for (const call of callsUnder(fn)) yield* this.#atCall(call);
  }

  *#underLock(id: string): Iterable<Homes> {
    const places = this.#whereabouts;
    if (id !== EVERY_CLASS) yield this.#after.get(EVERY_CLASS);
    else if (places.wildcards().length > 0) yield ANY;
    for (const call of id === EVERY_CLASS ? places.suppliers() : places.topsHolding(id).flatMap(callsWithin))
      yield closed(union(this.#atCall(call)));
  }

  #mayBeHeldAt(call: Call): Claim[] {
    const held: Claim[] = [];
    for (let at: Call | undefined = call; at; at = callAround(bodyAround(at)))
      held.push(...this.#holds.statesAt(at).flatMap(({ holds }) => holds), ...this.#holds.sectionsOf(bodyAround(at)));
    return held;
  }

  /** Whether a call may wait for a lock that is held around it, or for one under which such a lock is taken. */
  readonly mayClash = memo((call: Call): boolean => {
    const origins = this.#reach.originsOf(call);
    if (!origins) return false;
    // These can be held and waited for within the one call.
    if (origins.passed.length > 0 || origins.claims.length > 1) return true;
    const held = this.#mayBeHeldAt(call);
    const after = held.length > 0 ? closed(union(this.#atCall(call))) : NONE;
    const clashes = ({ lock }: Claim): boolean => {
      const home = this.#homeOf(lock);
      return !home || [...after].some((other) => this.#mayBeOne(home, other));
    };
    return after === ANY || (after.size > 0 && held.some(clashes));
  });
}

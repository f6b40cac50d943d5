// How a lock type is described. Library models, settings, tags and inference all produce these shapes.
import type ts from "typescript";

export type Mode = "exclusive" | "shared";

/** What a release does when it has no hold to end. */
export type Misuse = "ignored" | "throws" | "frees" | "adds";

/** What one hold of a limiter or pool is, in its library's words. */
export type Unit = "slot" | "connection" | "resource" | "advisory lock";

/**
 * A place in the arguments of a call: a position, then property names, as in `0.pool.max`. The position can be `last`.
 * A step into `new Pool({ max })` goes on in that call's options.
 */
export type OptionPath = string;

/** One way in which a lock's maker sets its capacity. */
export interface Bound {
  /** Where the number is. With `is`, where a string is, or an object whose class or factory has one of those names. */
  at: OptionPath;
  is?: string[];
  /** What a match of `is` means. Without it, there is no bound. */
  capacity?: number;
}

export interface Traits {
  /** Several tasks hold it at once, up to a bound. */
  counting?: boolean;
  /** That bound. A description gives the library's default, and a claim has the number that its lock was made with. */
  capacity?: number;
  /** Where its maker sets the bound. The first that applies counts. The default is the first argument. */
  bounds?: Bound[];
  /** It has no bound unless its maker sets one. */
  unbounded?: boolean;
  /** It rations something, and protects no state. Holding it across an `await` is what it is for. */
  unit?: Unit;
  /** A hold must end even where there is no bound, as an open transaction keeps the locks of its database. */
  mustEnd?: boolean;
  /** One task releases so that another can go on, and nobody holds it. */
  signal?: boolean;
  /** The type is a guard: it stands for one hold of another object's lock. */
  guard?: boolean;
  /** The task that holds it may acquire it again. */
  reentrant?: boolean;
  /** The option of its constructor that makes it reentrant. */
  reentrantOption?: string;
  /** A reader may read again even when a writer waits. */
  sharedReentrant?: boolean;
  /** It lives outside the object, so that a new object is no new lock. */
  external?: boolean;
  /** A second call of a releaser, or of a guard's release. The default is `ignored`. */
  releaseAgain?: Misuse;
  /** A release through the lock itself by a task that does not hold it. The default is `frees`. */
  releaseUnheld?: Misuse;
  /** The same, for an object that is not seen to be shared between tasks. The default is `releaseUnheld`. */
  releaseUnshared?: Misuse;
  /** A release through the lock itself calls the holder's releaser, so the holder may use it to let go early. */
  releasesEarly?: boolean;
}

/** The traits of one claim: its type's, and what the program shows of this lock and this call. */
export interface ClaimTraits extends Traits {
  /** The library whose model these traits come from. */
  package?: string;
  /** The lock's maker or its options are out of sight, so `capacity` is only the library's default. */
  isAssumed?: boolean;
  /** How many permits the call moves, if that is not 1. `Infinity` is all of them, and `NaN` an unknown number. */
  permits?: number;
  /** The function that acquires this guard answers for it, and only lends it to the calls that it awaits. */
  isLentOnly?: boolean;
  /** The hold ends with a transaction that is out of sight. It is counted on until its function ends, and no longer. */
  lapses?: boolean;
  /** A trial has shown that a waiter takes the lock over once the hold is old enough. */
  expires?: boolean;
}

/** Whether a lock keeps tasks apart, as opposed to bounding how many there are. */
export function isExcluding({ counting, unit }: Traits): boolean {
  return !counting && unit === undefined;
}

/** Whether a hold comes with an object to work on, such as a pool's client, and concerns only the work that uses it. */
export function lendsObject({ unit }: Traits): boolean {
  return unit === "connection" || unit === "resource";
}

export interface Behaviour {
  mode?: Mode;
  /** `bounded` gives up after a time. `never` is a try-lock. The default is `forever`. */
  waits?: "forever" | "bounded" | "never";
  /** How failure shows: an exception, or a result that is false or missing. The default is that it cannot fail. */
  fails?: "rejects" | "empty";
}

/** Behaviour that applies when a call has an argument, or an option in an object argument. */
export interface Variant extends Behaviour {
  argument?: number;
  /** `retries.forever` is an option of an option. */
  option?: string;
  equals?: string | number | boolean;
  /** It is looked for in the arguments of the lock's maker, and not of the call. */
  maker?: boolean;
}

export interface Operation extends Behaviour {
  does:
    | "acquire"
    | "release"
    /** Runs a callback under the lock. */
    | "section"
    /** Gives the same lock in another guise, and acquires nothing. */
    | "view"
    /** Gives a guard for a lock, which may not own it yet. */
    | "wrap"
    /** Moves a guard's hold to where it cannot be followed. */
    | "transfer"
    /** Gives a guard for the same hold. */
    | "renew"
    /** Throws unless the lock is held. */
    | "assert"
    /** Says whether the lock is held: by a boolean, or by the time at which a guard expires. */
    | "status"
    /** Releases a guard's lock, waits, and acquires it again. */
    | "wait"
    /** Waits until the lock is free, and holds nothing afterwards. A query on a pool does that. */
    | "watch"
    /** Starts a chain of calls, which touches the lock only if it gets to one of `runs`. */
    | "build"
    /** Gives a function that is a lock, and whose calls do `result`. */
    | "make"
    /** Changes the capacity. For a property, an assignment does. */
    | "resize"
    /** Sets the number of free permits, so that they need not come back by a release. */
    | "refill"
    /** Has no bearing on the lock. It overrides what a type inherits. */
    | "nothing"
    /** Makes the lock's waiting acquires reject. */
    | "cancel"
    /** Ends the lock and all its holds, without waiting for them. */
    | "close"
    /** A method decorator that runs the method under the lock of its object. */
    | "decorate";
  /**
   * What an acquire results in, or what a section's callback receives. `value` is the state that the lock guards.
   * A `handle`, such as a transaction's, is dead once its section has ended.
   */
  gives?: "nothing" | "releaser" | "guard" | "boolean" | "token" | "value" | "handle";
  /** The property or tuple index of the result that holds the releaser. */
  at?: string;
  /** It returns its result, not a promise of it. */
  sync?: boolean;
  /** It blocks the thread while it waits. */
  blocks?: boolean;
  /** The argument that is the lock or guard, or `all` of them. The default is the receiver. */
  lock?: number | "all";
  /** The argument that picks one of many locks. An array picks several, in order. */
  key?: number | undefined;
  /** What the library puts before the key, so that its locks differ from others of the same key. */
  prefix?: string;
  /** Several keys are taken all or none, so their order does not matter. */
  atomic?: boolean;
  /** The argument, or the name of the option, that is a number of permits. `all` is every permit. */
  weight?: number | string;
  /** The argument that is a section's callback. The default is the first function. */
  callback?: number;
  /** A section's callback that declares exactly this many parameters receives a releaser, and must call it. */
  manualArity?: number;
  /** The parameter of the callback that receives the releaser or guard. The default is the first. */
  parameter?: number;
  /** The argument that is called back once the whole operation has ended. */
  completion?: number;
  /** The callback runs later, once for each use of what this call gives. The call itself waits for nothing. */
  worker?: boolean;
  /** What a call of the function that this call gives does. */
  result?: Operation;
  /** What the call does instead if one of its arguments is a function. */
  withCallback?: Operation;
  /** The calls that end a chain, by name. `await` is an `await` of the chain itself. */
  runs?: Record<string, Operation>;
  /** The calls of a chain after which it does not touch the lock, such as `transacting`. */
  except?: string[];
  /** The call touches the lock only if it is seen to lack this option, such as `0.transaction`. */
  unless?: OptionPath;
  /** An acquire by a guard that does nothing if the guard holds already. */
  once?: boolean;
  /** The section stays locked if its callback throws at once or returns no promise. */
  needsPromise?: boolean;
  when?: Variant[];
}

/** An operation, with what only a trial can show of it. */
export interface TriedOperation extends Operation {
  /** In place of `callback`, the option that is a section's callback, as in `queue.add({ run })`. */
  job?: OptionPath;
  /** In place of `key`, the arguments and options that together pick one lock. */
  keys?: OptionPath[];
  /** With one of these a call goes past the lock. Without `is` any value does it, and `null` is none at all. */
  bypasses?: { at: OptionPath; is?: string | boolean | null }[];
}

/** How to find the object that another is a part of. */
export interface Owner {
  type: string;
  /** The owner's method that makes a part. */
  maker?: string;
  /** The part's method that is told its owner, and where. */
  setter?: string;
  at?: OptionPath;
}

export interface LockType extends Traits {
  /** The npm package that declares it. */
  package?: string;
  /** The end of the path of the file that declares it. */
  file?: string;
  /** The description is for the versions of the package below this one. */
  before?: string;
  /** The platform declares it, so that a class of the same name is not meant. */
  global?: boolean;
  /** The package writes its declarations into the user's project, so they may be in any file. */
  generated?: boolean;
  /** All objects of the type stand for one lock, or one table of locks, which messages call this. */
  singleton?: string;
  /** An object stands for the lock of another type's object, as a model does for its database. */
  partOf?: Owner;
  /** If the program calls a function of one of these names, the type's queries join the running transaction. */
  ambient?: string[];
  /** Names of classes and interfaces. `module` stands for the functions of the package or file. */
  types: string[];
  /**
   * By method or property name. `()` is a call of the lock itself, `new` its constructor, and `*` every other method.
   * `manager.find` is a method of a property, and `*.findMany` of any property.
   */
  methods: Record<string, Operation>;
}

/** An operation, with the traits of the lock type that it belongs to. */
export interface Meaning {
  operation: TriedOperation;
  traits: Traits;
  /** The description that it comes from. */
  type?: LockType | undefined;
  /** The expression that is the lock, when that is not the receiver. */
  subject?: ts.Expression | undefined;
  /** The section, when that is not an argument. */
  callback?: ts.Expression | undefined;
  /** The call that made the function which is called. */
  maker?: ts.CallExpression | undefined;
  /** The field or variable that is the lock, when the receiver has other jobs or there is no receiver. */
  state?: ts.Node | undefined;
  /** For a home-made lock, whether what it was made with may let a section in again. */
  admitsOwn?: ((made: ts.CallExpression | ts.NewExpression) => boolean) | undefined;
  /** For a home-made lock, the number of slots that this `new` or call of its factory gives it. */
  capacityOf?: ((made: ts.CallExpression | ts.NewExpression) => number | undefined) | undefined;
}

const GUARD_RELEASE =
  /^(\[Symbol\.(async)?dispose\]|(release|unlock|dispose|free|leave|exit|done)(lock|async|sync)?)$/i;

/** Whether a member of this name, on an object that an acquire gave, ends the hold. */
export function isGuardRelease(name: string): boolean {
  return GUARD_RELEASE.test(name);
}

/** The mode that a method of a read-write lock says by its name. */
export function modeByName(name: string): Mode | undefined {
  if (/(^|[^a-zA-Z])(read|shared|r(?=Lock|Unlock))|Read(?!y)|Shared|RLock/.test(name)) return "shared";
  return /(^|[^a-zA-Z])(write|w(?=Lock|Unlock))|Write|WLock/.test(name) ? "exclusive" : undefined;
}

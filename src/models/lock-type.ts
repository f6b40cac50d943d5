// How a lock type is described. Library models, settings, tags and inference all produce these shapes.
import type ts from "typescript";

export type Mode = "exclusive" | "shared";

/** What a release does when it has no hold to end. */
export type Misuse = "ignored" | "throws" | "frees" | "adds";

export interface Traits {
  /** Several tasks hold it at once, up to a bound. */
  counting?: boolean;
  /** That bound. A description gives the library's default, and a claim has the number that its lock was made with. */
  capacity?: number;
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
  option?: string;
  equals?: string | number | boolean;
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
    /** Says whether the lock is held. */
    | "status"
    /** Releases a guard's lock, waits, and acquires it again. */
    | "wait"
    /** Waits until the lock is free, and acquires nothing. */
    | "watch"
    /** Makes the lock's waiting acquires reject. */
    | "cancel"
    /** A method decorator that runs the method under the lock of its object. */
    | "decorate";
  /** What an acquire results in, or what a section's callback receives. `value` is the state that the lock guards. */
  gives?: "nothing" | "releaser" | "guard" | "boolean" | "token" | "value";
  /** The property or tuple index of the result that holds the releaser. */
  at?: string;
  /** It returns its result, not a promise of it. */
  sync?: boolean;
  /** It blocks the thread while it waits. */
  blocks?: boolean;
  /** The argument that is the lock or guard, or `all` of them. The default is the receiver. */
  lock?: number | "all";
  /** The argument that picks one of many locks. An array picks several, in order. */
  key?: number;
  /** Several keys are taken all or none, so their order does not matter. */
  atomic?: boolean;
  /** The argument, or the name of the option, that is a number of permits. `all` is every permit. */
  weight?: number | string;
  /** The argument that is a section's callback. The default is the first function. */
  callback?: number;
  /** A section's callback that declares exactly this many parameters receives a releaser, and must call it. */
  manualArity?: number;
  /** The section stays locked if its callback throws at once or returns no promise. */
  needsPromise?: boolean;
  when?: Variant[];
}

export interface LockType extends Traits {
  /** The npm package that declares it. */
  package?: string;
  /** The end of the path of the file that declares it. */
  file?: string;
  /** Names of classes and interfaces. `module` stands for the functions of the package or file. */
  types: string[];
  /** By method or property name. `()` is a call of the lock itself. */
  methods: Record<string, Operation>;
}

/** An operation, with the traits of the lock type that it belongs to. */
export interface Meaning {
  operation: Operation;
  traits: Traits;
  /** The field or variable that is the lock, when the receiver has other jobs or there is no receiver. */
  state?: ts.Node | undefined;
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

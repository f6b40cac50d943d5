// What names usually mean. Each stands in for code that cannot be read: a function with no body, a value with no type,
// or the callers of a public method. None is asked about a function whose body is in sight.
import { names } from "../platform.js";

/** `isOwnedBy` has the words is, owned and by, and `shutdown` does not have the word own. */
function wordsOf(name: string): string[] {
  return name.split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])/).map((word) => word.toLowerCase());
}

function withAnyOf(list: string): (name: string | undefined) => boolean {
  const words = names(list);
  return (name = "") => wordsOf(name).some((word) => words.has(word));
}

/** Logging does not fail, and is no work that a section has to wait for. */
export const LOG_METHODS = names("log debug trace info warn error fatal verbose");
export const SLEEPS = names("sleep delay pause wait setTimeout");
export const ASSERTIONS = names("assert invariant");
/** They may be declared never to return. */
export const ABORTS = names("exit fail");
/** Angular's way to ask its container for an object. */
export const INJECTORS = names("inject");

const LOOK_UPS = names("get has getOrInsert getOrInsertComputed getOrCreate");
/** A method that asks a table for a key. A body can refute it. */
export const isLookUpName = (name = ""): boolean => LOOK_UPS.has(name);
const UNIQUE_MAKERS = names("random randomUUID randomBytes uuid uuidv4 uuidv7 v4 v7 nanoid cuid createId ulid Symbol");
/** A function that gives another value each time. */
export const makesUniqueValue = (name = ""): boolean => UNIQUE_MAKERS.has(name);
/** `State.Open` is a member of an enum or of a table of constants. */
export const isConstantName = (owner: string, member: string): boolean =>
  /^[A-Z]\w*$/.test(owner) && /^[A-Z]/.test(member);

/** `onChange(listener)` keeps its listener. */
export const isListenerName = (name: string): boolean => /^on[A-Z]/.test(name);
/** `debounce(save, ms)` gives a function that only asks for `save` to run later. */
export const putsOff = withAnyOf("debounce debounced throttle throttled");
/** The first parameter of a callback in Node's style, which runs once. */
export const isErrorName = (name: string): boolean => name === "e" || withAnyOf("err error")(name);
/** A function that says whether the running task has the lock. */
export const asksForOwnership = withAnyOf("locked held holds holding owner owns acquired inside transaction reentrant");
/** A function that puts two things in order. */
export const putsInOrder = withAnyOf("sort sorted compare");
/** A decorator that lets one call of its method run at a time. */
export const serialises = withAnyOf(
  "synchronized synchronised lock locked mutex exclusive serial serialized queue queued",
);

/** Public methods that are the two halves of a pair. */
export const opens = withAnyOf("begin start open enter lock acquire take pause hold claim");
export const closes = withAnyOf("end finish stop close leave exit unlock release give resume commit rollback dispose");
export const acquires = withAnyOf("acquire lock");
/** A method that takes its object's lock, by hand or around a callback. */
export const takesLock = (name: string | undefined): boolean => name === "runExclusive" || acquires(name);
/** A member of a lock that releases it, when it is passed on as a value. */
export const isReleaseMember = (name = ""): boolean => /^(release|unlock)/.test(name);
/** A member of a guard that says whether it has its lock. */
export const isOwnershipMember = (name = ""): boolean => name.startsWith("owns");

/** Public methods that run before there are other tasks, or whatever those are doing. */
export const setsUp = withAnyOf("init initialize initialise setup start");
export const tearsDown = withAnyOf("stop close dispose destroy");
export const startsAfresh = withAnyOf(
  "init initialize initialise setup start restart open reopen reset connect reconnect",
);

/** React knows hooks and components by their names. */
export const isHookName = (name: string | undefined): boolean => /^use[A-Z]/.test(name ?? "");
export const isComponentName = (name: string): boolean => /^[A-Z]/.test(name);
/** Hooks that keep a value from one render to the next. */
export const KEEPING_HOOKS = names("useRef useState useMemo");
/** JavaScript's way to say that a method is private. */
export const isPrivateName = (name: string): boolean => name.startsWith("_");

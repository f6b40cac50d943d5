// What people call locks and their methods. A name helps to find a candidate for a trial, settles a tie between
// functions that behave alike, or stands in for code with no body. It never overrules what a body does.

export const ACQUIRES: readonly string[] = [
  ...["acquire", "acquireAsync", "acquireLock", "lock", "lockAsync"],
  ...["readLock", "writeLock", "acquireRead", "acquireWrite"],
];
export const TRIES: readonly string[] = ["tryAcquire", "tryLock"];
export const SECTIONS: readonly string[] = [
  ...["runExclusive", "withLock", "withReadLock", "withWriteLock"],
  ...["runLocked", "synchronize", "executeSynchronized"],
];
export const RELEASES: readonly string[] = [
  ...["release", "unlock", "releaseLock", "readUnlock", "writeUnlock"],
  ...["unlockRead", "unlockWrite", "releaseRead", "releaseWrite"],
];
export const USUAL_NAMES: readonly string[] = [...ACQUIRES, ...TRIES, ...SECTIONS, ...RELEASES];

/** Names so common that they count only in a program that declares a lock type with them. */
export const PLAIN_ACQUIRES: readonly string[] = ["take", "wait", "enter"];
export const PLAIN_RELEASES: readonly string[] = ["leave", "signal", "exit"];
export const PLAIN_NAMES: readonly string[] = [
  ...["run", "use", "dispatch", "execute", "read", "write", "withRead", "withWrite"],
  ...PLAIN_ACQUIRES,
  ...PLAIN_RELEASES,
];

export const READ_WRITE_PAIRS: readonly (readonly string[])[] = [
  ["readLock", "writeLock"],
  ["withReadLock", "withWriteLock"],
];

const matching =
  (pattern: RegExp) =>
  (name: string | undefined): boolean =>
    name !== undefined && pattern.test(name);

/** It counts only for a method which gives a releaser or a guard. */
export const isRequestName = matching(/^(request|acquire|obtain|borrow|lease|reserve|claim)([A-Z]\w*)?$/);
/** It counts only for a function which gives a guard that is named like a lock. */
export const takesLockByName = matching(/^(lock([A-Z]\w*)?|(acquire|obtain|take)(\w*Lock(For\w*)?)?)$/);
/** Whoever takes all of a semaphore's permits excludes everyone. */
export const takesAllByName = matching(/All$/);
export const isKeyName = matching(/key|name|id$|resource|path|file/i);

const hasLockWord = matching(/(Mutex|Lock|Semaphore)(?![a-z])|^(mutex|lock|semaphore)$/);
const isOtherKindOfLock = matching(/(Wake|Pointer|Scroll|Screen|Focus|Orientation|Door)Lock/);
export const isLockTypeName = (name: string | undefined): boolean => hasLockWord(name) && !isOtherKindOfLock(name);

export const isCountingTypeName = matching(/Semaphore/i);
export const isReentrantTypeName = matching(/Re-?entrant|Recursive/i);
export const isExternalTypeName = matching(/Redis|File|Distributed|Advisory|Remote/);

/** `start()` that refuses a second caller until `stop()` behaves just as a try-lock does, so one needs such a name. */
export const isTakingName = matching(
  /^[#_]?((try_?)?([aA]cquire|[cC]laim)(?![a-z])|try(Lock|Enter)|(lock|enter)(Sync|Async|File)?$|(try|take|obtain|read|write)\w*Lock$)/,
);
export const isReleasingName = matching(
  /release|unlock|leave|exit|signal|free|give|^[#_]?(v|up|post|put|done|end\w*|finish\w*)$/i,
);
export const isTeardownName = matching(
  /cancel|clear|abort|close|destroy|reset|drain|stop|shutdown|reject|flush|resize|force|all$/i,
);

/** A maker of a promise that is settled from outside. */
export const isDeferredName = matching(
  /^((promise)?withResolvers|resolver|(create|new|make|p)?(Defer(red)?|Future|Completer)(Promise)?)$/i,
);
export const isSignalTypeName = matching(/^(AbortSignal|I?Cancel(lation)?Token)$/);

/** A call that may be the taking of a lock, to be counted if it is not understood. */
export const looksLikeLocking = matching(
  /^(runExclusive\w*|runLocked|(try)?[aA]cquire\w*(Lock|Mutex)|(try|read|write)Lock|(with|run\w*With)(?!out)\w*(Lock|Mutex))$/,
);
/** The same for `rowLock()` or `lockRow()`, if the program also calls a function of the name that this gives. */
export const unlockNameFor = (name: string): string | undefined =>
  /^lock[A-Z]/.test(name) ? `un${name}` : /[a-z]Lock$/.test(name) ? name.replace(/Lock$/, "Unlock") : undefined;
/** The same, if its receiver is named like a lock. */
export const looksLikeLockingOn = matching(/^(acquire|tryAcquire|lock|synchronize|run|use|dispatch|enter|take)$/);
/** The same, if it takes a callback and is the program's own or has no types. */
export const looksLikeTransaction = matching(/^(transact|((with|in|run|runIn)T|t)ransaction|(with|lock)Connection)$/);
/** What a file that is made exclusively is called, if it is a lock and no temporary file. */
export const isLockPathName = matching(/^[#_]*lock|Lock(?![a-z])|(^|_)LOCK(_|$)/);
export const isLockVariableName = matching(
  /(^[#_]*(lock|mutex|semaphore)|Lock|Mutex|Semaphore)(s|er|Manager|Service)?_?$/,
);

/** The methods of a cache or a database of keys and values. */
export const STORE_METHODS: ReadonlyMap<string, "read" | "write" | "remove"> = new Map([
  ["get", "read"],
  ["getItem", "read"],
  ["set", "write"],
  ["setItem", "write"],
  ["put", "write"],
  ["delete", "remove"],
  ["del", "remove"],
  ["removeItem", "remove"],
]);

/** The functions of `node:fs` that can make a file only if it is not there, and those that remove one. */
export const FILE_MAKERS: readonly string[] = ["open", "writeFile", "mkdir", "link", "symlink"].flatMap((name) => [
  name,
  `${name}Sync`,
]);
export const FILE_REMOVERS: readonly string[] = ["unlink", "rm", "rmdir"].flatMap((name) => [name, `${name}Sync`]);

/** A guard's flag or method that is true once its hold has ended, as Knex's `isCompleted()`. */
export const saysEnded = (name: string): boolean =>
  /^(is)?(released|completed|committed|rolledBack|disposed)$/i.test(name);

/** A guard's property that is empty during its hold, and then names the method that ended it, as in Sequelize. */
export const namesEnding = (name: string): boolean => name === "finished";

import type { Setup } from "../harness/lint.js";
import type { Files } from "../harness/project.js";
import { verify } from "../harness/verify.js";

const OPAQUE = [
  "declare function work(): Promise<void>;",
  "declare function load(): Promise<number>;",
  "declare function ready(): boolean;",
];

/** Verifies code after some declarations. They share its empty first line, so messages keep the lines as written. */
export function checkerWith(declarations: string[]) {
  const prelude = [...declarations, ...OPAQUE].join(" ");
  return (code: string, setup?: Setup) => checkProject(prelude + code, setup);
}

/** Verifies whole files, and gives the messages, one a line. */
export function checkProject(code: string | Files, setup?: Setup) {
  return verify(code, setup)
    .map(({ message }) => message)
    .join("\n");
}

/** `mutex` and `other` give releasers, `lock` is released through itself, and `rw` has two modes. */
export const check = checkerWith([
  'import { Mutex, Semaphore, tryAcquire, withTimeout } from "async-mutex";',
  'import AwaitLock from "await-lock";',
  'import { RWLock } from "@rocicorp/lock";',
  "const mutex = new Mutex(), other = new Mutex(), lock = new AwaitLock(), rw = new RWLock();",
]);

/** Here `mutex`, `other` and `rw` are the runtime library's. */
export const checkRuntime = checkerWith([
  "import { allOf, Condition, Guarded, KeyedMutex, type Lockable, lockedProxy, Mutex, RwGuarded, RwLock, Semaphore,",
  'synchronized, synchronizedMethod, ThreadMutex, UniqueLock } from "eslint-plugin-lock-discipline/runtime";',
  'import { detached, ReentrantMutex } from "eslint-plugin-lock-discipline/runtime/node";',
  "const mutex = new Mutex(), other = new Mutex(), rw = new RwLock();",
]);

/** For code that has its own imports and locks. */
export function checkAlone(code: string, setup?: Setup) {
  const work = "declare function work(...args: unknown[]): Promise<void>;";
  return checkProject(`${work} declare function load(...args: unknown[]): Promise<number>;${code}`, setup);
}

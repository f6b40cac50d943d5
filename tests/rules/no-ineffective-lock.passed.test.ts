import { it } from "vitest";
import { checkAlone } from "./example.js";

it("reports a local lock whose only use is to go to a wrapper", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const withLock = (m: Mutex, fn: () => Promise<void>) => m.runExclusive(fn);
    const logged = (m: Mutex, fn: () => Promise<void>) => withLock(m, fn);
    export async function f() {
      const mutex = new Mutex(); // error: no-ineffective-lock
      await withLock(mutex, work);
    }
    export async function g() {
      const mutex = new Mutex(); // error: no-ineffective-lock
      await logged(mutex, work);
    }
  `);
});

it("reports a new lock that a wrapper takes in a promise's executor", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    function withLock(m: Mutex, fn: () => Promise<void>) {
      return new Promise((resolve, reject) => {
        m.runExclusive(fn).then(resolve, reject);
      });
    }
    export const f = () => withLock(new Mutex(), work); // error: no-ineffective-lock
  `);
});

it("accepts a local lock that several calls of a wrapper share", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const withLock = (m: Mutex, fn: () => Promise<void>) => m.runExclusive(fn);
    export async function twice() {
      const mutex = new Mutex();
      await Promise.all([withLock(mutex, work), withLock(mutex, work)]);
    }
    export async function mapped(ids: number[]) {
      const mutex = new Mutex();
      await Promise.all(ids.map(() => withLock(mutex, work)));
    }
  `);
});

it("accepts a new lock that the wrapper shares between tasks, or keeps", () => {
  checkAlone(`
    import { Semaphore } from "async-mutex";
    export const kept: Semaphore[] = [];
    const mapped = (s: Semaphore, ids: number[], fn: () => Promise<void>) =>
      Promise.all(ids.map(() => s.runExclusive(fn)));
    async function pushed(s: Semaphore, ids: number[], fn: () => Promise<void>) {
      const all = [];
      for (const _ of ids) all.push(s.runExclusive(fn));
      await Promise.all(all);
    }
    function keeping(s: Semaphore, fn: () => Promise<void>) {
      kept.push(s);
      return s.runExclusive(fn);
    }
    export const f = (ids: number[]) => mapped(new Semaphore(4), ids, work);
    export const g = (ids: number[]) => pushed(new Semaphore(4), ids, work);
    export const h = () => keeping(new Semaphore(4), work);
    export async function named(ids: number[]) {
      const slots = new Semaphore(4);
      await mapped(slots, ids, work);
    }
  `);
});

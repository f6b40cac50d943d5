import { it } from "vitest";
import { checkAlone } from "./example.js";

it("reports a Promise.all over a map that is dropped", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    export async function f(xs: number[], o: { save?(): Promise<void> }, c: boolean) {
      const r = await mutex.acquire();
      try {
        Promise.all(xs.map(work)); // error: no-escape-from-lock
      } finally {
        r();
      }
    }
  `);
});

it("reports a Promise.all over a map that is returned past the release", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    export async function f(xs: number[], o: { save?(): Promise<void> }, c: boolean) {
      const r = await mutex.acquire();
      try {
        const ps = xs.map((x) => work(x));
        return Promise.all(ps); // error: no-escape-from-lock
      } finally {
        r();
      }
    }
  `);
});

it("reports an array of promises that is awaited as one value", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      p?: Promise<void>;
      all = new Set<Promise<void>>();
      other() {
        return this.m.runExclusive(work);
      }
      f(xs: number[]) {
        return this.m.runExclusive(async () => {
          await xs.map((x) => work(x)); // error: no-escape-from-lock
        });
      }
    }
  `);
});

it("reports a collection inside a guarded value that is returned", () => {
  checkAlone(`
    import { Guarded } from "eslint-plugin-lock-discipline/runtime";
    const box = new Guarded({ xs: [1], n: 0 });
    export const f = () => box.withLock((v) => v.xs); // error: no-escape-from-lock
  `);
});

it("accepts a collection that is swapped out of a guarded value", () => {
  checkAlone(`
    import { Guarded } from "eslint-plugin-lock-discipline/runtime";
    const box = new Guarded({ xs: [1], n: 0 });
    export async function f() {
      return box.withLock((v) => {
        const old = v.xs;
        v.xs = [];
        return old;
      });
    }
  `);
});

it("accepts a callee that lets go of the lock to sleep", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    import { setTimeout as sleep } from "node:timers/promises";
    const alock = new AwaitLock();
    async function pause() {
      alock.release();
      try {
        await sleep(5);
      } finally {
        await alock.acquireAsync();
      }
    }
    export async function f() {
      await alock.acquireAsync();
      try {
        await pause();
      } finally {
        alock.release();
      }
    }
  `);
});

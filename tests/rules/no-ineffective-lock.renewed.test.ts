import { it } from "vitest";
import { checkAlone } from "./example.js";

it("reports a getter that never keeps the lock it makes", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      private _m?: Mutex;
      private get m() {
        return this._m ?? new Mutex(); // error: no-ineffective-lock
      }
      f() {
        return this.m.runExclusive(work);
      }
    }
  `);
});

it("reports a field that is given a new lock in each call", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m?: Mutex;
      async f() {
        this.m = new Mutex(); // error: no-ineffective-lock
        await this.m.runExclusive(work);
      }
    }
  `);
});

it("reports a new lock that is given to a wrapper", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const shared = new Mutex();
    const withLock = (m: Mutex, fn: () => Promise<void>) => m.runExclusive(fn);
    export const f = () => withLock(new Mutex(), work); // error: no-ineffective-lock
  `);
});

it("reports a lock that is made in an if and never put in the table", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const locks = new Map<string, Mutex>();
    export async function f(id: string) {
      let m = locks.get(id);
      if (!m) m = new Mutex(); // error: no-ineffective-lock
      await m.runExclusive(() => work());
    }
  `);
});

it("reports an object literal as a key", () => {
  checkAlone(`
    import { KeyedMutex } from "eslint-plugin-lock-discipline/runtime";
    const k = new KeyedMutex<unknown>();
    export const f = (id: string) => k.for({ id }).withLock(() => work()); // error: no-ineffective-lock
  `);
});

it("reports static state that a helper changes under an instance's lock", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex(); // error: no-ineffective-lock
      static n = 0;
      private async bump() {
        const v = A.n;
        await work();
        A.n = v + 1;
      }
      f() {
        return this.m.runExclusive(() => this.bump());
      }
    }
  `);
});

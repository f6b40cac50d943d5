import { it } from "vitest";
import { checkAlone } from "./example.js";

it("accepts a call that passes the transaction and so skips the lock", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    interface Tx {
      id: number;
    }
    export class Db {
      m = new Mutex();
      tx<T>(fn: (tx: Tx) => Promise<T>) {
        return this.m.runExclusive(() => fn({ id: 1 }));
      }
      async insert(row: string, tx?: Tx): Promise<void> {
        if (!tx) return this.tx((t) => this.insert(row, t));
        await work(row, tx);
      }
      both() {
        return this.tx(async (tx) => {
          await this.insert("a", tx);
          await this.insert("b", tx);
        });
      }
    }
  `);
});

it("follows an option that skips the lock, also through a spread", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    declare function io(): Promise<void>;
    export class Vault {
      #m = new Mutex();
      async check(opts?: { skipLock?: boolean }) {
        return opts?.skipLock ? await io() : await this.#m.runExclusive(io);
      }
      async #relay(opts?: { skipLock?: boolean }) {
        await this.check({ ...opts });
      }
      direct() {
        return this.#m.runExclusive(async () => {
          await this.check({ skipLock: true });
        });
      }
      forwarded() {
        return this.#m.runExclusive(async () => {
          await this.#relay({ skipLock: true });
        });
      }
    }
  `);
});

it("accepts a re-entry that a flag of the section cuts off", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class Db {
      m = new Mutex();
      private flushing = false;
      async flush() {
        if (this.flushing) return;
        await this.m.runExclusive(async () => {
          this.flushing = true;
          try {
            await this.write();
          } finally {
            this.flushing = false;
          }
        });
      }
      private async write(): Promise<void> {
        if (await load()) await this.flush();
      }
    }
  `);
});

it("takes an assertion as the test of a try-lock", () => {
  checkAlone(`
    import { Mutex } from "eslint-plugin-lock-discipline/runtime";
    const mutex = new Mutex();
    import assert from "node:assert";
    function must<T>(v: T | undefined): T {
      if (!v) throw new Error("busy");
      return v;
    }
    export async function f() {
      const g = mutex.tryLock();
      assert(g, "busy");
      try {
        await work();
      } finally {
        g.unlock();
      }
    }
  `);
});

it("knows that one comparison is the opposite of another", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    const alock = new AwaitLock();
    export async function f(o: { shared?: boolean }, n: number) {
      if (n > 1) await alock.acquireAsync();
      try {
        await work();
      } finally {
        if (n <= 1) console.log("x");
        else alock.release();
      }
    }
  `);
});

it("takes a method that only reads as the same test twice", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    export class A {
      constructor(private readonly cfg: { safe: boolean }) {}
      private l = new AwaitLock();
      private needs() {
        return this.cfg.safe;
      }
      async f() {
        if (this.needs()) await this.l.acquireAsync();
        try {
          await work();
        } finally {
          if (this.needs()) this.l.release();
        }
      }
    }
  `);
});

it("does not take an optional release of a held lock to be skipped", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    const ls = new Map<string, AwaitLock>();
    export async function f(id: string) {
      if (!ls.has(id)) ls.set(id, new AwaitLock());
      const l = ls.get(id)!;
      await l.acquireAsync();
      try {
        await work();
      } finally {
        ls.get(id)?.release();
      }
    }
  `);
});

it("accepts a pair whose halves depend on one field", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    export class A {
      constructor(private readonly safe: boolean) {}
      private l = new AwaitLock();
      private async lock() {
        if (this.safe) await this.l.acquireAsync();
      }
      private unlock() {
        if (this.safe) this.l.release();
      }
      async f() {
        await this.lock();
        try {
          await work();
        } finally {
          this.unlock();
        }
      }
    }
  `);
});

it("accepts a pair that counts nested calls", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    export class Db {
      #l = new AwaitLock();
      depth = 0;
      async begin() {
        if (this.depth++ === 0) await this.#l.acquireAsync();
      }
      end() {
        if (--this.depth === 0) this.#l.release();
      }
    }
  `);
});

it("knows that a check of a signal throws", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    export async function f(signal: AbortSignal) {
      const release = await mutex.acquire(); // error: require-unlock
      signal.throwIfAborted();
      try {
        await work();
      } finally {
        release();
      }
    }
  `);
});

it("accepts a section that is run through a context", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    import { AsyncLocalStorage } from "node:async_hooks";
    class Re {
      private als = new AsyncLocalStorage<boolean>();
      private m = new Mutex();
      run<T>(fn: () => Promise<T>): Promise<T> {
        if (this.als.getStore()) return fn();
        return this.m.runExclusive(() => this.als.run(true, fn));
      }
    }
    const r = new Re();
    export const f = () => r.run(() => r.run(() => work()));
  `);
});

it("does not take the release of a token for a test of it", () => {
  checkAlone(`
    import { Sema } from "async-sema";
    const s = new Sema(2);
    export async function f() {
      const token = s.tryAcquire(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        s.release(token);
      }
    }
  `);
});

it("reports an acquire that is awaited only to release", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    export async function f() {
      const release = mutex.acquire(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        (await release)();
      }
    }
  `);
});

it("reports an acquire that is chained on only to release", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    export async function f() {
      const release = mutex.acquire(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        release.then((r) => r());
      }
    }
  `);
});

it("reports a release in a chain whose acquire can fail", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    const alock = new AwaitLock();
    export const f = () =>
      alock
        .acquireAsync({ timeout: 5 })
        .then(() => work())
        .finally(() => alock.release()); // error: no-unmatched-unlock
  `);
});

it("reports a hold that is given up and asked for again with no await", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    const lock = new AwaitLock();
    /** @requiresLock lock */
    export async function pause() {
      lock.release();
      await work();
      lock.acquireAsync(); // error: no-unchecked-lock
    }
  `);
});

it("reports a promise of a guard that is used as the guard", () => {
  checkAlone(
    `
    import { Mutex } from "eslint-plugin-lock-discipline/runtime";
    const mutex = new Mutex();
    export async function run() {
      const guard = mutex.lock(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        guard.unlock();
      }
    }
  `,
    { illTyped: true },
  );
});

it("does not take a threshold for a test of who holds the lock", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class Log {
      mutex = new Mutex();
      threshold = 10;
      async append(size: number) {
        if (size > this.threshold) await this.mutex.runExclusive(() => this.mutex.runExclusive(work)); // error: no-double-lock
      }
    }
  `);
});

import { it } from "vitest";
import { checkAlone } from "./example.js";

it("reports an await under a home-made lock on Atomics", () => {
  checkAlone(`
    class SM {
      constructor(private a: Int32Array) {}
      lock() {
        while (Atomics.compareExchange(this.a, 0, 0, 1) !== 0) Atomics.wait(this.a, 0, 1);
      }
      unlock() {
        Atomics.store(this.a, 0, 0);
        Atomics.notify(this.a, 0, 1);
      }
    }
    export async function f(m: SM, s: string) {
      m.lock();
      try {
        await work(); // error: no-await-in-lock
      } finally {
        m.unlock();
      }
    }
  `);
});

it("reports a leak of a home-made lock on Atomics", () => {
  checkAlone(`
    class SM {
      constructor(private a: Int32Array) {}
      lock() {
        while (Atomics.compareExchange(this.a, 0, 0, 1) !== 0) Atomics.wait(this.a, 0, 1);
      }
      unlock() {
        Atomics.store(this.a, 0, 0);
        Atomics.notify(this.a, 0, 1);
      }
    }
    export async function f(m: SM, s: string) {
      m.lock(); // error: require-unlock
      JSON.parse(s);
      m.unlock();
    }
  `);
});

it("reports the ignored result of a lock that can only be tried", () => {
  checkAlone(`
    class Busy {
      #held = false;
      tryLock() {
        if (this.#held) return false;
        this.#held = true;
        return true;
      }
      unlock() {
        this.#held = false;
      }
    }
    const b = new Busy();
    export async function f() {
      b.tryLock(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        b.unlock();
      }
    }
  `);
});

it("reports a leak of a lock that queues callbacks", () => {
  checkAlone(`
    import fs from "node:fs";
    class CbLock {
      private locked = false;
      private q: ((release: () => void) => void)[] = [];
      lock(cb: (release: () => void) => void) {
        if (this.locked) {
          this.q.push(cb);
          return;
        }
        this.locked = true;
        cb(() => this.next());
      }
      private next() {
        const n = this.q.shift();
        if (n) n(() => this.next());
        else this.locked = false;
      }
    }
    const l = new CbLock();
    export function f(p: string) {
      l.lock((release) => { // error: require-unlock
        fs.readFile(p, (err) => {
          if (err) return;
          release();
        });
      });
    }
  `);
});

it("recognises a chain that is extended by an async function", () => {
  checkAlone(`
    const makeMutex = () => {
      let task = Promise.resolve() as Promise<any>;
      return {
        run<T>(code: () => Promise<T> | T): Promise<T> {
          task = (async () => {
            try {
              await task;
            } catch {}
            return code();
          })();
          return task;
        },
      };
    };
    const a = makeMutex(),
      b = makeMutex();
    export const f = () => a.run(() => a.run(() => work())); // error: no-double-lock
  `);
});

it("does not take a set of timers for a queue of waiters", () => {
  checkAlone(`
    const OPEN = new Set<Job>();
    export class Job {
      readonly timers = new Set<ReturnType<typeof setTimeout>>();
      nap(ms: number): Promise<void> {
        return new Promise<void>((wake) => {
          const t = setTimeout(() => {
            this.timers.delete(t);
            wake();
          }, ms);
          this.timers.add(t);
        });
      }
      async start() {
        for (let tries = 0; tries < 5 && OPEN.size >= 3; tries++) await this.nap(10);
        if (OPEN.size > 3) throw new Error("too many");
        OPEN.add(this);
      }
      async close() {
        OPEN.delete(this);
        this.timers.forEach((t) => clearTimeout(t));
      }
      async erase() {
        await this.close();
      }
    }
    export async function make() {
      const job = new Job();
      await job.start();
      return job;
    }
  `);
});

it("accepts a section that waits through a deferred", () => {
  checkAlone(`
    class Later<T> {
      ok!: (v: T) => void;
      fail!: (e: unknown) => void;
      promise = new Promise<T>((a, b) => {
        this.ok = a;
        this.fail = b;
      });
    }
    class Line {
      private last: Promise<unknown> = Promise.resolve();
      private append<T>(job: () => Promise<T>) {
        const next = this.last.then(() => job());
        this.last = next.catch(() => {});
        return next;
      }
      submit<T>(job: () => Promise<T>) {
        const done = new Later<T>();
        return this.append(() => {
          job().then(done.ok, done.fail);
          return done.promise;
        });
      }
    }
    const line = new Line();
    declare function io(): Promise<void>;
    export const save = () =>
      line.submit(async () => {
        await io();
        await io();
      });
  `);
});

it("takes a function that holds a Web Lock open for an acquire", () => {
  checkAlone(`
    async function hold(name: string) {
      let free!: () => void;
      await new Promise<void>((granted) => {
        void navigator.locks.request(name, () => {
          granted();
          return new Promise<void>((done) => (free = done));
        });
      });
      return free;
    }
    export async function run() {
      const free = await hold("a"); // error: require-unlock
      await work();
      free();
    }
  `);
});

it("does not take a wait for a message, with a flag around it, for a lock", () => {
  checkAlone(`
    export class Driver {
      private waiting: { test: (message: string) => boolean; wake: () => void }[] = [];
      private isStarted = false;
      waitFor(test: (message: string) => boolean) {
        return new Promise<void>((wake) => this.waiting.push({ test, wake }));
      }
      receive() {
        this.waiting.shift()?.wake();
        this.isStarted = false;
      }
      async ensureStarted() {
        if (this.isStarted) return;
        await this.waitFor((message) => message === "started");
        this.isStarted = true;
      }
      async restart() {
        await this.ensureStarted();
        await work();
      }
    }
  `);
});

it("takes any request of a declared semaphore that gives a guard for an acquire", () => {
  checkAlone(`
    declare class Semaphore<T> {
      requestOne(): Promise<{ item: T; release: () => void }>;
    }
    export async function run(pool: Semaphore<string>) {
      const { item, release } = await pool.requestOne(); // error: require-unlock
      await work(item);
      release();
    }
  `);
});

it("takes a declared pair of read and write callbacks for a lock, under any type name", () => {
  checkAlone(`
    interface Database {
      readLock<T>(section: () => Promise<T>): Promise<T>;
      writeLock<T>(section: () => Promise<T>): Promise<T>;
    }
    export const run = (db: Database) => db.writeLock(() => db.writeLock(work)); // error: no-double-lock
  `);
});

it("does not take a private step of an acquire on Atomics for the acquire", () => {
  checkAlone(`
    export class Cell {
      constructor(private a: Int32Array) {}
      #grab() {
        return Atomics.compareExchange(this.a, 0, 0, 1) === 0;
      }
      block() {
        while (!this.#grab()) Atomics.wait(this.a, 0, 1);
      }
      free() {
        Atomics.store(this.a, 0, 0);
        Atomics.notify(this.a, 0, 1);
      }
    }
  `);
});

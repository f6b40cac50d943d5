import { it } from "vitest";
import { checkAlone } from "./example.js";

it("accepts one releaser for two locks", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const a = new Mutex(),
      b = new Mutex();
    async function both() {
      const ra = await a.acquire();
      const rb = await b.acquire();
      return () => {
        rb();
        ra();
      };
    }
    export async function f() {
      const r = await both();
      try {
        await work();
      } finally {
        r();
      }
    }
  `);
});

it("accepts hand-over-hand locking", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    interface N {
      mutex: Mutex;
      next?: N;
      value: number;
    }
    export async function find(head: N, v: number) {
      let node = head;
      let release = await node.mutex.acquire();
      while (node.next && node.value !== v) {
        const next = node.next;
        const r = await next.mutex.acquire();
        release();
        release = r;
        node = next;
      }
      release();
      return node;
    }
  `);
});

it("accepts a bound release at the end of a chain", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    const alock = new AwaitLock();
    export function f() {
      return alock.acquireAsync().then(() => work().finally(alock.release.bind(alock)));
    }
  `);
});

it("accepts a held lock that is put in a field", () => {
  checkAlone(`
    class Turn {
      #busy = false;
      #line: (() => void)[] = [];
      take(): Promise<void> {
        if (!this.#busy) {
          this.#busy = true;
          return Promise.resolve();
        }
        return new Promise<void>((go) => {
          this.#line.push(go);
        });
      }
      release() {
        const go = this.#line.shift();
        if (go) go();
        else this.#busy = false;
      }
    }
    const all = new WeakMap<object, Map<string, Turn>>();
    function pick(o: object, k: string) {
      let inner = all.get(o);
      if (!inner) all.set(o, (inner = new Map()));
      let t = inner.get(k);
      if (!t) {
        t = new Turn();
        inner.set(k, t);
      }
      return t;
    }
    export class Visit {
      #mine?: Turn;
      #pending?: Promise<void>;
      #waited = 0;
      constructor(
        readonly site: object,
        readonly key?: string,
      ) {}
      async #wait() {
        const t = pick(this.site, this.key ?? "main");
        try {
          await t.take();
          this.#mine = t;
        } finally {
          this.#waited++;
        }
      }
      begin() {
        const p = this.#wait().finally(() => {
          this.#pending = undefined;
        });
        this.#pending = p;
        return { p };
      }
      end() {
        this.#mine?.release();
        this.#mine = undefined;
      }
    }
  `);
});

it("accepts a lock's own try-lock that calls its acquire", () => {
  checkAlone(`
    type Lock = {
      acquire(o: { id: string }): Promise<void>;
      tryAcquire(o: { id: string }): Promise<boolean>;
      release(o: { id: string }): Promise<boolean>;
    };
    declare function whenFree(id: string): Promise<() => void>;
    export const makeLock = (): Lock => {
      const owners = new Map<string, () => void>();
      return {
        async acquire({ id }) {
          owners.set(id, await whenFree(id));
        },
        async tryAcquire({ id }) {
          if (owners.has(id)) return false;
          await this.acquire({ id });
          return true;
        },
        async release({ id }) {
          owners.get(id)?.();
          return owners.delete(id);
        },
      };
    };
  `);
});

it("reports a rejection between keeping a releaser in a field and calling it", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      private m = new Mutex();
      private r?: () => void;
      async f() {
        this.r = await this.m.acquire(); // error: require-unlock
        await work();
        this.r();
      }
    }
  `);
});

it("reports a releaser that the next acquire overwrites", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      private a = new Mutex();
      private b = new Mutex();
      private r1?: () => void;
      private r2?: () => void;
      async start() {
        this.r1 = await this.a.acquire(); // error: require-unlock
        this.r1 = await this.b.acquire();
      }
      stop() {
        this.r1?.();
        this.r2?.();
      }
    }
  `);
});

it("reports a rejection before a list of releasers is called", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export async function f(items: { id: string; mutex: Mutex }[]) {
      const releases: (() => void)[] = [];
      for (const item of [...items].sort((a, b) => a.id.localeCompare(b.id)))
        releases.push(await item.mutex.acquire()); // error: require-unlock
      await work();
      for (const r of releases.reverse()) r();
    }
  `);
});

it("reports a rejection between a loop that acquires and one that releases", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    const a = new AwaitLock(),
      b = new AwaitLock();
    export async function f() {
      const all = [a, b];
      for (const l of all) await l.acquireAsync(); // error: require-unlock
      await work();
      for (const l of all) l.release();
    }
  `);
});

it("reports a consumer that takes a releaser from a queue and can fail", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class Q {
      #m = new Mutex();
      #jobs: { id: string; release: () => void }[] = [];
      async add(id: string) {
        const release = await this.#m.acquire(); // error: require-unlock
        this.#jobs.push({ id, release });
      }
      async next() {
        const job = this.#jobs.shift();
        if (!job) return;
        await work(job.id);
        job.release();
      }
    }
  `);
});

it("reports a releaser that only a later link of the chain calls", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    export function f() {
      let release: () => void;
      return mutex // error: require-unlock
        .acquire()
        .then((r) => {
          release = r;
          return work();
        })
        .then(() => release());
    }
  `);
});

it("reports a returned handle that is not closed on a rejection", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    async function open() {
      const release = await mutex.acquire();
      return {
        write: (s: string) => work(s),
        close() {
          release();
        },
      };
    }
    export async function f() {
      const h = await open(); // error: require-unlock
      await h.write("x");
      h.close();
    }
  `);
});

it("reports an acquire that loses a race inside a helper", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    function deadline<T>(p: Promise<T>, ms: number) {
      return Promise.race([p, new Promise<never>((_, rej) => setTimeout(() => rej(new Error("t")), ms))]);
    }
    export async function f() {
      const release = await deadline(mutex.acquire(), 100); // error: require-unlock
      try {
        await deadline(work(), 100);
      } finally {
        release();
      }
    }
  `);
});

it("reports a named section that never calls its parameter", () => {
  checkAlone(`
    import AsyncLock from "async-lock";
    const lock = new AsyncLock();
    async function refresh(force?: unknown) {
      await work();
    }
    export const f = () => lock.acquire("k", refresh); // error: require-unlock
  `);
});

import { it } from "vitest";
import { check, checkAlone } from "./example.js";

it("tells apart the locks of two objects from one factory", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    function createStore() {
      const m = new Mutex();
      return { run: <T,>(fn: () => Promise<T>) => m.runExclusive(fn) };
    }
    const users = createStore(),
      posts = createStore();
    export const f = () => users.run(() => posts.run(work));
  `);
});

it("finds no cycle through two objects from one factory", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    function createStore() {
      const m = new Mutex();
      return { run: <T,>(fn: () => Promise<T>) => m.runExclusive(fn) };
    }
    const a = createStore(),
      b = createStore(),
      o = new Mutex();
    export const f = () => a.run(() => o.runExclusive(work));
    export const g = () => o.runExclusive(() => b.run(work));
  `);
});

it("follows a lock that a factory was given", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    function makeRepo(m: Mutex) {
      return { save: () => m.runExclusive(() => work()) };
    }
    const a = new Mutex();
    const repo = makeRepo(a);
    export const f = () => a.runExclusive(() => repo.save()); // error: no-double-lock
  `);
});

it("follows a lock that two objects are given where they are made", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    class Repo {
      constructor(private m: Mutex) {}
      save() {
        return this.m.runExclusive(() => work());
      }
    }
    class Svc {
      constructor(
        private m: Mutex,
        private repo: Repo,
      ) {}
      f() {
        return this.m.runExclusive(() => this.repo.save()); // error: no-double-lock
      }
    }
    const shared = new Mutex();
    export const svc = new Svc(shared, new Repo(shared));
  `);
});

it("follows a lock that a subclass gives to its base", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const shared = new Mutex();
    class Base {
      constructor(protected m: Mutex) {}
      save() {
        return this.m.runExclusive(() => work());
      }
    }
    export class D extends Base {
      constructor() {
        super(shared);
      }
      f() {
        return shared.runExclusive(() => this.save()); // error: no-double-lock
      }
    }
  `);
});

it("tells a fresh copy from the object that makes it", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class Doc {
      m = new Mutex();
      set() {
        return this.m.runExclusive(work);
      }
      clone() {
        return this.m.runExclusive(async () => {
          const d = new Doc();
          await d.set();
          return d;
        });
      }
    }
  `);
});

it("follows a function that another wraps in a lock", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    const serialized =
      <A extends unknown[], R>(fn: (...a: A) => Promise<R>) =>
      (...a: A) =>
        mutex.runExclusive(() => fn(...a));
    export const save = serialized(async (id: string) => {
      await work(id);
    });
    export const rename = serialized(async (id: string) => {
      await save(id); // error: no-double-lock
    });
  `);
});

it("follows the two sides of a read-write lock through destructuring", () => {
  checkAlone(`
    import { RwLock } from "eslint-plugin-lock-discipline/runtime";
    const rw = new RwLock();
    const { read, write } = rw;
    export async function f() {
      using r = await read.lock();
      using w = await write.lock(); // error: no-double-lock
    }
  `);
});

it("takes each symbol that is a key as a class of its own", () => {
  checkAlone(`
    declare function io(): Promise<void>;
    function keyed() {
      const tails = new Map<symbol, Promise<unknown>>();
      return <T,>(tag: symbol, job: () => Promise<T>) => {
        const next = (tails.get(tag) ?? Promise.resolve()).then(job, job);
        tails.set(tag, next);
        return next;
      };
    }
    const plain = keyed();
    const other = keyed();
    export class Device {
      private readonly a = Symbol("a");
      private readonly b = Symbol("b");
      private readonly c = Symbol("c");
      leave() {
        return plain(this.a, async () => {
          await other(this.b, io);
        });
      }
      enable() {
        return other(this.b, async () => {
          await plain(this.c, io);
        });
      }
    }
  `);
});

it("takes each literal that fills a template key as a class of its own", () => {
  checkAlone(`
    const withL = (n: string, fn: () => Promise<void>) => navigator.locks.request(\`app:\${n}\`, fn);
    export const f = () => withL("a", () => withL("b", work)); // error: consistent-lock-order
    export const g = () => withL("b", () => withL("a", work)); // error: consistent-lock-order
  `);
});

it("accepts the lock of an object and then that of its parent", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const locks = new WeakMap<object, Mutex>();
    function lockOf(o: object) {
      if (!locks.has(o)) locks.set(o, new Mutex());
      return locks.get(o)!;
    }
    const save = (o: object) => lockOf(o).runExclusive(() => work());
    export const f = (o: { parent: object }) => lockOf(o).runExclusive(() => save(o.parent));
  `);
});

it("accepts a cycle between a reader and a writer of one outer lock", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    import { RwLock } from "eslint-plugin-lock-discipline/runtime";
    const gate = new RwLock(),
      a = new Mutex(),
      b = new Mutex();
    export const f = () => gate.read.withLock(() => a.runExclusive(() => b.runExclusive(work)));
    export const g = () => gate.write.withLock(() => b.runExclusive(() => a.runExclusive(work)));
  `);
});

it("follows a lock inside a table's entry", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const table = new Map<string, { mutex: Mutex }>();
    function withKey(key: string, section: () => Promise<void>) {
      let entry = table.get(key);
      if (!entry) table.set(key, (entry = { mutex: new Mutex() }));
      return entry.mutex.runExclusive(section);
    }
    export const run = () => withKey("a", () => withKey("a", work)); // error: no-double-lock
  `);
});

it("takes a semaphore over one item for a mutex", () => {
  checkAlone(`
    declare class Semaphore<T> {
      constructor(items: T[]);
      requestOne(): Promise<{ item: T; release: () => void }>;
    }
    const writer = new Semaphore(["connection"]);
    export async function run() {
      const outer = await writer.requestOne();
      (await writer.requestOne()).release(); // error: no-double-lock
      outer.release();
    }
  `);
});

it("follows a call on an item of a map or a list", () => {
  check(`
    class Job {
      run() {
        return mutex.runExclusive(work);
      }
    }
    class Other {
      run() {
        return work();
      }
    }
    const [byName, jobs] = [new Map<string, Job>(), [] as Job[]];
    const list: Job[] = [];
    const others = new Map<Job, Other>();
    export const runAll = () =>
      mutex.runExclusive(async () => {
        await byName.get("first")?.run(); // error: no-double-lock
        await jobs.at(0)?.run(); // error: no-double-lock
        for (const job of list.slice(1)) await job.run(); // error: no-double-lock
        await Promise.all(list.map((job) => job.run())); // error: no-double-lock
        for (const other of others.values()) await other.run();
        for (const [job] of others) await job.run(); // error: no-double-lock
      });
  `);
});

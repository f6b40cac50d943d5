import { it } from "vitest";
import { checkAlone } from "./example.js";

it("takes a job that is given among options for a section", () => {
  checkAlone(`
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      add<T>(task: { label?: string; run: () => Promise<T> }) {
        const r = this.tail.then(() => task.run());
        this.tail = r.catch(() => {});
        return r;
      }
    }
    const g = new Q();
    export const a = () =>
      g.add({
        label: "x",
        run: async () => {
          await g.add({ run: work }); // error: no-double-lock
        },
      });
    export const b = () =>
      g.add({
        async run() {
          await g.add({ run: work }); // error: no-double-lock
        },
      });
    const inner = () => g.add({ run: work });
    export const c = () => g.add({ run: inner }); // error: no-double-lock
    export const d = () =>
      g.add({
        run: async () => {
          void inner();
        },
      });
    const wrap = (run: () => Promise<void>) => g.add({ run });
    export const e = () =>
      wrap(async () => {
        await inner(); // error: no-double-lock
      });
    const wrap2 = (job: () => Promise<void>) => g.add({ run: () => job() });
    export const f = () =>
      wrap2(async () => {
        await inner(); // error: no-double-lock
      });
    export const h = () => {
      const task = { run: () => inner() };
      return g.add(task); // error: no-double-lock
    };
    export class S {
      q = new Q();
      x() {
        return this.q.add({ run: work });
      }
      y() {
        return this.q.add({ run: () => this.x() }); // error: no-double-lock
      }
    }
    export const i = () =>
      g.add({
        run: async () => {
          work(); // error: no-escape-from-lock
        },
      });
  `);
});

it("holds the locks around a call in the job among its options", () => {
  checkAlone(`
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      add<T>({ run }: { run(): Promise<T> }) {
        const r = this.tail.then(run);
        this.tail = r.catch(() => {});
        return r;
      }
    }
    import { Mutex } from "async-mutex";
    const m = new Mutex();
    const g = new Q();
    export const a = () => m.runExclusive(() => g.add({ run: () => m.runExclusive(work) })); // error: consistent-lock-order, no-double-lock, consistent-lock-order
  `);
});

it("finds a key beside the job in one options object", () => {
  checkAlone(`
    const tails = new Map<string, Promise<unknown>>();
    function add<T>({ key, run }: { key: string; run: () => Promise<T> }) {
      const r = (tails.get(key) ?? Promise.resolve()).then(run);
      tails.set(
        key,
        r.catch(() => {}),
      );
      return r;
    }
    export const a = () => add({ key: "a", run: () => add({ key: "b", run: work }) });
    export const b = (key: string) => add({ key, run: () => add({ key, run: work }) }); // error: no-double-lock
  `);
});

it("lets a job among options touch the state that its lock guards", () => {
  checkAlone(`
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      add<T>(task: { run: () => Promise<T> }) {
        const r = this.tail.then(() => task.run());
        this.tail = r.catch(() => {});
        return r;
      }
    }
    export class S {
      q = new Q();
      /** @guardedBy q */ n = 0;
      a() {
        return this.q.add({
          run: async () => {
            this.n += await load();
          },
        });
      }
      b() {
        this.n++; // error: no-unguarded-access
      }
    }
  `);
});

it("sees that an option goes past the lock, whichever option it is", () => {
  checkAlone(`
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      run<T>(job: () => Promise<T>, options: { immediate?: boolean; quiet?: boolean } = {}) {
        if (options.immediate) return job();
        const r = this.tail.then(job);
        this.tail = r.catch(() => {});
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run(() => g.run(work, { immediate: true }));
    export const m = () => g.run(() => g.run(work)); // error: no-double-lock
  `);
  checkAlone(`
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      run<T>(job: () => Promise<T>, options: { quiet?: boolean; held?: boolean } = {}) {
        if (options.held) return job();
        const r = this.tail.then(job);
        this.tail = r.catch(() => {});
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run(() => g.run(work, { held: true }));
  `);
});

it("sees that a flag goes past the lock, and takes one that cannot be read to do so", () => {
  checkAlone(`
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      run<T>(job: () => Promise<T>, skip = false) {
        if (skip) return job();
        const r = this.tail.then(job);
        this.tail = r.catch(() => {});
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run(() => g.run(work, true));
    export const o = (skip: boolean) => g.run(() => g.run(work, skip));
  `);
});

it("sees that an outer section's handle goes past the lock", () => {
  checkAlone(`
    interface Tx {
      id: number;
      query(): Promise<void>;
    }
    declare function open(): Tx;
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      run<T>(job: (tx: Tx) => Promise<T>, outer?: Tx) {
        if (outer) return job(outer);
        const r = this.tail.then(() => job(open()));
        this.tail = r.catch(() => {});
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run((tx) => g.run(work, tx));
  `);
});

it("finds a key among optional options", () => {
  checkAlone(`
    class Q {
      private tails = new Map<string, Promise<unknown>>();
      run<T>(job: () => Promise<T>, options?: { lane?: string }) {
        const k = options?.lane ?? "main";
        const r = (this.tails.get(k) ?? Promise.resolve()).then(job);
        this.tails.set(
          k,
          r.catch(() => {}),
        );
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run(() => g.run(work, { lane: "b" }), { lane: "a" });
    export const m = () => g.run(() => g.run(work, { lane: "a" }), { lane: "a" }); // error: no-double-lock
    export const o = () => g.run(() => g.run(work, { lane: "a" }));
  `);
});

it("finds a key whose type lists its values", () => {
  checkAlone(`
    class Q {
      private tails = new Map<string, Promise<unknown>>();
      run<T>(k: "users" | "orders", job: () => Promise<T>) {
        const r = (this.tails.get(k) ?? Promise.resolve()).then(job);
        this.tails.set(
          k,
          r.catch(() => {}),
        );
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run("users", () => g.run("orders", work));
    export const m = () => g.run("users", () => g.run("users", work)); // error: no-double-lock
  `);
  checkAlone(`
    class Q {
      private tails: Record<string, Promise<unknown>> = {};
      run<T>(k: "users" | "orders" | "a" | "b", job: () => Promise<T>) {
        const r = (this.tails[k] ?? Promise.resolve()).then(job);
        this.tails[k] = r.catch(() => {});
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run("users", () => g.run("orders", work));
    export const m = () => g.run("users", () => g.run("users", work)); // error: no-double-lock
  `);
});

it("finds a key that is made of two arguments", () => {
  checkAlone(`
    class Q {
      private tails = new Map<string, Promise<unknown>>();
      run<T>(kind: string, id: number, job: () => Promise<T>) {
        const k = \`\${kind}:\${id}\`;
        const r = (this.tails.get(k) ?? Promise.resolve()).then(job);
        this.tails.set(
          k,
          r.catch(() => {}),
        );
        return r;
      }
    }
    const g = new Q();
    export const n = (id: number) => g.run("a", id, () => g.run("b", id, work));
    export const m = (id: number) => g.run("a", id, () => g.run("a", id, work)); // error: no-double-lock
  `);
});

it("says nothing of a key that is made of all the remaining arguments", () => {
  checkAlone(`
    class Q {
      private tails = new Map<string, Promise<unknown>>();
      run<T>(job: () => Promise<T>, ...parts: string[]) {
        const k = parts.join("/");
        const r = (this.tails.get(k) ?? Promise.resolve()).then(job);
        this.tails.set(
          k,
          r.catch(() => {}),
        );
        return r;
      }
    }
    const g = new Q();
    export const n = () => g.run(() => g.run(work, "b"), "a");
  `);
});

it("finds a key that goes through code out of sight", () => {
  checkAlone(`
    import path from "node:path";
    const tails = new Map<string, Promise<unknown>>();
    function run<T>(file: string, job: () => Promise<T>) {
      const k = path.normalize(file).toLowerCase().replace(/\\\\/g, "/");
      const r = (tails.get(k) ?? Promise.resolve()).then(job);
      tails.set(
        k,
        r.catch(() => {}),
      );
      return r;
    }
    export const n = () => run("a", () => run("b", work));
    export const m = (f: string) => run(f, () => run(f, work)); // error: no-double-lock
  `);
});

it("takes a list of keys all at once", () => {
  checkAlone(`
    const tails = new Map<string, Promise<unknown>>();
    export function all<T>(keys: string[], fn: () => Promise<T>) {
      const r = Promise.all(keys.map((k) => tails.get(k))).then(fn);
      const t = r.catch(() => {});
      for (const k of keys) tails.set(k, t);
      return r;
    }
    export const n = () => all(["a"], () => all(["b"], work));
    export const m = () => all(["a", "b"], () => all(["b"], work)); // error: no-double-lock
    export const o = () => Promise.all([all(["a", "b"], work), all(["b", "a"], work)]);
  `);
});

it("takes an argument for a key if it picks the tail, though two samples pick the same", () => {
  checkAlone(`
    const tails = new Map<string, Promise<unknown>>();
    function run<T>(id: string, fn: () => Promise<T>) {
      const k = id.split(":")[1];
      const r = (tails.get(k) ?? Promise.resolve()).then(fn);
      tails.set(
        k,
        r.catch(() => {}),
      );
      return r;
    }
    export const n = () => run("u:a", () => run("u:b", work));
  `);
  checkAlone(`
    const tails = new Map<unknown, Promise<unknown>>();
    export const owners = new Map<string, string>();
    function run<T>(id: string, fn: () => Promise<T>) {
      const k = owners.get(id);
      const r = (tails.get(k) ?? Promise.resolve()).then(fn);
      tails.set(
        k,
        r.catch(() => {}),
      );
      return r;
    }
    export const n = () => run("a", () => run("b", work));
  `);
  checkAlone(`
    function serial<A>(keyOf: (a: A) => string) {
      const tails = new Map<string, Promise<unknown>>();
      return <T,>(a: A, fn: () => Promise<T>) => {
        const k = keyOf(a);
        const r = (tails.get(k) ?? Promise.resolve()).then(fn);
        tails.set(
          k,
          r.catch(() => {}),
        );
        return r;
      };
    }
    const run = serial<string>((a) => a);
    export const n = () => run("a", () => run("b", work));
  `);
});

it("finds a key that is hashed", () => {
  checkAlone(`
    import { createHash } from "node:crypto";
    const tails = new Map<string, Promise<unknown>>();
    function run<T>(q: string, fn: () => Promise<T>) {
      const k = createHash("md5").update(q).digest("hex");
      const r = (tails.get(k) ?? Promise.resolve()).then(fn);
      tails.set(
        k,
        r.catch(() => {}),
      );
      return r;
    }
    export const n = () => run("a", () => run("b", work));
    export const m = () => run("a", () => run("a", work)); // error: no-double-lock
  `);
});

it("sees that what a lock is made with lets everybody in, or its own section", () => {
  checkAlone(`
    class Line {
      private tail: Promise<unknown> = Promise.resolve();
      constructor(private isSerial = true) {}
      run<T>(job: () => Promise<T>): Promise<T> {
        if (!this.isSerial) return job();
        const mine = this.tail.then(job);
        this.tail = mine.catch(() => {});
        return mine;
      }
    }
    const open = new Line(false),
      shut = new Line();
    export const fine = () => open.run(() => open.run(work));
    export const stuck = () => shut.run(() => shut.run(work)); // error: no-double-lock
  `);
  checkAlone(`
    import { AsyncLocalStorage } from "node:async_hooks";
    class Q {
      private tail: Promise<unknown> = Promise.resolve();
      private als = new AsyncLocalStorage<true>();
      constructor(private o: { reentrant?: boolean } = {}) {}
      run<T>(fn: () => Promise<T>): Promise<T> {
        if (this.o.reentrant && this.als.getStore()) return fn();
        const r = this.tail.then(() => this.als.run(true, fn));
        this.tail = r.catch(() => {});
        return r;
      }
    }
    const g = new Q({ reentrant: true });
    export const n = () => g.run(() => g.run(work));
  `);
});

it("does not count on a width that the program changes", () => {
  checkAlone(`
    class Q {
      private active = 0;
      private line: (() => void)[] = [];
      width = 1;
      async run<T>(fn: () => Promise<T>) {
        if (this.active >= this.width) await new Promise<void>((r) => this.line.push(r));
        else this.active++;
        try {
          return await fn();
        } finally {
          const n = this.line.shift();
          if (n) n();
          else this.active--;
        }
      }
    }
    const g = new Q();
    g.width = 8;
    export const n = () => g.run(() => g.run(work)); // error: no-nested-permit
  `);
  checkAlone(`
    class Q {
      private active = 0;
      private line: (() => void)[] = [];
      private width = 1;
      setWidth(n: number) {
        this.width = n;
      }
      async run<T>(fn: () => Promise<T>) {
        if (this.active >= this.width) await new Promise<void>((r) => this.line.push(r));
        else this.active++;
        try {
          return await fn();
        } finally {
          const n = this.line.shift();
          if (n) n();
          else this.active--;
        }
      }
    }
    const g = new Q();
    g.setWidth(8);
    export const n = () => g.run(() => g.run(work)); // error: no-nested-permit
  `);
  checkAlone(`
    abstract class Q {
      private active = 0;
      private line: (() => void)[] = [];
      protected get width() {
        return 1;
      }
      async run<T>(fn: () => Promise<T>) {
        if (this.active >= this.width) await new Promise<void>((r) => this.line.push(r));
        else this.active++;
        try {
          return await fn();
        } finally {
          const n = this.line.shift();
          if (n) n();
          else this.active--;
        }
      }
    }
    class Wide extends Q {
      protected override get width() {
        return 8;
      }
    }
    const g = new Wide();
    export const n = () => g.run(() => g.run(work)); // error: no-nested-permit
  `);
});

import { describe, it } from "vitest";
import { check, checkAlone } from "./example.js";

it("does not guard a parameter that is named like a guarded field", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      /** @guardedBy m */
      items: number[] = [];
      async replace(items: number[]) {
        const copy = [...items];
        await this.m.runExclusive(() => {
          this.items = copy;
        });
      }
    }
  `);
});

it("asks no lock for a parameter that is named like an annotated method", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      /** @requiresLock m */
      flush() {}
      /** @slow */
      async ask() {}
      f(flush: () => void) {
        flush();
      }
    }
  `);
});

it("accepts two accounts that are locked in the order of a comparison", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    class A {
      m = new Mutex();
      id = 0;
      /** @guardedBy m */
      n = 0;
    }
    export async function f(from: A, to: A) {
      if (from === to) return;
      const [a, b] = from.id < to.id ? [from, to] : [to, from];
      await a.m.runExclusive(() =>
        b.m.runExclusive(() => {
          from.n--;
          to.n++;
        }),
      );
    }
  `);
});

it("accepts two accounts that are locked after sorting", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    class A {
      m = new Mutex();
      id = 0;
      /** @guardedBy m */
      n = 0;
    }
    export async function f(from: A, to: A) {
      if (from === to) return;
      const [a, b] = [from, to].sort((x, y) => x.id - y.id);
      await a.m.runExclusive(() =>
        b.m.runExclusive(() => {
          from.n--;
          to.n++;
        }),
      );
    }
  `);
});

it("takes the second half of a pair to hold the lock", () => {
  checkAlone(`
    import AwaitLock from "await-lock";
    export class A {
      l = new AwaitLock();
      /** @guardedBy l */
      n = 0;
      async begin() {
        await this.l.acquireAsync();
        this.n = 0;
      }
      commit() {
        this.n++;
        this.l.release();
      }
    }
  `);
});

it("takes a helper that is given the releaser to hold the lock", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      /** @guardedBy m */
      n = 0;
      async f() {
        const r = await this.m.acquire();
        void this.run(r);
      }
      private async run(r: () => void) {
        try {
          await work();
          this.n++;
        } finally {
          r();
        }
      }
    }
  `);
});

it("reports an async callback of forEach once, as an escape", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    const m = new Mutex();
    /** @guardedBy m */
    let n = 0;
    export const f = (xs: number[]) =>
      m.runExclusive(() => {
        xs.forEach(async (x) => { // error: no-escape-from-lock
          n += await load(x);
        });
      });
  `);
});

it("asks the readers of a private getter for the lock", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      /** @guardedBy m */
      private xs: number[] = [];
      private get size() {
        return this.xs.length;
      }
      f() {
        return this.m.runExclusive(() => this.size);
      }
    }
  `);
});

it("does not guard a snapshot that only has the same fields", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      /** @guardedBy m */
      n = 0;
      async snapshot() {
        const s: Pick<A, "n"> = await this.m.runExclusive(() => ({ n: this.n }));
        return s.n;
      }
    }
  `);
});

it("does not guard an object that was just made", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      /** @guardedBy m */
      private n = 0;
      static of(k: number) {
        const a = new A();
        a.n = k;
        return a;
      }
    }
  `);
});

it("lets a factory set up its own variable", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export function make() {
      const m = new Mutex();
      /** @guardedBy m */
      let n = 0;
      n = 1;
      function bump() {
        n++;
      }
      return { inc: () => m.runExclusive(bump), peek: () => m.runExclusive(() => n) };
    }
  `);
});

it("takes a child's reference to its owner to lead back", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    class Item {
      constructor(readonly owner: List) {}
      /** @guardedBy owner.m */
      n = 0;
    }
    export class List {
      m = new Mutex();
      items: Item[] = [];
      add() {
        this.items.push(new Item(this));
      }
      f() {
        return this.m.runExclusive(() => {
          for (const i of this.items) i.n++;
        });
      }
    }
  `);
});

it("accepts a promise chain as the guard", () => {
  checkAlone(`
    export class A {
      private queue: Promise<unknown> = Promise.resolve();
      /** @guardedBy queue */
      n = 0;
      private run<T>(fn: () => T) {
        const r = this.queue.then(fn);
        this.queue = r.catch(() => {});
        return r;
      }
      f() {
        return this.n++; // error: no-unguarded-access
      }
    }
  `);
});

it("reports a helper that a constructor's timer calls", () => {
  checkAlone(`
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      /** @guardedBy m */
      private n = 0;
      constructor() {
        setInterval(() => this.reset(), 100); // error: no-unguarded-access
      }
      private reset() {
        this.n = 0;
      }
    }
  `);
});

it("reports a write to an element under a read hold", () => {
  checkAlone(`
    import { RwLock } from "eslint-plugin-lock-discipline/runtime";
    export class A {
      rw = new RwLock();
      /** @guardedBy rw */
      s = { list: [1], by: new Map<string, { hits: number }>(), rec: {} as Record<string, number> };
      async f() {
        using g = await this.rw.read.lock();
        this.s.by.get("a")!.hits++; // error: no-unguarded-access
      }
    }
  `);
});

it("reports a write through an alias under a read hold", () => {
  checkAlone(`
    import { RwLock } from "eslint-plugin-lock-discipline/runtime";
    export class A {
      rw = new RwLock();
      /** @guardedBy rw */
      s = { list: [1], by: new Map<string, { hits: number }>(), rec: {} as Record<string, number> };
      async f() {
        using g = await this.rw.read.lock();
        const l = this.s.list; // error: no-unguarded-access
        l.push(1);
      }
    }
  `);
});

describe("a copy of an object with guarded fields", () => {
  const store = "export class Store { readonly mutex = new Mutex(); /** @guardedBy mutex */ count = 0;";

  it("needs no lock", () => {
    check(`${store}
      async total() {
        const spread = await this.mutex.runExclusive(() => ({ ...this }));
        const clone = await this.mutex.runExclusive(() => structuredClone(this));
        const { count } = spread;
        return count + spread.count + clone.count;
      }
    }`);
  });

  it("is not made by returning the object from a section", () => {
    check(`${store}
      async total() {
        const same = await this.mutex.runExclusive(() => this);
        return same.count; // error: no-unguarded-access
      }
    }`);
  });
});

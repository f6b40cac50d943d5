import { it } from "vitest";
import { checkAlone } from "./example.js";

const STRICT = { rules: { "consistent-guards": "error", "no-stale-read": "error", "no-flag-lock": "error" } } as const;

it("reports the one caller of a helper that does not lock", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      private n = 0;
      private add(k: number) {
        this.n += k;
      }
      a() {
        return this.m.runExclusive(async () => {
          this.add(await load());
        });
      }
      b() {
        return this.m.runExclusive(async () => {
          this.add(await load());
        });
      }
      c() {
        return this.m.runExclusive(async () => {
          this.add(await load());
        });
      }
      d() {
        this.add(4); // error: consistent-guards
      }
    }
  `,
    STRICT,
  );
});

it("does not count a helper that nothing calls as a writer", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      o = new Mutex();
      private n = 0;
      constructor() {
        this.n = 1;
      }
      private set(v: number) {
        this.n = v;
      }
      a() {
        return this.m.runExclusive(async () => {
          this.n += await load();
        });
      }
      b() {
        return this.m.runExclusive(async () => {
          this.n -= await load();
        });
      }
      c() {
        return this.m.runExclusive(async () => {
          this.n *= await load();
        });
      }
      d() {
        return this.n;
      }
    }
  `,
    STRICT,
  );
});

it("reports a stale test whose write is in a helper", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      t?: number;
      private async refresh() {
        this.t = await load();
      }
      async f() {
        if (!this.t) await this.m.runExclusive(() => this.refresh()); // error: no-stale-read
      }
    }
  `,
    STRICT,
  );
});

it("reports a stale test that is made by a helper", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      token?: number;
      private valid() {
        return this.token !== undefined;
      }
      async f() {
        if (this.valid()) return;
        await this.m.runExclusive(async () => {
          this.token = await load(); // error: no-stale-read
        });
      }
    }
  `,
    STRICT,
  );
});

it("reports an index that was found before the section", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    const xs: string[] = [];
    export async function f(id: string) {
      const i = xs.indexOf(id);
      await mutex.runExclusive(async () => {
        await work();
        xs.splice(i, 1); // error: no-stale-read
      });
    }
  `,
    STRICT,
  );
});

it("reports a test under a read hold that is not repeated under the write hold", () => {
  checkAlone(
    `
    import { RwLock } from "eslint-plugin-lock-discipline/runtime";
    const rw = new RwLock();
    const c = new Map<string, number>();
    export async function f(k: string) {
      {
        using r = await rw.read.lock();
        if (c.has(k)) return;
      }
      using w = await rw.write.lock();
      c.set(k, await load()); // error: no-stale-read
    }
  `,
    STRICT,
  );
});

it("does not take a second name for a list as a stale value", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      readonly xs: number[] = [];
      async f() {
        const xs = this.xs;
        await this.m.runExclusive(async () => {
          await work();
          xs.push(xs.length);
          this.xs.push(xs.length);
        });
      }
    }
  `,
    STRICT,
  );
});

it("accepts a check for an empty queue before the section that drains it", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    export class A {
      m = new Mutex();
      q: number[] = [];
      async flush() {
        if (this.q.length === 0) return;
        await this.m.runExclusive(async () => {
          const b = this.q.splice(0);
          await work(b);
        });
      }
    }
  `,
    STRICT,
  );
});

it("accepts a write that checks a version first", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    let n = 0,
      version = 0;
    export async function f() {
      for (;;) {
        const v = version,
          s = n;
        const d = await load(s);
        const ok = await mutex.runExclusive(() => {
          if (version !== v) return false;
          n = s + d;
          version++;
          return true;
        });
        if (ok) return;
      }
    }
  `,
    STRICT,
  );
});

it("says nothing in a method whose decorator may lock", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    declare const synchronized: (method: unknown, context: unknown) => void;
    declare function io(): Promise<void>;
    export class Host {
      private up = false;
      private disk = new Mutex();
      @synchronized
      async start() {
        if (this.up) return;
        const release = await this.disk.acquire();
        try {
          await io();
          this.up = true;
        } finally {
          release();
        }
      }
    }
  `,
    STRICT,
  );
});

it("reports a set that is tested and added to across a wait", () => {
  checkAlone(
    `
    const active = new Set<string>();
    export async function f(k: string) {
      if (active.has(k)) return;
      await load(); // error: no-flag-lock
      active.add(k);
      try {
        await work();
      } finally {
        active.delete(k);
      }
    }
  `,
    STRICT,
  );
});

it("reports a state name that is tested and set across a wait", () => {
  checkAlone(
    `
    export class A {
      state: "idle" | "busy" = "idle";
      async f() {
        if (this.state !== "idle") throw new Error("busy");
        await load(); // error: no-flag-lock
        this.state = "busy";
        try {
          await work();
        } finally {
          this.state = "idle";
        }
      }
    }
  `,
    STRICT,
  );
});

it("accepts a waiter that returns after its wait", () => {
  checkAlone(
    `
    declare function io(): Promise<void>;
    export class Disk {
      #queued = false;
      #flush?: Promise<void>;
      lazy = false;
      async sync() {
        if (this.#queued) {
          if (!this.lazy) await this.#flush;
          return;
        }
        this.#queued = true;
        const run = async () => {
          await io();
          this.#queued = false;
          await io();
        };
        this.#flush = run();
        if (!this.lazy) await this.#flush;
      }
    }
  `,
    STRICT,
  );
});

it("accepts a helper that works its state out afresh, whoever calls it", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    export class Ports {
      mutex = new Mutex();
      ports: number[] = [];
      private count = 0;
      private recount() {
        this.count = this.ports.length;
      }
      open() {
        return this.mutex.runExclusive(() => this.recount());
      }
      close() {
        return this.mutex.runExclusive(() => this.recount());
      }
      refresh() {
        this.recount();
      }
    }
  `,
    STRICT,
  );
});

it("accepts an early test of a version that goes to the store as a precondition", () => {
  checkAlone(
    `
    import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    let version = 0;
    export async function save() {
      const known = version;
      if (!known) throw new Error("not read yet");
      await mutex.runExclusive(async () => {
        version = await load(known);
      });
    }
  `,
    STRICT,
  );
});

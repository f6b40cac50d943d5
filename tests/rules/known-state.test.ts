// State that decides whether a callee takes the lock, and promises that are shared or only expected.
import { describe, it } from "vitest";
import { check } from "./example.js";

const client = (section: string, test = "!this.connected") => `
  export class Client {
    private connected = false;
    private state: "idle" | "open" | "closed" = "idle";
    private socket: object | undefined;
    private async open() { await work(); this.connected = true; }
    private drop() { this.connected = false; }
    connect() {
      return mutex.runExclusive(async () => {
        ${section}
      });
    }
    async send(): Promise<void> {
      if (${test}) await this.connect();
    }
  }`;

it.each([
  ["a flag", "this.connected = true; await this.send();", undefined],
  ["a flag that a helper sets", "await this.open(); await this.send();", undefined],
  ["a state", 'this.state = "open"; await this.send();', 'this.state !== "open"'],
  ["an object", "this.socket = new Map(); await this.send();", "this.socket == null"],
  ["two tests", "this.connected = true; await this.send();", "ready() && !this.connected"],
])("sees that %s keeps a callee from locking again", (_, section, test) => {
  check(client(section, test));
});

it.each([
  ["set only afterwards", "await this.send(); this.connected = true;", undefined],
  ["set on one branch", "if (ready()) this.connected = true; await this.send();", undefined],
  ["cleared again", "this.connected = true; this.drop(); await this.send();", undefined],
  ["set by a helper that is not waited for", "void this.open(); await this.send();", undefined],
  ["given another value", 'this.state = "closed"; await this.send();', 'this.state !== "open"'],
  ["only one of two reasons", "this.connected = true; await this.send();", "ready() || !this.connected"],
])("reports the re-entry when the state is %s", (_, section, test) => {
  check(client(`${section} // error: no-double-lock`, test));
});

it("sees that a lazy set-up returns before its lock once the value is stored", () => {
  check(`
    let db: object | undefined;
    async function getDb(): Promise<object> {
      if (db) return db;
      return mutex.runExclusive(async () => {
        db = await Promise.resolve({});
        await migrate();
        return db;
      });
    }
    export async function migrate() { await getDb(); }
  `);
});

it("sees that a set-up which ran before the section does not run in it", () => {
  check(`
    export class Store {
      private isReady = false;
      private async ensure() {
        if (!this.isReady) await mutex.runExclusive(() => { this.isReady = true; });
      }
      async read() { await this.ensure(); }
      async update() { await this.ensure(); await mutex.runExclusive(() => this.read()); }
      async reset() { await mutex.runExclusive(() => this.read()); } // error: no-double-lock
    }
  `);
});

it("sees that a subclass switches off the lock around its own override", () => {
  const code = (isExclusive: boolean) => `
    abstract class Sync {
      protected abstract readonly exclusive: boolean;
      protected abstract step(): Promise<void>;
      run() { return this.exclusive ? mutex.runExclusive(() => this.step()) : this.step(); } ${isExclusive ? "// error: no-double-lock" : ""}
    }
    export class Delta extends Sync {
      protected readonly exclusive = ${isExclusive};
      protected step() { return mutex.runExclusive(work); }
    }`;
  check(code(false));
  check(code(true));
});

it("reads options from a constant, unless it is changed", () => {
  check(`
    async function remove(options: { skipLock?: boolean } = {}) {
      if (!options.skipLock) await mutex.runExclusive(work);
    }
    export function clear(options: object) {
      const inner = { ...options, skipLock: true };
      const changed = { skipLock: true };
      changed.skipLock = ready();
      return mutex.runExclusive(async () => {
        await remove(inner);
        await remove(changed); // error: no-double-lock
      });
    }
  `);
});

it("follows a wait for a flight that callers share, but not for a set-up that is kept for good", () => {
  check(`
    export class Auth {
      private refreshing: Promise<void> | undefined;
      private started: Promise<void> | undefined;
      refresh() {
        this.refreshing ??= mutex.runExclusive(work).finally(() => { this.refreshing = undefined; });
        return this.refreshing;
      }
      start() {
        this.started ??= mutex.runExclusive(work).catch(() => { this.started = undefined; });
        return this.started;
      }
      renew() { return mutex.runExclusive(() => this.refresh()); } // error: no-double-lock
      use() { return mutex.runExclusive(() => this.start()); }
    }
  `);
});

it("lets a section return the promise of a reply, or of an async function that never waits", () => {
  check(`
    const waiting = new Map<number, (text: string) => void>();
    const reply = (id: number) => new Promise<string>((resolve) => waiting.set(id, resolve));
    const request = () => new Promise<void>((resolve) => void work().then(resolve));
    const format = async (rows: number) => JSON.stringify(rows);
    export async function call(id: number) {
      const release = await mutex.acquire();
      try {
        if (id === 0) return format(await load());
        if (id === 1) return request(); // error: no-escape-from-lock
        return reply(id);
      } finally {
        release();
      }
    }
  `);
});

it("accepts a lock that the first reader takes and the last one releases", () => {
  check(`
    let readers = 0;
    export async function read() {
      if (++readers === 1) await lock.acquireAsync();
      try {
        await work();
      } finally {
        if (--readers === 0) lock.release();
      }
    }
  `);
});

it("accepts one loop that takes every permit and another that gives them back", () => {
  check(`
    const slots = new Semaphore(4);
    export async function drain() {
      for (let i = 0; i < 4; i++) await slots.acquire();
      for (let i = 0; i < 4; i++) slots.release();
    }
  `);
});

it("calls the function that was just put in a field, and not the one that it replaced", () => {
  check(`
    const locked = () => mutex.runExclusive(work), bare = () => work();
    let hook = locked;
    export const viaVariable = () => mutex.runExclusive(async () => { hook = bare; await hook(); hook = locked; });
    export class Job {
      private step = locked;
      private go() { return this.step(); }
      private unhook() { this.step = bare; }
      near() { return mutex.runExclusive(async () => { this.step = bare; await this.step(); }); }
      before() { this.step = bare; return mutex.runExclusive(() => this.go()); }
      byHelper() { return mutex.runExclusive(async () => { this.unhook(); await this.step(); }); }
      sometimes() {
        return mutex.runExclusive(async () => {
          if (ready()) this.step = bare;
          await this.step(); // error: no-double-lock
        });
      }
      back() {
        return mutex.runExclusive(async () => {
          this.step = bare;
          if (ready()) this.step = locked;
          await this.step(); // error: no-double-lock
        });
      }
      worse() {
        return mutex.runExclusive(async () => {
          this.step = locked;
          await this.step(); // error: no-double-lock
        });
      }
    }
  `);
});

it("takes a field that has been given a new lock to name another one", () => {
  check(
    `
    export class Line {
      private turn = new Mutex();
      run() { return this.turn.runExclusive(work); }
      reset() { return this.turn.runExclusive(async () => { this.turn = new Mutex(); await this.run(); }); }
      late() { return this.turn.runExclusive(async () => { await this.run(); this.turn = new Mutex(); }); } // error: no-double-lock
      maybe() {
        return this.turn.runExclusive(async () => {
          if (ready()) this.turn = new Mutex();
          await this.run(); // error: no-double-lock
        });
      }
    }
  `,
    { rules: { "no-ineffective-lock": "off" } },
  );
});

it("sees that an entry which the section has put in a table is not missing", () => {
  check(`
    export class Links {
      private open = new Map<string, object>();
      async get(id: string): Promise<object> {
        const known = this.open.get(id);
        if (known !== undefined) return known;
        return mutex.runExclusive(async () => { await work(); this.open.set(id, {}); return this.get(id); });
      }
      private async ensure(id: string) { if (!this.open.has(id)) await mutex.runExclusive(work); }
      private async ping(id: string) { if (this.open.has(id)) await mutex.runExclusive(work); }
      add(id: string) { return mutex.runExclusive(async () => { this.open.set(id, {}); await this.ensure(id); }); }
      drop(id: string) { return mutex.runExclusive(async () => { this.open.delete(id); await this.ensure(id); }); } // error: no-double-lock
      greet(id: string) { return mutex.runExclusive(async () => { this.open.set(id, {}); await this.ping(id); }); } // error: no-double-lock
    }
  `);
});

it("calls the function that was just put in a variable of the function around the section", () => {
  check(`
    export async function replaced() {
      let step = () => mutex.runExclusive(work);
      await step();
      await mutex.runExclusive(async () => { step = () => work(); await step(); });
    }
    export async function late() {
      let step = () => mutex.runExclusive(work);
      await mutex.runExclusive(async () => { await step(); step = () => work(); }); // error: no-double-lock
    }
  `);
});

describe("a `has` of the program's own", () => {
  const registry = (has: string, mark = "") => `
    class Table {
      private keys = new Set<string>();
      private deadline = 0;
      add(key: string) { this.keys.add(key); }
      has(key: string) { return ${has}; }
    }
    export class Registry {
      private seen = new Table();
      register(key: string) {
        return mutex.runExclusive(async () => {
          this.seen.add(key);
          await this.ensure(key); ${mark}
        });
      }
      async ensure(key: string): Promise<void> {
        if (!this.seen.has(key)) await this.register(key);
      }
    }`;

  it("finds what was added if it looks the key up", () => {
    check(registry("this.keys.has(key)"));
  });

  it("is not taken at its name if it answers something else", () => {
    check(registry("key.length < this.deadline", "// error: no-double-lock"));
  });
});

it("takes a `get` of the program's own for a table's only if it can look the key up", () => {
  check(
    `
    class Maker {
      private made: Mutex[] = [];
      get(_label: string) { const made = new Mutex(); this.made.push(made); return made; }
    }
    class Finder {
      private entries: { key: string; lock: Mutex }[] = [];
      get(key: string) { return this.entries.find((entry) => entry.key === key)!.lock; }
    }
    const maker = new Maker(), finder = new Finder();
    export const two = () => maker.get("a").runExclusive(() => maker.get("a").runExclusive(work));
    export const one = () => finder.get("a").runExclusive(() => finder.get("a").runExclusive(work)); // error: no-double-lock
  `,
    { rules: { "no-ineffective-lock": "off" } },
  );
});

it("sees that a method which tests a flag and then sets it turns its own second call away", () => {
  check(`
    export class Socket {
      private isClosed = false;
      private isBusy = false;
      async close() {
        if (this.isClosed) return;
        this.isClosed = true;
        await mutex.runExclusive(() => this.stop());
      }
      async stop() { await work(); await this.close(); }
      async flush() {
        if (this.isBusy) return;
        this.isBusy = true;
        await other.runExclusive(async () => { this.isBusy = false; await this.flush(); }); // error: no-double-lock
      }
    }
  `);
});

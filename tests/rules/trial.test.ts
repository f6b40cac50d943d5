import { expect, it } from "vitest";
import { checkAlone, checkProject } from "./example.js";

const LIMITER = `
  class Lanes {
    private running = 0;
    private line: (() => void)[] = [];
    constructor(private options: { label?: string; width: number }) {}
    async drive<T>(job: () => Promise<T>) {
      if (this.running < this.options.width) this.running++;
      else await new Promise<void>((go) => this.line.push(go));
      try { return await job(); } finally { const next = this.line.shift(); if (next) next(); else this.running--; }
    }
  }`;

it("measures the slots that a limiter is made with", () => {
  checkAlone(`${LIMITER}
    class Alley extends Lanes { constructor() { super({ width: 1 }); } }
    const alley = new Alley(), road = new Lanes({ width: 4 });
    export const stuck = () => alley.drive(() => alley.drive(work)); // error: no-double-lock
    export const risky = () => road.drive(() => road.drive(work)); // error: no-nested-permit
  `);
});

it("takes no numbered queue of requests for a lock", () => {
  checkAlone(`
    export class Link {
      private serial = 0;
      private outbox: { serial: number; done: () => void }[] = [];
      send() {
        if (++this.serial > 255) this.serial = 0;
        return new Promise<void>((done) => this.outbox.push({ serial: this.serial, done }));
      }
      flush() { this.outbox.shift()?.done(); }
    }
    export async function greet(link: Link) { await link.send(); await link.send(); }
  `);
});

it("takes no sender for a lock, though it waits for the last reply as if for a release", () => {
  checkAlone(`
    export class Wire {
      private isAwaitingReply = false;
      private line: (() => void)[] = [];
      async send(text: string) {
        if (this.isAwaitingReply) await new Promise<void>((go) => this.line.push(go));
        else this.isAwaitingReply = true;
        void work(text);
      }
      replied() { const next = this.line.shift(); if (next) next(); else this.isAwaitingReply = false; }
    }
    export const listen = (wire: Wire) => setInterval(() => wire.replied(), 9);
    export async function greet(wire: Wire) { await wire.send("a"); await wire.send("b"); }
  `);
});

it("takes no single flight, batcher, rate limiter or channel for a lock", () => {
  checkAlone(`
    let flight: Promise<void> | undefined;
    function shared(job: () => Promise<void>) { return (flight ??= job().finally(() => (flight = undefined))); }
    let jobs: (() => Promise<void>)[] = [], isFlushing = false;
    function batched(job: () => Promise<void>) {
      return new Promise<void>((done) => { jobs.push(() => job().then(done, done)); if (!isFlushing) void flush(); });
    }
    async function flush() {
      for (isFlushing = true; jobs.length > 0; ) await Promise.all(jobs.splice(0).map((job) => job()));
      isFlushing = false;
    }
    let pace = Promise.resolve();
    function paced(job: () => Promise<void>) {
      const turn = pace;
      pace = turn.then(() => new Promise((go) => setTimeout(go, 50)));
      return turn.then(job);
    }
    const items: string[] = [], blocked: (() => void)[] = [];
    async function put(item: string) { while (items.length >= 1) await new Promise<void>((go) => blocked.push(go)); items.push(item); }
    function take() { const item = items.shift(); blocked.shift()?.(); return item; }
    export const all = [() => batched(() => batched(work)), () => paced(() => paced(work)), () => shared(work)];
    export async function fill() { await put("a"); await put("b"); take(); }
  `);
});

it("finds the roles of a read-write lock whose names say nothing", () => {
  checkAlone(`
    let count = 0;
    const sleepers: (() => void)[] = [];
    const nap = () => new Promise<void>((go) => sleepers.push(go));
    async function alpha() { while (count < 0) await nap(); count++; }
    async function beta() { while (count !== 0) await nap(); count = -1; }
    function gamma() { count = count < 0 ? 0 : count - 1; for (const go of sleepers.splice(0)) go(); }
    export async function upgrade() {
      await alpha();
      await beta(); // error: no-double-lock
      gamma();
      gamma();
    }
  `);
});

it("sees that a lock lets its own section in again", () => {
  checkAlone(`
    import { AsyncLocalStorage } from "node:async_hooks";
    const within = new AsyncLocalStorage<boolean>();
    let tail: Promise<unknown> = Promise.resolve();
    function alone<T>(job: () => Promise<T>): Promise<T> {
      if (within.getStore()) return job();
      const result = tail.then(() => within.run(true, job));
      tail = result.catch(() => {});
      return result;
    }
    export const nested = () => alone(() => alone(work));
  `);
});

it("knows a lock file, and leaves a marker alone", () => {
  checkAlone(`
    import fs from "node:fs";
    function stake(path: string) { try { fs.writeFileSync(path, "", { flag: "wx" }); return true; } catch { return false; } }
    function mark(path: string) { try { fs.closeSync(fs.openSync(path, "wx")); return true; } catch { return false; } }
    function yieldUp(path: string) { fs.rmSync(path); }
    export async function run() {
      if (!stake("run.pid")) return; // error: require-unlock
      await work();
      yieldUp("run.pid");
    }
    export async function once() { if (mark("seen")) await work(); }
  `);
});

it("knows a lock with callbacks behind promisify", () => {
  checkAlone(`
    import { promisify } from "node:util";
    let isTaken = false;
    const line: ((error: null) => void)[] = [];
    function seize(done: (error: null) => void) { if (isTaken) line.push(done); else { isTaken = true; done(null); } }
    function cede(done: (error: null) => void) { const next = line.shift(); if (next) next(null); else isTaken = false; done(null); }
    const begin = promisify(seize), end = promisify(cede);
    export async function run() {
      await begin(); // error: require-unlock
      await work();
      await end();
    }
  `);
});

it("takes the promisified halves that an object keeps for one lock", () => {
  checkAlone(`
    import { promisify } from "node:util";
    class Booth {
      private isTaken = false;
      private line: ((error: null) => void)[] = [];
      seize(done: (error: null) => void) { if (this.isTaken) this.line.push(done); else { this.isTaken = true; done(null); } }
      cede(done: (error: null) => void) { const next = this.line.shift(); if (next) next(null); else this.isTaken = false; done(null); }
      readonly promises = { seize: promisify(this.seize.bind(this)), cede: promisify(this.cede.bind(this)) };
    }
    export async function run(booth: Booth) {
      await booth.promises.seize();
      try { await work(); } finally { await booth.promises.cede(); }
    }
  `);
});

it("knows a chain that is extended in place", () => {
  checkAlone(`
    export class Journal {
      private tail: Promise<unknown> = Promise.resolve();
      flush() { const result = this.tail.then(() => work()); this.tail = result.catch(() => {}); return result; }
      later() { this.tail = this.tail.then(() => work()).catch(() => {}); }
      close() {
        this.tail = this.tail.then(async () => {
          this.later();
          await this.flush(); // error: no-double-lock
        });
      }
    }
  `);
});

/** A lock that first runs `before`, and a caller that deadlocks on it if the trial can decide. */
const after = (before: string, marker = ""): string => `
  import fs from "node:fs";
  let tail: Promise<unknown> = Promise.resolve();
  function alone<T>(job: () => Promise<T>) {
    ${before};
    const result = tail.then(job);
    tail = result.catch(() => {});
    return result;
  }
  export const nested = () => alone(() => alone(work)); ${marker}
  void fs;`;

it("keeps a lock's code away from files, the environment and Node's own objects", async () => {
  const { existsSync, mkdtempSync, rmSync } = await import("node:fs");
  const { tmpdir } = await import("node:os");
  const folder = mkdtempSync(`${tmpdir()}/trial-`);
  const file = JSON.stringify(`${folder}/written`);
  const reaches = `fs.writeFileSync(${file}, "x"); process.env.SET_BY_A_LOCK = "1"; (globalThis as any).setByALock = 1`;
  checkAlone(after(reaches, "// error: no-double-lock"));
  for (const attempt of [
    `(() => {}).constructor("globalThis.setByALock = 1")()`,
    `new Function("globalThis.setByALock = 1")()`,
    "({} as any).__proto__.setByALock = 1",
    "(Promise as any).setByALock = 1",
  ])
    checkAlone(after(attempt));
  const seen = [
    existsSync(`${folder}/written`),
    process.env.SET_BY_A_LOCK,
    "setByALock" in globalThis,
    "setByALock" in Promise,
  ];
  rmSync(folder, { recursive: true });
  expect(seen).toEqual([false, undefined, false, false]);
});

it.each([
  ["loops for ever", "for (let turn = 0; turn >= 0; turn++) {}"],
  ["recurses for ever", "const again = (): void => again(); again()"],
  ["doubles a string", 'for (let text = "x"; text; ) text += text'],
  ["asks for a huge array", "Array.from({ length: 2 ** 31 })"],
  ["never stops queueing microtasks", "const spin = (): void => queueMicrotask(spin); spin()"],
])("gives up on a lock that %s", (_, code) => {
  checkAlone(after(code));
});

it("asks for no release of a lease that runs out by itself", () => {
  checkAlone(`
    export class Sessions {
      private turns: (() => void)[] = [];
      private last = Promise.resolve();
      private async awaitTurn() {
        const before = this.last;
        this.last = new Promise((go) => { this.turns.push(go); setTimeout(go, 4000); });
        await before;
      }
      private endTurn() { this.turns.shift()?.(); }
      async intend(isKnown: boolean) { await this.awaitTurn(); if (!isKnown) this.endTurn(); }
      async withdraw() { await this.awaitTurn(); }
      confirm() { this.endTurn(); }
    }
  `);
});

it.each([
  ["a method", "place.toString().toLowerCase()"],
  ["a template", "`write:${place.path}`"],
  ["a function with no body", "digest(place.path)"],
])("finds the key that %s works out from an object", (_, key) => {
  checkAlone(
    `
    declare class Place { path: string }
    declare function digest(text: string): string;
    const tails = new Map<string, Promise<void>>();
    function inTurn(place: Place, job: () => Promise<void>) {
      const key = ${key};
      const tail = (tails.get(key) ?? Promise.resolve()).then(job, job);
      tails.set(key, tail);
      return tail;
    }
    export const copy = (from: Place, to: Place) => inTurn(from, () => inTurn(to, work));
    export const again = (place: Place) => inTurn(place, () => inTurn(place, work)); // error: no-double-lock
  `,
    { rules: { "consistent-lock-order": "off" } },
  );
});

it("ends the trial of a function that spreads an argument with no type", () => {
  checkAlone(`
    const line: (() => void)[] = [];
    let isBusy = false;
    // @ts-ignore
    export async function lock(job, extras) {
      if (isBusy) await new Promise<void>((go) => line.push(go));
      isBusy = true;
      try {
        await job(...extras);
      } finally {
        const next = line.shift();
        if (next) next();
        else isBusy = false;
      }
    }
  `);
});

it("knows a lock file that says who made it and when", () => {
  checkAlone(`
    /* eslint lock-discipline/no-await-in-lock: ["warn", { mode: "unbounded" }] */
    import { open, readFile, unlink } from "node:fs/promises";
    async function isOld(path: string) {
      const { since } = JSON.parse(await readFile(path, "utf8"));
      return typeof since !== "string" || Date.now() - new Date(since).getTime() > 60_000;
    }
    async function stake(path: string): Promise<boolean> {
      try {
        const file = await open(path, "wx");
        await file.writeFile(JSON.stringify({ since: new Date().toISOString() }));
        return true;
      } catch {
        if (!(await isOld(path))) return false;
        await unlink(path);
        return stake(path);
      }
    }
    async function yieldUp(path: string) { await unlink(path).catch(() => {}); }
    export async function run() {
      if (!(await stake("run.pid"))) return; // error: require-unlock
      await fetch("/status");
      await yieldUp("run.pid");
    }
  `);
});

it("knows a lock directory that is made with `recursive: false`", () => {
  checkAlone(`
    import { mkdir, rm } from "node:fs/promises";
    async function inside<T>(folder: string, job: () => Promise<T>) {
      for (;;) {
        try { await mkdir(folder, { recursive: false }); break; } catch { await new Promise((go) => setTimeout(go, 20)); }
      }
      try { return await job(); } finally { await rm(folder, { recursive: true }); }
    }
    export const stuck = () => inside("a", () => inside("a", work)); // error: no-double-lock
    export const fine = () => inside("b", () => inside("c", work));
  `);
});

it("knows a chain that is kept on an argument, and keeps two of them apart", () => {
  checkAlone(`
    class Tab { writes?: Promise<unknown>; reads: Promise<unknown> = Promise.resolve(); close() {} }
    export class Host {
      private write<T>(tab: Tab, job: () => Promise<T>) {
        const result = (tab.writes ?? Promise.resolve()).then(job);
        tab.writes = result.catch(() => {});
        return result;
      }
      private read<T>(tab: Tab, job: () => Promise<T>) {
        const result = tab.reads.then(job);
        tab.reads = result.catch(() => {});
        return result;
      }
      stuck(tab: Tab) { return this.write(tab, () => this.write(tab, work)); } // error: no-double-lock
      two(tab: Tab, other: Tab) { return this.read(tab, () => this.read(other, work)); } // error: consistent-lock-order
      mixed(tab: Tab) { return this.write(tab, () => this.read(tab, work)); }
    }
  `);
});

it("knows a limiter whose function is given members and another type", () => {
  checkAlone(`
    interface Limit { <T>(job: () => Promise<T>): Promise<T>; readonly running: number }
    function limiter(width: number): Limit {
      const line: (() => void)[] = [];
      let running = 0;
      const start = async (job: any, done: any) => { running++; const result = (async () => job())(); done(result); await result.catch(() => {}); running--; line.shift()?.(); };
      const add = (job: any, done: any) => { line.push(start.bind(undefined, job, done)); if (running < width) line.shift()?.(); };
      const limit = (job: any) => new Promise((done) => { add(job, done); });
      Object.defineProperties(limit, { running: { get: () => running } });
      return limit as any;
    }
    const one = limiter(1), four = limiter(4);
    export const stuck = () => one(() => one(work)); // error: no-double-lock
    export const risky = () => four(() => four(work)); // error: no-nested-permit
  `);
});

it("takes no request for an endless wait under a lock that is taken over once it is stale", () => {
  const program = (takeOver: string, mark = ""): string => `
    /* eslint lock-discipline/no-await-in-lock: ["warn", { mode: "unbounded" }] */
    import { mkdir, rm, stat } from "node:fs/promises";
    async function inside<T>(folder: string, job: () => Promise<T>) {
      for (;;) {
        try { await mkdir(folder); break; } catch { ${takeOver} await new Promise((go) => setTimeout(go, 500)); }
      }
      try { return await job(); } finally { await rm(folder, { force: true }); }
    }
    export const get = (url: string) => inside("a", () => fetch(url)); ${mark}`;
  checkAlone(program("", "// error: no-await-in-lock"));
  checkAlone(program("if (Date.now() - (await stat(folder)).mtimeMs > 30_000) await rm(folder);"));
});

it("knows a lock that calls itself `self`", () => {
  checkAlone(`
    class Line {
      jobs: (() => Promise<unknown>)[] = [];
      on = false;
      run(job: () => Promise<void>) {
        const self = this;
        return new Promise((done, fail) => {
          self.jobs.push(() => job().then(done, fail));
          self.pump();
        });
      }
      pump() {
        const self = this;
        if (self.on || !self.jobs.length) return;
        self.on = true;
        void self.jobs.shift()!().then(() => {
          self.on = false;
          self.pump();
        });
      }
    }
    const line = new Line();
    export const nested = () =>
      line.run(async () => {
        await line.run(work); // error: no-double-lock
      });
  `);
});

it("knows a gate that waits in `Promise.all`, and checks its callers though it is broken", () => {
  checkAlone(`
    export class Gate {
      private busy = false;
      private waiters: (() => void)[] = [];
      async run(job: () => Promise<void>) {
        if (this.busy) await Promise.all([new Promise<void>((resolve) => this.waiters.push(resolve))]); // error: no-flag-lock
        this.busy = true;
        try {
          await job();
        } finally {
          this.busy = false;
          for (const wake of this.waiters.splice(0)) wake();
        }
      }
    }
    const g = new Gate();
    export const n = () => g.run(() => g.run(work)); // error: no-double-lock
  `);
});

it("knows a try-lock of any name that a caller tests, and gives back in a `finally`", () => {
  checkAlone(`
    class Jobs {
      private busy = false;
      begin() {
        if (this.busy) return false;
        this.busy = true;
        return true;
      }
      end() {
        this.busy = false;
      }
    }
    const j = new Jobs();
    export async function f() {
      if (!j.begin()) return;
      try {
        await work();
      } finally {
        j.end();
      }
    }
    export async function g() {
      if (!j.begin()) return; // error: require-unlock
      await work();
      j.end();
    }
  `);
  checkAlone(`
    class Jobs {
      private busy = new Set<string>();
      reserve(id: string) {
        if (this.busy.has(id)) return undefined;
        this.busy.add(id);
        return () => {
          this.busy.delete(id);
        };
      }
    }
    const jobs = new Jobs();
    export async function careful(id: string) {
      const free = jobs.reserve(id);
      if (!free) return;
      try {
        await work();
      } finally {
        free();
      }
    }
    export async function careless(id: string) {
      const free = jobs.reserve(id); // error: require-unlock
      if (!free) return;
      await work();
      free();
    }
  `);
});

it("takes no state for a try-lock that one function enters and another leaves", () => {
  checkAlone(`
    class Door {
      private locked = false;
      lock() {
        if (this.locked) return false;
        this.locked = true;
        return true;
      }
      unlock() {
        this.locked = false;
      }
    }
    const d = new Door();
    export async function night() {
      d.lock();
      await work();
    }
    export async function morning() {
      d.unlock();
      await work();
    }
  `);
  checkAlone(`
    export class Vault {
      private locked = false;
      async lock() {
        if (this.locked) throw new Error("already");
        this.locked = true;
      }
      async unlock() {
        this.locked = false;
      }
    }
    const v = new Vault();
    export async function idle() {
      await v.lock();
      await work();
    }
    export async function login() {
      await v.unlock();
      await work();
    }
  `);
});

it("takes no claim for a try-lock that is given up only on a failure", () => {
  checkAlone(`
    class Seen {
      private ids = new Set<string>();
      claim(id: string) {
        if (this.ids.has(id)) return false;
        this.ids.add(id);
        return true;
      }
      release(id: string) {
        this.ids.delete(id);
      }
    }
    const s = new Seen();
    export async function f(id: string) {
      if (!s.claim(id)) return;
      try {
        await work();
      } catch (e) {
        s.release(id);
        throw e;
      }
    }
  `);
});

it("takes no gate for a lock that stays open once the first task is through", () => {
  checkAlone(`
    let first: Promise<unknown> | undefined;
    export async function afterFirst<T>(fn: () => Promise<T>) {
      if (!first) return (first = fn()) as Promise<T>;
      await first;
      return fn();
    }
  `);
  checkAlone(`
    export class CB {
      private state: "closed" | "open" | "half" = "half";
      private probe?: Promise<unknown>;
      async call<T>(fn: () => Promise<T>): Promise<T> {
        if (this.state === "open") throw new Error("open");
        if (this.state === "half") {
          if (this.probe) {
            await this.probe.catch(() => {});
            return this.call(fn);
          }
          const p = (this.probe = fn());
          try {
            const v = await p;
            this.state = "closed";
            return v;
          } catch (e) {
            this.state = "open";
            throw e;
          } finally {
            this.probe = undefined;
          }
        }
        return fn();
      }
    }
  `);
});

it("takes no queue of dialogs for a lock, though one caller closes its own", () => {
  checkAlone(`
    export class Dlg {
      private open = false;
      private w: (() => void)[] = [];
      async show(msg: string) {
        while (this.open) await new Promise<void>((r) => this.w.push(r));
        this.open = true;
        void work(msg);
      }
      close() {
        this.open = false;
        this.w.shift()?.();
      }
    }
    const d = new Dlg();
    export async function f() {
      await d.show("a");
      await work();
      d.close();
    }
    export async function g() {
      await d.show("b");
    }
  `);
});

it("knows a lock that is kept on `globalThis`", () => {
  checkAlone(`
    const g = globalThis as unknown as { tail?: Promise<unknown> };
    function run<T>(fn: () => Promise<T>) {
      const r = (g.tail ?? Promise.resolve()).then(fn);
      g.tail = r.catch(() => {});
      return r;
    }
    export const n = () => run(() => run(work)); // error: no-double-lock
  `);
});

it("checks a caller that has the name of one of the lock's variables", () => {
  checkAlone(`
    const state = { isBusy: false, line: [] as (() => void)[] };
    async function run<T>(job: () => Promise<T>) {
      if (state.isBusy) await new Promise<void>((go) => state.line.push(go));
      state.isBusy = true;
      try {
        return await job();
      } finally {
        const next = state.line.shift();
        if (next) next();
        else state.isBusy = false;
      }
    }
    export const next = () => run(() => run(work)); // error: no-double-lock
  `);
});

it("tells the releases of a lock from its reset by what they do, where no name or caller beside them does", () => {
  checkProject({
    "turns.ts": `export class Turns {
      private isTaken = false;
      private line: (() => void)[] = [];
      async open() { if (this.isTaken) await new Promise<void>((go) => this.line.push(go)); this.isTaken = true; }
      commit() { const next = this.line.shift(); if (next) next(); else this.isTaken = false; }
      rollBack() { const next = this.line.shift(); if (next) next(); else this.isTaken = false; }
      startOver() { this.line.splice(0)[0]?.(); }
    }`,
    "main.ts": `import { Turns } from "./turns.js";
    declare function work(): Promise<void>;
    const turns = new Turns();
    export const wipe = () => turns.startOver();
    export async function careful() {
      await turns.open();
      try { await work(); } catch (error) { turns.rollBack(); throw error; }
      turns.commit();
    }
    export async function careless() {
      await turns.open(); // error: require-unlock
      await work();
      turns.commit();
    }`,
  });
});

it("takes no set of seen ids for a try-lock, though another class's methods of those names are one", () => {
  const members = `private ids = new Set<string>();
    first(id: string) { if (this.ids.has(id)) return false; this.ids.add(id); return true; }
    forget(id: string) { this.ids.delete(id); }`;
  checkAlone(`
    class Seen { ${members} }
    class Busy { ${members} }
    const seen = new Seen(), busy = new Busy();
    export async function once(id: string) { if (!seen.first(id)) return; try { await work(); } finally { await work("log"); } }
    export const expire = (id: string) => seen.forget(id);
    export async function alone(id: string) { if (!busy.first(id)) return; try { await work(); } finally { busy.forget(id); } }
  `);
});

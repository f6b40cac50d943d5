// Each premise of a report has to be shown. These programs are right, beside twins in which the premise does hold.
import { expect, it } from "vitest";
import { check } from "./example.js";

it("does not take a value with no type to reject", () => {
  check(`
    export class Pool {
      private spare: any;
      private gate = new Mutex();
      async take() { await this.gate.acquire(); return this.spare; }
      async make() { await this.gate.acquire(); return this.spare.clone(); }
      async fetch() { await this.gate.acquire(); return await this.spare.load(); } // error: require-unlock
      give() { this.gate.release(); }
    }
  `);
});

it("counts a throw only if the arguments can reach it, in a method too", () => {
  check(`
    export class Dial {
      private value(next?: number) { if (next !== undefined) throw new RangeError(); return 1; }
      async get() { const release = await mutex.acquire(); this.value(); release(); }
      async set() { const release = await mutex.acquire(); this.value(2); release(); } // error: require-unlock
    }
  `);
});

it("remembers what an argument was, when its parameter is assigned to after the test", () => {
  check(`
    function level(next?: number | null) {
      if (next !== undefined) {
        if (next === null) next = 0;
        if (next < 0) throw new RangeError();
      }
    }
    async function save(isHeld: boolean) {
      if (isHeld) return work();
      isHeld = true;
      await mutex.runExclusive(work);
    }
    async function retry(isHeld: boolean) {
      if (ready()) isHeld = false;
      if (!isHeld) await mutex.runExclusive(work);
    }
    export async function get() { const release = await mutex.acquire(); level(); release(); }
    export async function set() { const release = await mutex.acquire(); level(-1); release(); } // error: require-unlock
    export const held = () => mutex.runExclusive(() => save(true));
    export const notHeld = () => mutex.runExclusive(() => save(false)); // error: no-double-lock
    export const changed = () => mutex.runExclusive(() => retry(true)); // error: no-double-lock
  `);
});

it("ties a test of whether a lock is busy to that lock", () => {
  check(`
    async function ifFree() { if (!mutex.isLocked()) await mutex.runExclusive(work); }
    async function ifOtherFree() { if (!other.isLocked()) await mutex.runExclusive(work); }
    export const fine = () => mutex.runExclusive(ifFree);
    export const stuck = () => mutex.runExclusive(ifOtherFree); // error: no-double-lock
    export const pause = async () => { await other.acquire(); };
    export function resume() { while (other.isLocked()) other.release(); }
  `);
});

it("believes a test of ownership only if the section writes what it reads", () => {
  check(`
    import { AsyncLocalStorage } from "node:async_hooks";
    const inside = new AsyncLocalStorage<boolean>();
    const byStorage = (job: () => Promise<void>) => (inside.getStore() ? job() : mutex.runExclusive(() => inside.run(true, job)));
    export const one = () => byStorage(() => byStorage(work));
    export class Log {
      private depth = 0;
      private lines: string[] = [];
      async locked(job: () => Promise<void>) {
        if (this.depth > 0) return job();
        return other.runExclusive(async () => { this.depth++; try { await job(); } finally { this.depth--; } });
      }
      two() { return this.locked(() => this.locked(work)); }
      async flush() { if (this.lines.length > 0) await other.runExclusive(work); }
      add() { return other.runExclusive(async () => { this.lines.push(""); await this.flush(); }); } // error: no-double-lock
    }
  `);
});

it("lets a promise that is kept for others outlive its section", () => {
  check(`
    export async function get(context: { cache: Map<string, Promise<number>> }, key: string) {
      const cache = context.cache;
      const release = await mutex.acquire();
      try {
        const known = cache.get(key);
        if (known) return known;
        const started = load();
        cache.set(key, started);
        return started;
      } finally { release(); }
    }
  `);
});

it("trusts a hold that is returned with its lock, freed by key, or freed by another message", () => {
  check(`
    export async function enter() { await mutex.acquire(); return mutex; }
    const rows = new Map<string, { gate: Mutex }>();
    export async function lockRows(ids: string[]) {
      const wanted = ids.map((id) => rows.get(id) as { gate: Mutex });
      for (let at = 0; at < wanted.length; at++) await wanted[at].gate.acquire();
    }
    export const freeRows = (ids: string[]) => ids.forEach((id) => rows.get(id)?.gate.release());
    export async function onMessage(kind: "begin" | "end" | "ping") {
      switch (kind) {
        case "begin": await lock.acquireAsync(); break;
        case "end": lock.release(); break;
      }
    }
  `);
});

it("reports no leak of a lock that dies with its function", () => {
  check(`
    export async function once() {
      const own = new Mutex(); // error: no-ineffective-lock
      const release = await own.acquire();
      await work();
      release();
    }
  `);
});

it("follows a wrapper that forwards to many of its own kind, with no report", () => {
  const fields = ["a", "b", "c", "d", "e", "f", "g"];
  check(`
    interface Out { put(): Promise<void> }
    export class Serial implements Out {
      private gate = new Mutex();
      constructor(private next: Out) {}
      put(): Promise<void> { return this.gate.runExclusive(() => this.next.put()); }
    }
    export class Fan implements Out {
      constructor(${fields.map((name) => `private ${name}: Out`).join(", ")}) {}
      async put() { ${fields.map((name) => `await this.${name}.put();`).join(" ")} }
    }
  `);
});

it("names a lock whole, however long the code that leads to it", () => {
  const messages = check(`
    declare const registry: { find(query: object): Mutex; byName: Map<string, { settingsOfTheWorkspace: Mutex }> };
    export async function one() {
      await registry.find({ name: "a rather long query, which goes on and on and on", owner: 1 }).acquire(); // error: require-unlock
    }
    export async function two() {
      await registry.byName.get("a key that is a good deal longer than a name should be")!.settingsOfTheWorkspace.acquire(); // error: require-unlock
    }
  `);
  expect(messages.match(/^`.*?`/gm)).toEqual(["`find()`", "`registry.byName[key].settingsOfTheWorkspace`"]);
});

it("judges a flag and a stale read by the paths that get to the write", () => {
  check(
    `
    export class Oven {
      private hot = false;
      private claimed = false;
      private seen = new Map<string, boolean>();
      async heat(skip: boolean) {
        if (this.hot) return;
        if (skip) { await work(); return; }
        this.hot = true;
        try { await work(); } finally { this.hot = false; }
      }
      async probe(key: string) {
        if (this.seen.get(key)) return;
        if (await load()) this.seen.set(key, true);
        else this.seen.set(key, false);
      }
      async bake() {
        if (this.claimed) return;
        this.claimed = true;
        await mutex.runExclusive(async () => { this.claimed = false; await work(); });
      }
    }
  `,
    { rules: { "no-flag-lock": "error", "no-stale-read": "error" } },
  );
});

it("trusts a loop that gives back, one by one, the permits of one acquire", () => {
  check(`
    const slots = new Semaphore(4);
    export async function run() {
      await slots.acquire(3);
      try { await work(); } finally { for (let i = 0; i < 3; i++) slots.release(); }
    }
  `);
});

it("finds a request behind an optional method that hundreds of classes inherit", () => {
  const heirs = Array.from({ length: 100 }, (_, at) => `export class Heir${at} extends Command {}`).join(" ");
  check(`
    export abstract class Command { prepare?(): Promise<void>; } ${heirs}
    export class Download extends Command { override async prepare() { await fetch("/"); } }
    declare const kinds: Record<string, new () => Command>;
    export const run = (kind: string) => mutex.runExclusive(async () => { await new kinds[kind]().prepare?.(); }); // error: no-await-in-lock
  `);
});

it("leaves a permit to the function that returns it, if its taker releases only to bail out", () => {
  check(`
    const bays = new Semaphore(4);
    const free = new Set<number>();
    export async function park(bay: number) {
      await bays.acquire();
      if (!free.has(bay)) { bays.release(); return; }
      free.delete(bay);
    }
    export async function visit(bay: number) {
      await bays.acquire(); // error: require-unlock
      if (!free.has(bay)) return;
      bays.release();
    }
    export function leave(bay: number) { free.add(bay); bays.release(); }
  `);
});

it("knows that a permit is not the string which stands for failure", () => {
  check(`
    const seats = new Semaphore(2);
    declare function trySeat(): Promise<[number, () => void] | "full">;
    export async function sit() {
      const seat = ready() ? await trySeat() : await seats.acquire();
      if (seat === "full") throw new Error("full");
      const [, stand] = seat;
      stand();
    }
  `);
});

it("lets a section send a fixed notice to something that it has no other use for", () => {
  check(`
    declare const bus: { send(topic: string): Promise<void> };
    declare const disk: { read(name: string): Promise<string>; erase(name: string): Promise<void> };
    export class Editor {
      private turn = new Mutex();
      save() {
        return this.turn.runExclusive(async () => {
          await work();
          bus.send("saved");
        });
      }
      discard() {
        return this.turn.runExclusive(async () => {
          await disk.read("draft");
          disk.erase("draft"); // error: no-escape-from-lock
        });
      }
    }
  `);
});

it("asks what dropped work touches, through the methods that it calls", () => {
  check(`
    declare const bus: { send(topic: string, details?: object): Promise<void> }, audit: typeof bus;
    declare const disk: { read(name: string): Promise<string>; erase(name: string): Promise<void> };
    const Topics = { saved: "saved" } as const;
    export class Editor {
      private turn = new Mutex();
      private version = 0;
      private async announce(topic: string) { await bus.send(topic); }
      private async bump() { await audit.send("bump"); this.version++; }
      private fetch() { return disk.read("draft"); }
      save() {
        return this.turn.runExclusive(async () => {
          const text = await this.fetch();
          bus.send(Topics.saved, { isFinal: true });
          this.announce("saved");
          audit.send("saved", { text }); // error: no-escape-from-lock
          audit.send("saved", { version: this.version }); // error: no-escape-from-lock
          this.bump(); // error: no-escape-from-lock
          disk.erase("draft"); // error: no-escape-from-lock
        });
      }
      wipe() {
        return this.turn.runExclusive(async () => {
          disk.erase("all"); // error: no-escape-from-lock
        });
      }
    }
  `);
});

it("accepts dropped work that is started in the same way with no lock", () => {
  check(`
    declare function post(kind: string, value: string): Promise<void>;
    export function editor(theme: string, title: string) {
      post("theme", theme);
      return () =>
        mutex.runExclusive(async () => {
          await work();
          post("theme", theme);
          post("title", title); // error: no-escape-from-lock
        });
    }
  `);
});

it("lets a section tell the outside of an error that it caught, but not undo its own work unawaited", () => {
  check(`
    declare function page(text: string): Promise<void>;
    interface Batch { add(row: number): Promise<void>; undo(cause: unknown): Promise<void> }
    declare function discard(batch: Batch, cause: unknown): Promise<void>;
    export class Importer {
      private turn = new Mutex();
      private failures = 0;
      constructor(private name: string, private pager: { send(cause: unknown): Promise<void> }) {}
      private async count(cause: unknown) { await page(String(cause)); this.failures++; }
      run(batch: Batch) {
        return this.turn.runExclusive(async () => {
          try {
            await batch.add(1);
          } catch (cause) {
            page(\`\${this.name} failed: \${String(cause)}\`);
            this.pager.send(cause);
            this.count(cause); // error: no-escape-from-lock
            batch.undo(cause); // error: no-escape-from-lock
            discard(batch, cause); // error: no-escape-from-lock
          }
        });
      }
    }
  `);
});

it("knows a notice of an error in a promise's handler, through a variable, and as plain text", () => {
  check(`
    declare function page(text: unknown): Promise<void>;
    declare function erase(path: string): Promise<void>;
    export const save = (path: string) =>
      mutex.runExclusive(async () => {
        await work().catch((cause: unknown) => { page(cause); });
        try {
          await work();
        } catch (cause) {
          const text = String(cause);
          page(text);
          page(\`could not save \${path}\`);
          erase(path); // error: no-escape-from-lock
        }
      });
  `);
});

it("accepts a dropped call of a function that the program drops as a rule", () => {
  check(`
    declare function track(event: string, size: number): Promise<void>;
    declare function store(name: string, size: number): Promise<void>;
    let total = 0;
    async function add(size: number) { await work(); total += size; }
    export function open() { track("open", 0); store("open", 0); add(1); }
    export function close() { void track("close", 0); store("close", 0); add(2); }
    export async function reset() { await store("a", 0); await store("b", 0); }
    export const grow = () =>
      mutex.runExclusive(async () => {
        const size = await load();
        track("grow", size);
        store("grow", size); // error: no-escape-from-lock
        add(size); // error: no-escape-from-lock
      });
  `);
});

it("takes an acquire to be awaited by the helper that is given its promise", () => {
  check(`
    async function attempt(promise: Promise<void>) {
      try { await promise; return true; } catch { return false; }
    }
    export async function run() {
      if (!(await attempt(lock.acquireAsync()))) return;
      try { await work(); } finally { lock.release(); }
    }
    export async function timed() {
      if (!(await attempt(lock.acquireAsync({ timeout: 50 })))) return;
      try { await work(); } finally { lock.release(); }
    }
  `);
});

it("does not excuse a re-entry because the lock was free before its section", () => {
  check(`
    export async function refresh() {
      if (mutex.isLocked()) return;
      await mutex.runExclusive(() => mutex.runExclusive(work)); // error: no-double-lock
    }
    export async function again(): Promise<void> {
      if (other.isLocked()) return;
      await other.runExclusive(again);
    }
  `);
});

it("judges a factory's product by the handler that it was made with", () => {
  check(`
    const ignore = () => {};
    const rethrow = (error: unknown) => { throw error; };
    const attempt = (job: () => Promise<void>, onError: (error: unknown) => void = ignore) => () => job().catch(onError);
    const disk = { tidy: attempt(work), write: attempt(work, rethrow) };
    export async function tidy() {
      const release = await mutex.acquire();
      await disk.tidy();
      release();
    }
    export async function write() {
      const release = await mutex.acquire(); // error: require-unlock
      await disk.write();
      release();
    }
  `);
});

it("trusts a hold whose lock is copied into a record that is put away", () => {
  check(`
    const pending = new Map<number, any>();
    export async function ask(code: number, earlier?: { turn: AwaitLock }) {
      let turn;
      if (earlier) {
        turn = earlier.turn;
        await earlier.turn.acquireAsync();
      }
      const request: any = { turn: turn ?? new AwaitLock() };
      pending.set(code, request);
      return new Promise((resolve, reject) => {
        request.end = (error?: Error) => { request.turn.release(); error ? reject(error) : resolve(code); };
      });
    }
    export async function note(earlier: { gate: AwaitLock }) {
      await earlier.gate.acquireAsync(); // error: require-unlock
      const summary = { gate: earlier.gate };
      console.log(summary.gate.acquired);
    }
  `);
});

it("knows that a timer which is a promise's executor does not reject it", () => {
  check(`
    export async function yields() {
      const release = await mutex.acquire();
      await new Promise(setImmediate);
      release();
    }
  `);
});

it("takes a call of a debounced function as meant for later", () => {
  check(`
    declare function debounce<T>(job: () => T, ms: number): () => T | undefined;
    declare function traced<T>(job: () => T): () => T;
    export class Draft {
      private saveSoon = debounce(work, 100);
      private save = traced(work);
      edit() {
        return mutex.runExclusive(async () => {
          this.saveSoon();
          this.save(); // error: no-escape-from-lock
        });
      }
    }
  `);
});

it("follows a promise to its source to see whether it can reject", () => {
  check(`
    import { setTimeout as rest } from "node:timers/promises";
    export class Feed {
      private tail: Promise<void> = Promise.resolve();
      private last: Promise<void> = Promise.resolve();
      add() { this.tail = this.tail.then(work).catch(() => {}); this.last = this.last.then(work); }
      async safe(ids: string[]) {
        const release = await mutex.acquire();
        const { promise, resolve } = Promise.withResolvers<void>();
        setTimeout(resolve, 1);
        await promise;
        await rest(1);
        await this.tail;
        await Promise.all(ids.map(() => work().catch(() => {})));
        await Promise.all(ids.map(async () => { try { await work(); } catch {} }));
        release();
      }
      async field() { const release = await mutex.acquire(); await this.last; release(); } // error: require-unlock
      async each(ids: string[]) { const release = await mutex.acquire(); await Promise.all(ids.map(() => work())); release(); } // error: require-unlock
      async untyped(ids: any[]) { const release = await mutex.acquire(); await Promise.all(ids.map((id) => id.save())); release(); } // error: require-unlock
      async aborted(signal: AbortSignal) { const release = await mutex.acquire(); await rest(1, 0, { signal }); release(); } // error: require-unlock
      async rejected(keep: (reject: () => void) => void) {
        const { promise, reject } = Promise.withResolvers<void>();
        keep(reject);
        const release = await mutex.acquire(); // error: require-unlock
        await promise;
        release();
      }
    }
  `);
});

it("takes a loop that runs until it is stopped as meant for the background", () => {
  check(`
    export class Poller {
      isRunning = false;
      private jobs: string[] = [];
      private hasMore = true;
      private async poll() { while (this.isRunning) await work(); }
      private async beat() { for (;;) await work(); }
      private async drain() { while (this.jobs.length) await work(); }
      private async page() { while (this.hasMore) this.hasMore = (await load()) > 0; }
      start() {
        return mutex.runExclusive(async () => {
          this.poll();
          this.beat();
          this.drain(); // error: no-escape-from-lock
          this.page(); // error: no-escape-from-lock
        });
      }
    }
  `);
});

it("leaves a gate that is kept shut by a count to the method that lowers the count", () => {
  check(`
    export class Hall {
      private guests = 0;
      private isOpen = true;
      async enter() { await lock.acquireAsync(); if (++this.guests < 10) lock.release(); await work(); }
      leave() { if (this.guests-- === 10) lock.release(); }
      async peek() { await lock.acquireAsync(); if (this.isOpen) lock.release(); } // error: require-unlock
    }
  `);
});

it("gives a failed acquire the value that its catch handler returns", () => {
  check(`
    const timed = withTimeout(mutex, 10);
    export async function optional() {
      const release = await timed.acquire().catch(() => undefined);
      try { await work(); } finally { release?.(); }
    }
    export async function idle() {
      const release = await timed.acquire().catch(() => () => {});
      try { await work(); } finally { release(); }
    }
    export async function blind() {
      const release = await timed.acquire().catch(() => undefined);
      try { await work(); } finally { release!(); } // error: no-unmatched-unlock
    }
  `);
});

import { expect, it } from "vitest";
import { check, checkAlone, checkProject } from "./example.js";

/** A lock with a queue of waiters, from the bodies of its two methods. */
const queued = (acquire: string, release: string, more = ""): string => `
  export class Latchkey {
    private busy = false;
    private line: (() => void)[] = [];
    ${acquire}
    release() { ${release} }
    ${more}
  }`;
const HAND_OVER = "const next = this.line.shift(); if (next) next(); else this.busy = false;";

it("gives the schedule on which a newcomer gets in beside a woken waiter", () => {
  const acquire = `async acquire() {
      if (this.busy) await new Promise<void>((go) => this.line.push(go)); // error: no-broken-lock
      this.busy = true;
    }`;
  expect(
    checkAlone(
      `/* eslint lock-discipline/no-flag-lock: "off" */${queued(acquire, "this.busy = false; this.line.shift()?.();")}`,
    ),
  ).toBe(
    "This lock lets two tasks in: A holds it; B waits at line 6; A releases; C arrives before the next in line has woken; B and C are both inside.",
  );
});

it("accepts the same lock when its release hands over, though its flag looks unsafe", () => {
  const acquire =
    "async acquire() { if (this.busy) await new Promise<void>((go) => this.line.push(go)); this.busy = true; }";
  checkAlone(queued(acquire, HAND_OVER));
});

it("leaves a fault that both rules see to no-flag-lock", () => {
  checkAlone(`
    let current: Promise<void> | undefined;
    export async function alone(job: () => Promise<void>) {
      if (current) await current; // error: no-flag-lock
      current = job().catch(() => {});
      await current;
      current = undefined;
    }
  `);
});

it("reports a waiter that times out and stays in the queue", () => {
  const acquire = `acquire(ms: number) {
      if (!this.busy) { this.busy = true; return Promise.resolve(); }
      return new Promise<void>((go, fail) => { // error: no-broken-lock
        this.line.push(go);
        setTimeout(() => fail(new Error("late")), ms);
      });
    }`;
  expect(checkAlone(queued(acquire, HAND_OVER))).toContain("B times out; A releases; C arrives; C never gets in");
});

it("reports an aborted waiter that swallows the wake-up, through helpers in another file", () => {
  const message = checkProject({
    "once.ts": `
      class Once { private isDone = false; constructor(private readonly undo: () => void) {} dispose() { if (!this.isDone) this.undo(); this.isDone = true; } }
      export const once = (undo: () => void) => new Once(undo);`,
    "main.ts": `
      import { once } from "./once.js";
      export class Bolt {
        private shut = false;
        private line: (() => void)[] = [];
        draw(signal: AbortSignal) {
          return new Promise<{ dispose(): void } | undefined>((answer) => { // error: no-broken-lock
            const look = () => {
              if (signal.aborted) return answer(undefined);
              if (this.shut) return void this.line.push(look);
              this.shut = true;
              answer(once(() => { this.shut = false; this.line.shift()?.(); }));
            };
            look();
          });
        }
      }
      export async function use(bolt: Bolt, signal: AbortSignal, job: () => Promise<void>) {
        const guard = await bolt.draw(signal);
        if (!guard) return;
        try { await job(); } finally { guard.dispose(); }
      }
      export async function leak(bolt: Bolt, signal: AbortSignal, job: () => Promise<void>) {
        const guard = await bolt.draw(signal); // error: require-unlock
        if (!guard) return;
        await job();
        guard.dispose();
      }`,
  });
  expect(message).toContain("B is aborted");
});

it("reports a chain that a rejection poisons, and not a queue that keeps the error on purpose", () => {
  const message = checkAlone(`
    let tail: Promise<unknown> = Promise.resolve();
    export function next<T>(job: () => Promise<T>) {
      const result = tail.then(() => job()); // error: no-broken-lock
      tail = result;
      return result;
    }
    let last: Promise<unknown> = Promise.resolve(), fatal: unknown;
    export function untilFailure(job: () => Promise<void>) {
      const result = last.then(() => { if (fatal) throw fatal; return job(); });
      last = result.catch((error) => { fatal = error; });
      return result;
    }
  `);
  expect(message).toContain("B gets that error and never runs");
});

it("reports a runner that releases before its section has ended", () => {
  checkAlone(`
    let tail = Promise.resolve();
    export async function alone<T>(job: () => Promise<T>) {
      const before = tail;
      let free!: () => void;
      tail = new Promise((go) => (free = go));
      await before;
      try {
        return job(); // error: no-broken-lock
      } finally {
        free();
      }
    }
  `);
});

it("reports a semaphore that admits one more than it was made with", () => {
  const message = checkAlone(`
    export function slots({ size }: { size: number }) {
      let used = 0;
      const line: (() => void)[] = [];
      return async (job: () => Promise<void>) => { // error: no-broken-lock
        if (used > size) await new Promise<void>((go) => line.push(go));
        else used++;
        try { await job(); } finally { const next = line.shift(); if (next) next(); else used--; }
      };
    }
  `);
  expect(message).toContain("With 2 slots");
});

it("reports a keyed chain whose first holder deletes a newer tail", () => {
  checkAlone(`
    const tails = new Map<string, Promise<unknown>>();
    export async function byKey<T>(key: string, job: () => Promise<T>) {
      const mine = (tails.get(key) ?? Promise.resolve()).then(job, job);
      tails.set(key, mine);
      try {
        return await mine; // error: no-broken-lock
      } finally {
        tails.delete(key);
      }
    }
  `);
});

it("reports a release that wakes the waiter of another key", () => {
  const message = checkAlone(`
    const held = new Set<string>(), line: (() => void)[] = [];
    export async function hold(key: string) {
      if (held.has(key)) await new Promise<void>((go) => line.push(go)); // error: no-broken-lock
      held.add(key);
      return () => { const next = line.shift(); if (next) next(); else held.delete(key); };
    }
  `);
  expect(message).toContain("takes another key");
});

it("reports a waiter that is told yes by the call which tells the others no", () => {
  checkAlone(`
    export class Desk {
      private busy = false;
      private line: ((isGranted: boolean) => void)[] = [];
      async lock() { return this.busy ? new Promise<boolean>((go) => this.line.push(go)) : (this.busy = true); }
      async lockFirst() {
        return this.busy ? new Promise<boolean>((go) => this.line.unshift(() => go(true))) : (this.busy = true); // error: no-broken-lock
      }
      unlock() { const next = this.line.shift(); if (next) next(true); else this.busy = false; }
      dismiss() { for (const waiter of this.line.splice(0)) waiter(false); }
    }
  `);
});

it("reports a lock in a store that reads and then writes", () => {
  checkAlone(`
    interface Cache { get(key: string): Promise<unknown>; set(key: string, value: unknown): Promise<void>; delete(key: string): Promise<void> }
    export class CacheLock {
      constructor(private cache: Cache) {}
      async acquire(key: string) {
        if (await this.cache.get(key)) return undefined;
        await this.cache.set(key, 1); // error: no-broken-lock
        return async () => { await this.cache.delete(key); };
      }
    }
  `);
});

it("reports a table that drops a mutex with waiters, unless a test protects it or the key is gone for good", () => {
  check(`
    const eager = new Map<string, Mutex>(), careful = new Map<string, Mutex>();
    export async function one(id: string) {
      const gate = eager.get(id) ?? new Mutex();
      eager.set(id, gate);
      try { await gate.runExclusive(work); } finally {
        eager.delete(id); // error: no-broken-lock
      }
    }
    function gateOf(id: string) {
      let gate = careful.get(id);
      if (!gate) careful.set(id, (gate = new Mutex()));
      return gate;
    }
    export async function two(id: string, job: () => Promise<void>) {
      const gate = gateOf(id);
      try { await gate.runExclusive(job); } finally { if (!gate.isLocked()) careful.delete(id); }
    }
    export async function erase(id: string) {
      await gateOf(id).runExclusive(work);
      careful.delete(id);
    }
  `);
});

it("reports a table of queues that is never filled", () => {
  checkAlone(`
    const lines = new Map<string, (() => void)[]>();
    export async function hold(key: string) {
      const line = lines.get(key); // error: no-broken-lock
      if (line) await new Promise<void>((go) => line.push(go));
      return () => line?.shift()?.();
    }
  `);
});

it("accepts a lease that runs out, and a section that is given up after a time", () => {
  checkAlone(`
    let heldUntil = 0;
    export async function lease(job: () => Promise<void>) {
      while (Date.now() < heldUntil) await new Promise((go) => setTimeout(go, 10));
      heldUntil = Date.now() + 5000;
      try { await job(); } finally { heldUntil = 0; }
    }
    let tail: Promise<unknown> = Promise.resolve();
    export function impatient(job: () => Promise<void>) {
      const result = tail.then(() => Promise.race([job(), new Promise((_, fail) => setTimeout(fail, 100))]));
      tail = result.catch(() => {});
      return result;
    }
  `);
});

it("says nothing where a waiter may be woken by code out of sight", () => {
  const acquire = `async acquire() {
      while (this.busy) await new Promise<void>((go) => { this.line.push(go); remind(go); });
      this.busy = true;
    }`;
  checkAlone(
    `declare function remind(wake: () => void): void;${queued(acquire, "this.busy = false; this.line.splice(0)[0]?.();")}`,
  );
});

it("tries a lock that runs its job, whatever type the job is given", () => {
  checkAlone(`
    export class Single {
      private current?: Promise<unknown>;
      async run<Job extends () => Promise<unknown>>(job: Job) {
        if (this.current) await this.current.catch(() => {}); // error: no-broken-lock
        this.current = job();
        try { return await this.current; } finally { this.current = undefined; }
      }
    }
  `);
});

it("tries a lock that polls with a sleep which has no body", () => {
  checkAlone(`
    declare function delay(ms: number): Promise<void>;
    let isTaken = false;
    export async function alone(job: () => Promise<void>) {
      while (isTaken) await delay(10); // error: no-broken-lock
      isTaken = true;
      await job();
      isTaken = false;
    }
  `);
});

it("tries a lock whose job is among its options", () => {
  checkAlone(`
    let tail: Promise<unknown> = Promise.resolve(), other: Promise<unknown> = Promise.resolve();
    export function typed(options: { label: string; job: () => Promise<void> }) {
      return (tail = tail.then(options.job)); // error: no-broken-lock
    }
    export function untyped({ job }: any) {
      return (other = other.then(() => job())); // error: no-broken-lock
    }
  `);
});

/** A class whose one method extends a chain in place. */
const inPlace = (body: string, more = ""): string => `
  export class Journal {
    private tail: Promise<unknown> = Promise.resolve();
    private tails = new Map<string, Promise<unknown>>();
    async save(name: string) { ${body}
    }
    ${more}
  }`;

it("reports a chain in place whose tail is read before a wait and stored after it", () => {
  const body = `const last = this.tail;
    await new Promise((go) => setTimeout(go, 0));
    await (this.tail = last.catch(() => {}).then(() => work(name))); // error: no-broken-lock`;
  expect(checkAlone(inPlace(body))).toContain("A and B are both inside");
});

it("reports a chain in place that is reset under a later link, and accepts a reset that compares", () => {
  const body = (reset: string, mark = ""): string => `
    const mine = (this.tails.get(name) ?? Promise.resolve()).catch(() => {}).then(() => work(name));
    this.tails.set(name, mine);
    try { await mine; } finally { ${reset} } ${mark}`;
  checkAlone(inPlace(body("this.tails.delete(name);", "// error: no-broken-lock")));
  checkAlone(inPlace(body("if (this.tails.get(name) === mine) this.tails.delete(name);")));
});

it("reports a chain in place that hands one failure to every later caller", () => {
  checkAlone(inPlace("await (this.tail = this.tail.then(() => work(name))); // error: no-broken-lock"));
});

it("accepts a chain in place that cannot fail, that is mended elsewhere, or that nobody waits for", () => {
  checkAlone(inPlace("await (this.tail = this.tail.then(async () => { try { await work(name); } catch {} }));"));
  checkAlone(
    inPlace("await (this.tail = this.tail.then(() => work(name)));", "reset() { this.tail = Promise.resolve(); }"),
  );
  checkAlone(inPlace("this.tail = this.tail.then(() => work(name));"));
});

it("leaves a tail that is awaited and then replaced to no-flag-lock", () => {
  checkAlone(
    inPlace(`await this.tail; // error: no-flag-lock
    this.tail = work(name).catch(() => {});
    await this.tail;`),
  );
});

it("reports waiters that one event wakes together", () => {
  checkAlone(`
    import { EventEmitter, once } from "node:events";
    export class M extends EventEmitter {
      private held = false;
      async acquire() {
        if (this.held) await once(this, "free"); // error: no-broken-lock
        this.held = true;
      }
      release() {
        this.held = false;
        this.emit("free");
      }
    }
  `);
});

it("accepts a queue that tries a failed job again", () => {
  checkAlone(`
    export class Q {
      private jobs: {
        fn: () => Promise<unknown>;
        ok: (v: unknown) => void;
        no: (e: unknown) => void;
        tries: number;
      }[] = [];
      private on = false;
      add(fn: () => Promise<unknown>) {
        return new Promise((ok, no) => {
          this.jobs.push({ fn, ok, no, tries: 0 });
          this.go();
        });
      }
      private async go() {
        if (this.on) return;
        this.on = true;
        while (this.jobs.length) {
          const j = this.jobs[0];
          try {
            j.ok(await j.fn());
            this.jobs.shift();
          } catch (e) {
            if (++j.tries > 30) {
              j.no(e);
              this.jobs.shift();
            } else await new Promise((r) => setTimeout(r, 1000));
          }
        }
        this.on = false;
      }
    }
  `);
});

it("accepts a queue that pauses itself when a job fails", () => {
  checkAlone(`
    export class Q {
      private jobs: { fn: () => Promise<unknown>; ok: (v: unknown) => void; no: (e: unknown) => void }[] = [];
      private on = false;
      private paused = false;
      add(fn: () => Promise<unknown>) {
        return new Promise((ok, no) => {
          this.jobs.push({ fn, ok, no });
          this.go();
        });
      }
      resume() {
        this.paused = false;
        this.go();
      }
      private async go() {
        if (this.on || this.paused) return;
        this.on = true;
        while (this.jobs.length && !this.paused) {
          const j = this.jobs.shift()!;
          try {
            j.ok(await j.fn());
          } catch (e) {
            this.paused = true;
            j.no(e);
          }
        }
        this.on = false;
      }
    }
  `);
});

it("takes no flag for a lock that a waiter sets only when its own work has failed", () => {
  checkAlone(`
    let refreshing = false;
    let subs: (() => void)[] = [];
    export async function withAuth<T>(call: () => Promise<T>) {
      if (refreshing) await new Promise<void>((r) => subs.push(r));
      try {
        return await call();
      } catch {
        refreshing = true;
        try {
          await work();
        } finally {
          refreshing = false;
          subs.splice(0).forEach((s) => s());
        }
        return call();
      }
    }
  `);
});

it("accepts a lone promise that only two tasks can get to, and not one that many can", () => {
  checkAlone(`
    export async function start(signal: AbortSignal) {
      let closing: Promise<void> | undefined;
      const close = async () => {
        if (closing) await closing;
        closing = work();
        await closing;
      };
      const onAbort = () => {
        void close();
      };
      signal.addEventListener("abort", onAbort, { once: true });
      try {
        await work();
      } catch {
        await close();
      }
      signal.removeEventListener("abort", onAbort);
    }
    export async function all(names: string[]) {
      let closing: Promise<void> | undefined;
      const close = async () => {
        if (closing) await closing; // error: no-flag-lock
        closing = work();
        await closing;
      };
      await Promise.all(names.map(() => close()));
    }
  `);
});

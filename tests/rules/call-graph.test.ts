// Calls that have to be followed through a value, and their twins in which the value goes elsewhere.
import { it } from "vitest";
import { check, checkProject } from "./example.js";

it("tells two objects apart by the callbacks that each was given", () => {
  check(`
    class Pump {
      private after: () => Promise<void> = work;
      then_(next: () => Promise<void>) { this.after = next; }
      async run() { await this.after(); }
    }
    const locking = new Pump(), plain = new Pump();
    locking.then_(() => mutex.runExclusive(work));
    plain.then_(work);
    export const stuck = () => mutex.runExclusive(() => locking.run()); // error: no-double-lock
    export const fine = () => mutex.runExclusive(() => plain.run());
  `);
});

it("follows the listeners of one emitter, and not those of another", () => {
  check(`
    class Hooks {
      private readonly all: (() => Promise<void>)[] = [];
      tap(hook: () => Promise<void>) { this.all.push(hook); }
      async fire() { for (const hook of this.all) await hook(); }
      async fireAll() { await Promise.all(this.all.map((hook) => hook())); }
    }
    const saved = new Hooks(), closed = new Hooks();
    saved.tap(() => mutex.runExclusive(work));
    closed.tap(work);
    export const save = () => mutex.runExclusive(() => saved.fire()); // error: no-double-lock
    export const saveAll = () => mutex.runExclusive(() => saved.fireAll()); // error: no-double-lock
    export const close = () => mutex.runExclusive(() => closed.fire());
  `);
});

it("follows a table of handlers for the keys that can get there", () => {
  check(`
    const table = { read: work, write: () => mutex.runExclusive(work) };
    const map = new Map<string, () => Promise<void>>([["read", work]]);
    map.set("write", () => mutex.runExclusive(work));
    export const any = (kind: "read" | "write") => mutex.runExclusive(() => table[kind]()); // error: no-double-lock
    export const some = (kind: "read" | "write") => (kind === "read" ? mutex.runExclusive(() => table[kind]()) : table[kind]());
    export const byMap = (kind: string) => mutex.runExclusive(async () => { await map.get(kind)?.(); }); // error: no-double-lock
    export const reads = () => mutex.runExclusive(async () => { await map.get("read")?.(); });
  `);
});

it("follows a table of an object's own methods", () => {
  check(`
    export class Shell {
      private gate = new Mutex();
      private commands = { sync: () => this.sync(), bound: this.sync.bind(this) };
      private sync() { return this.gate.runExclusive(work); }
      arrow() { return this.gate.runExclusive(() => this.commands.sync()); } // error: no-double-lock
      bound() { return this.gate.runExclusive(() => this.commands.bound()); } // error: no-double-lock
      foreign(peer: Shell) { return this.gate.runExclusive(() => peer.idle()); }
      idle() { return work(); }
    }
  `);
});

it("follows a function through a promise, an option and a factory of factories", () => {
  check(`
    const save = () => mutex.runExclusive(work);
    async function pick() { return save; }
    const retry = (options: { attempt: () => Promise<void> }) => options.attempt();
    const logged = (_label: string) => (job: () => Promise<void>) => () => job();
    const loggedSave = logged("save")(save), loggedWork = logged("work")(work);
    export const one = () => mutex.runExclusive(async () => { const job = await pick(); await job(); }); // error: no-double-lock
    export const two = () => mutex.runExclusive(() => retry({ attempt: save })); // error: no-double-lock
    export const three = () => mutex.runExclusive(() => retry({ attempt: work }));
    export const four = () => mutex.runExclusive(() => loggedSave()); // error: no-double-lock
    export const five = () => mutex.runExclusive(() => loggedWork());
  `);
});

it("follows a wrapper that a factory of factories gives", () => {
  check(`
    const serial = (gate: Mutex) => (job: () => Promise<void>) => () => gate.runExclusive(job);
    const save = serial(mutex)(work), send = serial(other)(work);
    export const stuck = () => mutex.runExclusive(() => save()); // error: no-double-lock
    export const fine = () => mutex.runExclusive(() => send());
  `);
});

it("gives a callback in an options object the `this` of the code that wrote it", () => {
  check(`
    const retry = (options: { attempt: () => Promise<void> }) => options.attempt();
    class Poller {
      constructor(private readonly options: { poll: () => Promise<void> }) {}
      now() { return this.options.poll(); }
    }
    export class Feed {
      private gate = new Mutex();
      private poller = new Poller({ poll: () => this.load() });
      load() { return this.gate.runExclusive(work); }
      again() { return this.gate.runExclusive(() => retry({ attempt: () => this.load() })); } // error: no-double-lock
      refresh() { return this.gate.runExclusive(() => this.poller.now()); } // error: no-double-lock
    }
  `);
});

it("does not take another object's handle for its own", () => {
  check(`
    export class Folder {
      private gate = new Mutex();
      handle() { return { touch: () => this.gate.runExclusive(work) }; }
      own() { return this.gate.runExclusive(() => this.handle().touch()); } // error: no-double-lock
      child(inner: Folder) { const handle = inner.handle(); return this.gate.runExclusive(work).then(() => handle.touch()); }
    }
  `);
});

it("follows a chain of calls as one class all the way", () => {
  check(`
    export abstract class Job {
      protected gate = new Mutex();
      protected abstract around(step: () => Promise<void>): Promise<void>;
      protected abstract step(): Promise<void>;
      run() { return this.around(() => this.step()); }
    }
    export class Outer extends Job {
      protected around(step: () => Promise<void>) { return this.gate.runExclusive(step); }
      protected step() { return work(); }
    }
    export class Inner extends Job {
      protected around(step: () => Promise<void>) { return step(); }
      protected step() { return this.gate.runExclusive(work); }
    }
  `);
});

it("follows a getter, a mixin, a fallback to `this` and a type alias", () => {
  check(`
    type Sink = { flush(): Promise<void> };
    class File implements Sink { flush() { return mutex.runExclusive(work); } }
    export const drain = (sink: Sink) => mutex.runExclusive(() => sink.flush()); // error: no-double-lock
    export class Counter {
      get total() { return mutex.runExclusive(load); }
      next() { return mutex.runExclusive(async () => (await this.total) + 1); } // error: no-double-lock
      peek() { return mutex.runExclusive(load); }
      pick(given?: { peek(): Promise<number> }) { return mutex.runExclusive(() => (given ?? this).peek()); } // error: no-double-lock
    }
    class Base { async get() {} async put() { await this.get(); } }
    const Locked = <T extends new (...args: any[]) => Base>(Plain: T) =>
      class extends Plain {
        override get() { return other.runExclusive(() => super.get()); }
        override put() { return other.runExclusive(() => super.put()); } // error: no-double-lock
      };
    export const Store = Locked(Base);
    export const file = new File();
  `);
});

it("takes a class that a container makes to have one instance, unless it has a scope", () => {
  const code = (options: string, mark: string) => `
    declare function Injectable(options?: { scope: number }): (type: unknown) => void;
    @Injectable(${options}) class Gate { readonly lock = new Mutex(); }
    @Injectable() class Inner { constructor(private gate: Gate) {} run() { return this.gate.lock.runExclusive(work); } }
    @Injectable() export class Outer {
      constructor(private gate: Gate, private inner: Inner) {}
      run() { return this.gate.lock.runExclusive(() => this.inner.run()); } ${mark}
    }`;
  check(code("", "// error: no-double-lock"));
  check(code("{ scope: 1 }", ""));
});

it("follows a callback across files, under another name", () => {
  checkProject({
    "lock.ts": `import { Mutex } from "async-mutex"; export const mutex = new Mutex();
      export default function () { return mutex.runExclusive(async () => {}); }`,
    "index.ts": `export { default as save, mutex } from "./lock.js";`,
    "main.ts": `import * as store from "./index.js";
      const { save: persist } = store;
      const steps = [persist];
      export const run = () => store.mutex.runExclusive(async () => { for (const step of steps) await step(); }); // error: no-double-lock`,
  });
});

it("knows a lock that comes out of a table with no type, and a key that is worked out", () => {
  check(`
    const table: any = {};
    const lockFor = (name: string) => (table[name] ??= new Mutex());
    export async function leak() {
      const release = await lockFor("a").acquire(); // error: require-unlock
      await work();
      release();
    }
    enum Area { North = "north" }
    const keyOf = (id: number) => (id < 0 ? "none" : "some");
    export const constant = () => navigator.locks.request(Area.North, () => navigator.locks.request("north", work)); // error: no-double-lock
    export const same = (id: number) => navigator.locks.request(keyOf(id), () => navigator.locks.request(keyOf(id), work)); // error: no-double-lock
  `);
});

it("holds a lock between a method that keeps its releaser in a field and the one that calls it", () => {
  check(`
    class Session {
      private done?: () => void;
      async begin() { this.done = await mutex.acquire(); }
      end() { this.done?.(); this.done = undefined; }
    }
    export async function leaks(session: Session) {
      await session.begin(); // error: require-unlock
      await work();
      session.end();
    }
    export async function safe(session: Session) {
      await session.begin();
      try { await work(); } finally { session.end(); }
      await mutex.runExclusive(work);
    }
    export async function leftOpen(session: Session) {
      await session.begin();
      await work();
      if (ready()) session.end();
    }
  `);
});

it("sees an acquire in a promise's executor, and a releaser that a callback is given", () => {
  check(`
    const take = () => new Promise<() => void>((resolve) => { void mutex.acquire().then((release) => resolve(release)); });
    export async function leak() {
      const release = await take(); // error: require-unlock
      await work();
      release();
    }
    async function early(job: (leave: () => void) => Promise<void>) {
      const leave = await other.acquire();
      try { await job(leave); } finally { leave(); }
    }
    export const fine = () => early(async (leave) => { leave(); await early(work); });
    export const stuck = () => early(async (leave) => { await early(work); leave(); }); // error: no-double-lock
  `);
});

it("follows a list of functions into the function that runs them, for each caller's own list", () => {
  check(`
    const save = () => mutex.runExclusive(work);
    async function inOrder(steps: (() => Promise<void>)[]) { for (const step of steps) await step(); }
    const all = [work, save];
    export const written = () => mutex.runExclusive(() => inOrder([work, save])); // error: no-double-lock
    export const named = () => mutex.runExclusive(() => inOrder(all)); // error: no-double-lock
    export const fine = () => mutex.runExclusive(() => inOrder([work]));
  `);
});

it("follows a function that a class stores on itself, though no instance is made in sight", () => {
  check(`
    export class Spool {
      private readonly own = new Mutex();
      private readonly closers: (() => Promise<void>)[] = [];
      constructor() { this.closers.push(() => this.flush()); }
      flush() { return this.own.runExclusive(work); }
      close() {
        return this.own.runExclusive(async () => {
          for (const closer of this.closers) await closer(); // error: no-double-lock
        });
      }
    }
  `);
});

it("follows a call that only a failure leads to, in a function that holds nothing itself", () => {
  check(`
    const reset = () => mutex.runExclusive(work);
    async function attempt() {
      let isDone = false;
      try { await work(); isDone = true; } finally { if (!isDone) await reset(); }
    }
    async function count() {
      let isDone = false;
      try { isDone = true; } finally { if (!isDone) await reset(); }
    }
    export const stuck = () => mutex.runExclusive(() => attempt()); // error: no-double-lock
    export const fine = () => mutex.runExclusive(() => count());
  `);
});

it("follows a function that is picked by an argument only for the arguments that pick it", () => {
  check(`
    const locked = () => mutex.runExclusive(work);
    async function persist({ isHeld = false } = {}) {
      const write = isHeld ? work : locked;
      await write();
    }
    async function fetchAll(isHeld: boolean) {
      let read = locked;
      if (isHeld) read = work;
      await read();
    }
    const retry = (job: () => Promise<void>) => job().catch(job);
    const mirror = (isHeld: boolean) => retry(isHeld ? work : locked);
    export const fine = () => mutex.runExclusive(async () => { await persist({ isHeld: true }); await fetchAll(true); await mirror(true); });
    export const stuck = () => mutex.runExclusive(() => persist()); // error: no-double-lock
  `);
});

it("follows the values of a map or an object that are taken out with their keys", () => {
  check(`
    const save = () => mutex.runExclusive(work);
    const byName = new Map([["save", save]]), table = { save }, harmless = { work };
    export const ofMap = () => mutex.runExclusive(async () => { for (const [, run] of byName) await run(); }); // error: no-double-lock
    export const ofTable = () => mutex.runExclusive(() => Promise.all(Object.entries(table).map(([, run]) => run()))); // error: no-double-lock
    export const fine = () => mutex.runExclusive(async () => { for (const [, run] of Object.entries(harmless)) await run(); });
  `);
});

it("follows a method that its own object has wrapped in its lock", () => {
  check(`
    export class Shelf {
      private readonly own = new Mutex();
      private locked(job: () => Promise<void>) { return () => this.own.runExclusive(job); }
      read = this.locked(work);
      write = this.locked(async () => { await this.read(); }); // error: no-double-lock
    }
  `);
});

it("knows a lock in an object that is copied with other properties", () => {
  check(`
    interface Context { gate: Mutex; id: string }
    const step = ({ gate }: Context) => gate.runExclusive(work);
    export const same = (context: Context) => context.gate.runExclusive(() => step({ ...context, id: "inner" })); // error: no-double-lock
    export const fresh = (context: Context, given: Partial<Context>) => context.gate.runExclusive(() => step({ ...context, ...given }));
  `);
});

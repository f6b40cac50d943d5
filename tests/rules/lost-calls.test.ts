import { describe, expect, it } from "vitest";
import { check } from "./example.js";

const SAVE = "const save = () => mutex.runExclusive(work); type Job = () => Promise<void>;";
const PROMISIFY = 'import { promisify } from "node:util";';

describe("a method that is picked by a key", () => {
  // A rename cannot know that a string names a method, so the names are quoted.
  const STORE = `protected readonly gate = new Mutex();
    "put"() { return this.gate.runExclusive(work); } async "peek"() {} async "list"() {}`.replaceAll("\n", " ");

  it("is one of those that the key's type lists", () => {
    check(`
      const PUT = "put";
      enum Step { First = "peek", Second = "put" }
      export class Store { ${STORE}
        any(name: "put" | "peek") { return this.gate.runExclusive(() => this[name]()); } // error: no-double-lock
        reading(name: "list" | "peek") { return this.gate.runExclusive(() => this[name]()); }
        constant() { return this.gate.runExclusive(() => this[PUT]()); } // error: no-double-lock
        first() { return this.gate.runExclusive(() => this[Step.First]()); }
        second() { return this.gate.runExclusive(() => this[Step.Second]()); } // error: no-double-lock
      }
    `);
  });

  it("is the one that each caller names", () => {
    check(`
      export class Store { ${STORE}
        send(name: "put" | "peek" | "list") { return this[name](); }
        write() { return this.gate.runExclusive(() => this.send("put")); } // error: no-double-lock
        read() { return this.gate.runExclusive(() => this.send("peek")); }
        look(name: "peek" | "list") { return this.gate.runExclusive(() => this.send(name)); }
        private held(name: "put" | "peek") { return this.gate.runExclusive(() => this[name]()); }
        onlyCaller() { return this.held("peek"); }
      }
      const store = new Store();
      export const outside = () => store.send("put");
    `);
  });

  it("is not guessed from a list of all the methods", () => {
    check(`
      export class Store { ${STORE}
        "send"(name: keyof Store): Promise<void> {
          return this.gate.runExclusive(() => (this[name] as () => Promise<void>)());
        }
      }
    `);
  });

  it("tells the entries of a table apart by the key that a caller gives", () => {
    check(`${SAVE}
      const steps = new Map([["store", save], ["skip", work]]);
      const run = (name: string) => steps.get(name)?.();
      export const storing = () => mutex.runExclusive(() => run("store")); // error: no-double-lock
      export const skipping = () => mutex.runExclusive(() => run("skip"));
    `);
  });
});

describe("a parameter's default", () => {
  it("is called for the callers that give nothing", () => {
    check(`${SAVE}
      async function flush(write = save) { await write(); }
      const relay = (write?: Job) => flush(write);
      export const omitted = () => mutex.runExclusive(() => flush()); // error: no-double-lock
      export const given = () => mutex.runExclusive(() => flush(work));
      export const passed = (write: Job) => mutex.runExclusive(() => flush(write));
      export const relayed = () => mutex.runExclusive(() => relay(work));
      export const notRelayed = () => mutex.runExclusive(() => relay()); // error: no-double-lock
    `);
  });

  it("is followed out of options, and as a closure over `this`", () => {
    check(`${SAVE}
      async function flush({ write = save }: { write?: Job } = {}) { await write(); }
      export const omitted = () => mutex.runExclusive(() => flush()); // error: no-double-lock
      export const given = () => mutex.runExclusive(() => flush({ write: work }));
      export class Store {
        readonly gate = new Mutex();
        async commit(write = () => this.gate.runExclusive(work)) { await write(); }
        close() { return this.gate.runExclusive(() => this.commit()); } // error: no-double-lock
        copyTo(target: Store) { return this.gate.runExclusive(() => target.commit()); } // error: consistent-lock-order
      }
    `);
  });

  it("runs under the lock of its own function", () => {
    check(`${SAVE}
      export const locked = (job = save) => mutex.runExclusive(job); // error: no-double-lock
    `);
  });

  it("does not stand for the callbacks that can throw in its place", () => {
    check(`
      export async function notify(listener = () => {}) {
        const release = await mutex.acquire(); // error: require-unlock
        listener();
        release();
      }
    `);
  });
});

describe("a function in callback style", () => {
  it("holds up the promise that is made from it", () => {
    check(`${PROMISIFY}
      export class Store {
        readonly gate = new Mutex();
        write(done: (error?: unknown) => void) { this.gate.runExclusive(work).then(() => done(), done); }
        readonly writeAsync = promisify(this.write.bind(this));
        kept() { return this.gate.runExclusive(() => this.writeAsync()); } // error: no-double-lock
        onTheSpot() { return this.gate.runExclusive(() => promisify(this.write).call(this)); } // error: no-double-lock
        byHand() { return this.gate.runExclusive(() => new Promise((done) => this.write(done))); } // error: no-double-lock
        forgotten() { return this.gate.runExclusive(() => this.write(() => {})); }
      }
    `);
  });

  it("holds up nobody if it calls back without waiting", () => {
    check(`${PROMISIFY} ${SAVE}
      function notify(done: (error?: unknown) => void) { save().catch(done); done(); }
      function announce(done: (error?: unknown) => void) { done(); save().then(() => done(), done); }
      export const first = () => mutex.runExclusive(() => promisify(notify)());
      export const second = () => mutex.runExclusive(() => promisify(announce)());
    `);
  });
});

describe("a loop over a generator", () => {
  const quiet = { rules: { "no-await-in-lock": "off" } } as const;
  const ROWS = `${SAVE} async function* rows() {
    const release = await mutex.acquire();
    try { yield await load(); } finally { release(); } }`.replaceAll("\n", " ");

  it("runs its body under the lock that the generator holds", () => {
    const messages = check(
      `${ROWS}
      export async function copy() { for await (const _ of rows()) await save(); } // error: no-double-lock
      export async function later() { for await (const _ of rows()) void save(); await save(); }
      export async function gathered() { const all = []; for await (const _ of rows()) all.push(save()); await Promise.all(all); }
      export async function kept() { const all = rows(); for await (const _ of all) await save(); } // error: no-double-lock
    `,
      quiet,
    );
    expect(messages).toContain("while holding it already (line 2)");
  });

  it("orders that lock before those of the body", () => {
    check(
      `${ROWS}
      export async function copy() { for await (const _ of rows()) await other.runExclusive(work); } // error: consistent-lock-order
      export const reversed = () => other.runExclusive(() => save()); // error: consistent-lock-order
    `,
      quiet,
    );
  });

  it("holds nothing that the generator has released before a `yield`", () => {
    check(
      `${SAVE}
      async function* pages() { yield await mutex.runExclusive(load); }
      async function* mixed() {
        const release = await mutex.acquire();
        try { yield "held"; } finally { release(); }
        yield "free";
      }
      export async function copy() { for await (const _ of pages()) await save(); }
      export async function pick() { for await (const kind of mixed()) if (kind === "free") await save(); }
    `,
      quiet,
    );
  });
});

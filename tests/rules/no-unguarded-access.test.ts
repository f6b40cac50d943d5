import { expect, it } from "vitest";
import { check } from "./example.js";

it("reports a read and a write with no lock", () => {
  const messages = check(`
    export class Till {
      mutex = new Mutex();
      /** @guardedBy mutex */
      cash = 0;
      peek() {
        return this.cash; // error: no-unguarded-access
      }
      empty() {
        this.cash = 0; // error: no-unguarded-access
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(`
    "Reads \`cash\` without holding \`this.mutex\`, which guards it (line 5). A task that holds the lock can be halfway through a change.
    Writes \`cash\` without holding \`this.mutex\`, which guards it (line 5). A task that holds the lock can be halfway through a change."
  `);
});

it("accepts accesses in both kinds of section, and reports one after the release", () => {
  check(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add() {
      await mutex.runExclusive(() => cash++);
      const release = await mutex.acquire();
      cash++;
      release();
      cash++; // error: no-unguarded-access
    }
  `);
});

it("reports an access that is locked on only one path", () => {
  check(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add() {
      const release = ready() ? await mutex.acquire() : undefined;
      cash++; // error: no-unguarded-access
      release?.();
    }
  `);
});

it("lets a shared hold read but not write", () => {
  const messages = check(`
    /** @guardedBy rw */
    let cash = 0;
    export async function audit() {
      await rw.withRead(() => cash);
      await rw.withWrite(() => cash++);
      await rw.withRead(() => cash++); // error: no-unguarded-access
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Writes \`cash\` while \`rw\` is held only for reading (line 7), so other readers can see it change."`,
  );
});

it("counts a change to a guarded collection as a write", () => {
  check(`
    /** @guardedBy rw */
    const names = new Map<string, number>();
    export async function note() {
      await rw.withRead(() => names.has("a"));
      await rw.withRead(() => void names.set("a", 1)); // error: no-unguarded-access
    }
  `);
});

it("checks only writes under @writesGuardedBy", () => {
  check(`
    /** @writesGuardedBy mutex */
    let version = 0;
    export const current = () => version;
    export const bump = () => ++version; // error: no-unguarded-access
  `);
});

it("needs either of two guards to read and both to write", () => {
  check(`
    /**
     * @guardedBy mutex
     * @guardedBy other
     */
    let cash = 0;
    export async function audit() {
      await mutex.runExclusive(() => cash);
      await other.runExclusive(() => cash);
      await mutex.runExclusive(() => other.runExclusive(() => cash++));
      await mutex.runExclusive(() => cash++); // error: no-unguarded-access
    }
  `);
});

it("does not take one instance's lock for another's", () => {
  const messages = check(`
    export class Till {
      mutex = new Mutex();
      /** @guardedBy mutex */
      cash = 0;
      async copy(from: Till) {
        await this.mutex.runExclusive(() => (this.cash = from.cash)); // error: no-unguarded-access
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Reads \`cash\` without holding \`from.mutex\`, which guards it (line 5): the lock held here is \`this.mutex\`. A task that holds the lock can be halfway through a change."`,
  );
});

it("reads every spelling of the tag", () => {
  check(`
    export class Till {
      #mutex = new Mutex();
      mutex = new Mutex();
      // @guardedBy mutex
      a = 0;
      /** @GuardedBy("mutex") */
      b = 0;
      /** @guarded-by {mutex} */
      c = 0;
      /** @guardedBy this.#mutex */
      d = 0;
      clear() {
        this.a = 0; // error: no-unguarded-access
        this.b = 0; // error: no-unguarded-access
        this.c = 0; // error: no-unguarded-access
        this.d = 0; // error: no-unguarded-access
      }
    }
  `);
});

it("resolves a name among the members before the enclosing scopes", () => {
  check(`
    export class Till {
      mutex = new Mutex();
      /** @guardedBy mutex */
      cash = 0;
      async add() {
        await this.mutex.runExclusive(() => this.cash++);
        await mutex.runExclusive(() => this.cash++); // error: no-unguarded-access
      }
    }
  `);
});

it("follows paths through statics and fields", () => {
  check(`
    export class Registry {
      static mutex = new Mutex();
      db = { mutex: new Mutex() };
      /** @guardedBy Registry.mutex */
      static count = 0;
      /** @guardedBy this.db.mutex */
      rows = 0;
      async add() {
        await Registry.mutex.runExclusive(() => Registry.count++);
        await this.db.mutex.runExclusive(() => this.rows++);
        await this.db.mutex.runExclusive(() => Registry.count++); // error: no-unguarded-access
      }
    }
  `);
});

it("reports a read by destructuring", () => {
  check(`
    export class Till {
      mutex = new Mutex();
      /** @guardedBy mutex */
      cash = 0;
      peek() {
        const { cash } = this; // error: no-unguarded-access
        return cash;
      }
    }
  `);
});

it("exempts constructors and initialisers", () => {
  check(`
    export class Till {
      mutex = new Mutex();
      /** @guardedBy mutex */
      cash = 0;
      float = this.cash;
      constructor() {
        this.cash = 100;
      }
    }
  `);
});

it("exempts a module's top level up to its first await", () => {
  check(`
    /** @guardedBy mutex */
    let cash = 0;
    cash = 100;
    await work();
    cash = 200; // error: no-unguarded-access
  `);
});

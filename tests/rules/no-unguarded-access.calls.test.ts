import { expect, it } from "vitest";
import { check, checkProject } from "./example.js";

it("reports a call that breaks @requiresLock, and trusts the function's body", () => {
  const messages = check(`
    /** @guardedBy mutex */
    let cash = 0;
    /** @requiresLock mutex */
    export function add() {
      cash++;
    }
    export async function sell() {
      await mutex.runExclusive(add);
      add(); // error: no-unguarded-access
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Calls \`add()\` without holding \`mutex\`, which it requires (line 5). It can then run in the middle of another task's section."`,
  );
});

it("accepts either mode for a shared requirement, and only writing for a plain one", () => {
  check(`
    /** @requiresLock rw shared */
    declare function look(): void;
    /** @requiresLock rw */
    declare function change(): void;
    export async function run() {
      await rw.withRead(() => look());
      await rw.withWrite(() => look());
      await rw.withRead(() => change()); // error: no-unguarded-access
    }
  `);
});

it("maps a parameter's lock to the argument", () => {
  check(`
    interface Account {
      mutex: Mutex;
    }
    /** @requiresLock account.mutex */
    declare function debit(account: Account): void;
    export async function move(from: Account, to: Account) {
      await from.mutex.runExclusive(() => {
        debit(from);
        debit(to); // error: no-unguarded-access
      });
    }
  `);
});

it("asks the callers of a private helper, and reports the one with no lock", () => {
  const messages = check(`
    export class Till {
      mutex = new Mutex();
      /** @guardedBy mutex */
      cash = 0;
      #add() {
        this.cash++;
      }
      async sell() {
        await this.mutex.runExclusive(() => this.#add());
      }
      tip() {
        this.#add(); // error: no-unguarded-access
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`#add()\` (line 13) writes \`cash\` (line 7) without holding \`this.mutex\`, which guards it (line 5). A task that holds the lock can be halfway through a change."`,
  );
});

it("follows a recursive helper", () => {
  check(`
    /** @guardedBy mutex */
    let steps = 0;
    function walk(depth: number) {
      steps++;
      if (depth > 0) walk(depth - 1);
    }
    export const locked = () => mutex.runExclusive(() => walk(3));
    export const unlocked = () => walk(3); // error: no-unguarded-access
  `);
});

it("gives an override the requirement of its base", () => {
  check(`
    class Till {
      mutex = new Mutex();
      /** @guardedBy mutex */
      cash = 0;
      /** @requiresLock mutex */
      add() {}
    }
    class TipJar extends Till {
      override add() {
        this.cash++;
      }
    }
    export const tip = (jar: TipJar) => jar.add(); // error: no-unguarded-access
  `);
});

it("lends the hold to a callback that runs now, and not to one that runs later", () => {
  const messages = check(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add(sums: number[]) {
      await mutex.runExclusive(() => {
        sums.forEach((sum) => (cash += sum));
        setTimeout(() => cash++); // error: no-unguarded-access
      });
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Writes \`cash\` without holding \`mutex\`, which guards it (line 3): this code runs later, outside any section. A task that holds the lock can be halfway through a change."`,
  );
});

it("lends the hold to callbacks that are awaited", () => {
  check(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add(sums: number[]) {
      await mutex.runExclusive(async () => {
        await load().then((sum) => (cash += sum));
        await Promise.all(
          sums.map(async () => {
            await work();
            cash++;
          }),
        );
      });
    }
  `);
});

it("lends the hold to unawaited work up to its first suspension", () => {
  check(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add() {
      await mutex.runExclusive(() => {
        void (async () => {
          cash++;
          await work();
          cash++; // error: no-unguarded-access
        })();
      });
    }
  `);
});

it("sees the lock through a wrapper that takes it as an argument", () => {
  check(`
    /** @guardedBy mutex */
    let cash = 0;
    async function under<T>(gate: Mutex, section: () => T) {
      const release = await gate.acquire();
      try {
        return await section();
      } finally {
        release();
      }
    }
    export async function add() {
      await under(mutex, () => cash++);
      await under(other, () => cash++); // error: no-unguarded-access
    }
  `);
});

it("sees a lock that a constructor was given", () => {
  check(`
    class Drawer {
      /** @guardedBy mutex */
      cash = 0;
      constructor(readonly mutex: Mutex) {}
    }
    export class Till {
      readonly #mutex = new Mutex();
      readonly #drawer = new Drawer(this.#mutex);
      async add() {
        await this.#mutex.runExclusive(() => this.#drawer.cash++);
      }
    }
  `);
});

it("reads tags from a package's declarations, and ignores those that no longer resolve", () => {
  checkProject({
    "node_modules/till/index.d.ts": `
      import { Mutex } from "async-mutex";
      export declare class Till {
        mutex: Mutex;
        private hidden;
        /** @guardedBy mutex */
        cash: number;
        /** @guardedBy this.#gone */
        coins: number;
        /** @guardedBy hidden */
        notes: number;
      }
    `,
    "main.ts": `
      import type { Till } from "till";
      export function empty(till: Till) {
        till.cash = 0; // error: no-unguarded-access
        till.coins = 0;
        till.notes = 0;
      }
    `,
  });
});

import { expect, it } from "vitest";
import { check } from "./example.js";

it("reports a release of a lock that nothing acquires", () => {
  const messages = check(`
    export function reset() {
      lock.release(); // error: no-unmatched-unlock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Releases \`lock\`, which nothing has acquired. That can free another task's hold, and let two tasks in."`,
  );
});

it("reports a release when only one branch acquires", () => {
  const messages = check(`
    export async function save() {
      if (ready()) await lock.acquireAsync();
      lock.release(); // error: no-unmatched-unlock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Releases \`lock\`, which is not held on every path to here. That can free another task's hold, and let two tasks in."`,
  );
});

it("accepts the same test before the acquire and the release", () => {
  check(`
    export async function save(exclusive: boolean) {
      if (exclusive) await lock.acquireAsync();
      try {
        await work();
      } finally {
        if (exclusive) lock.release();
      }
    }
  `);
});

it("does not trust a test whose variable changed in between", () => {
  check(`
    export async function save(exclusive: boolean) {
      if (exclusive) await lock.acquireAsync(); // error: require-unlock
      exclusive = ready();
      if (exclusive) lock.release(); // error: no-unmatched-unlock
    }
  `);
});

it("reports a release that finally repeats", () => {
  const messages = check(`
    export async function save() {
      await lock.acquireAsync();
      try {
        if (ready()) lock.release();
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Releases \`lock\`, which may be released already (line 5). That can free another task's hold, and let two tasks in."`,
  );
});

it("accepts a released flag", () => {
  check(`
    export async function save() {
      await lock.acquireAsync();
      let released = false;
      try {
        await work();
        lock.release();
        released = true;
        await work();
      } finally {
        if (!released) lock.release();
      }
    }
  `);
});

it("accepts a second call of a releaser that ignores it", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      release();
      release();
    }
  `);
});

it("reports a release in a loop after one acquire", () => {
  check(`
    export async function drain() {
      await lock.acquireAsync();
      do {
        lock.release(); // error: no-unmatched-unlock
      } while (ready());
    }
  `);
});

it("reports a release after an acquire that may have failed", () => {
  const messages = check(`
    export async function save() {
      try {
        await lock.acquireAsync({ timeout: 50 });
        await work();
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Releases \`lock\` even when its acquire has failed (line 4). That can free another task's hold, and let two tasks in."`,
  );
});

it("accepts an acquire in the try when it cannot fail", () => {
  check(`
    export async function save() {
      try {
        await lock.acquireAsync();
        await work();
      } finally {
        lock.release();
      }
    }
  `);
});

it("accepts an optional call of a releaser that may be unset", () => {
  check(`
    export async function save() {
      let release: (() => void) | undefined;
      try {
        release = await withTimeout(mutex, 50).acquire();
        await work();
      } finally {
        release?.();
      }
    }
  `);
});

it("reports a release after a try-lock said no", () => {
  check(`
    export function poll() {
      try {
        if (!lock.tryAcquire()) return;
        console.log("polled");
      } finally {
        lock.release(); // error: no-unmatched-unlock
      }
    }
  `);
});

it("follows a try-lock's result through ! and &&", () => {
  check(`
    export function poll() {
      const busy = !lock.tryAcquire();
      if (busy) return;
      lock.release();
    }
    export function peek() {
      if (ready() && lock.tryAcquire()) lock.release();
    }
  `);
});

it("reports a release inside a callback section", () => {
  const messages = check(`
    export async function save() {
      await mutex.runExclusive(() => {
        mutex.release(); // error: no-unmatched-unlock
      });
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Releases \`mutex\` inside a section that releases it again when it ends. That can free another task's hold, and let two tasks in."`,
  );
});

it("reports the release of another instance's lock, once", () => {
  const messages = check(`
    interface Account {
      lock: AwaitLock;
    }
    export async function audit(mine: Account, yours: Account) {
      await mine.lock.acquireAsync();
      yours.lock.release(); // error: no-unmatched-unlock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Releases \`yours.lock\`, but the lock that was acquired is \`mine.lock\` (line 6), which stays held for ever."`,
  );
});

it("sees one lock through an alias and a getter", () => {
  check(`
    export class Store {
      #lock = new AwaitLock();
      get gate() {
        return this.#lock;
      }
      async save() {
        const alias = this.gate;
        await alias.acquireAsync();
        this.#lock.release();
      }
    }
  `);
});

it("reports a release in the other mode", () => {
  const messages = check(`
    declare class TableLock {
      readLock(): Promise<void>;
      writeLock(): Promise<void>;
      readUnlock(): void;
      writeUnlock(): void;
    }
    export async function scan(table: TableLock) {
      await table.readLock();
      table.writeUnlock(); // error: no-unmatched-unlock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Releases \`table\` as exclusive, but it was acquired as shared (line 9). That can free another task's hold, and let two tasks in."`,
  );
});

it("asks the caller of a @releases function to hold the lock", () => {
  check(`
    /** @releases lock */
    function end() {
      lock.release();
    }
    export async function twice() {
      await lock.acquireAsync();
      end();
      end(); // error: no-unmatched-unlock
    }
  `);
});

it("accepts a helper that releases its caller's hold", () => {
  check(`
    function finish() {
      lock.release();
    }
    export async function save() {
      await lock.acquireAsync();
      finish();
    }
  `);
});

it("does not take a lock that one message acquires and another releases for two locks", () => {
  check(`
    export class Lift {
      readonly #latch = new AwaitLock();
      async receive(message: { kind: "up" | "down" }) {
        try {
          if (message.kind === "up") {
            await this.#latch.acquireAsync(); // error: require-unlock
            await work();
          }
          if (message.kind === "down") this.#latch.release();
          return true;
        } catch {
          return false;
        }
      }
    }
  `);
});

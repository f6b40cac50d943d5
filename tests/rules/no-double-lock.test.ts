import { expect, it } from "vitest";
import { check, checkProject } from "./example.js";

it("reports a second acquire in one function", () => {
  const messages = check(`
    export async function save() {
      await mutex.runExclusive(() => mutex.runExclusive(work)); // error: no-double-lock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Waits for \`mutex\` while holding it already (line 3). The task waits for itself for ever."`,
  );
});

it("accepts an acquire after the release", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      release();
      await mutex.runExclusive(work);
    }
  `);
});

it("reports re-entry in the outer section, with the chain across files", () => {
  const messages = checkProject({
    "index.ts": `
      import { Mutex } from "async-mutex";
      export const mutex = new Mutex();
      export const size = () => mutex.runExclusive(() => 1);
    `,
    "report.ts": `
      import { size } from "./index.js";
      export async function describe() {
        return String(await size());
      }
    `,
    "main.ts": `
      import { mutex } from "./index.js";
      import { describe } from "./report.js";
      export const print = () => mutex.runExclusive(() => describe()); // error: no-double-lock
    `,
  });
  expect(messages).toMatchInlineSnapshot(
    `"Waits for \`mutex\`, through \`describe()\` (line 4) → \`size()\` (report.ts:4) → \`runExclusive()\` (index.ts:4), while holding it already (line 4). The task waits for itself for ever."`,
  );
});

it("reports a read-to-write upgrade", () => {
  const messages = check(`
    export const refresh = () => rw.withRead(() => rw.withWrite(work)); // error: no-double-lock
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Waits to write \`rw\` while holding it for reading (line 2). The writer waits for its own reader for ever."`,
  );
});

it("reports a read inside a read", () => {
  const messages = check(`
    export const scan = () => rw.withRead(() => rw.withRead(work)); // error: no-double-lock
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Waits to read \`rw\` while reading it already (line 2). If a writer queues in between, each waits for the other for ever."`,
  );
});

it("reports a broken @excludesLock", () => {
  const messages = check(`
    /** @excludesLock mutex */
    declare function notify(): void;
    export async function save() {
      notify();
      await mutex.runExclusive(() => notify()); // error: no-double-lock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Calls \`notify()\` (line 6) while holding \`mutex\` (line 6), which that function excludes. If it takes the lock, the task waits for itself."`,
  );
});

it("says that a timed acquire gives up", () => {
  const messages = check(`
    export const save = () => mutex.runExclusive(() => withTimeout(mutex, 50).runExclusive(work)); // error: no-double-lock
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Waits for \`mutex\` while holding it already (line 2). The task waits for itself until the acquire gives up."`,
  );
});

it("reports an acquire by a function that requires the lock", () => {
  check(`
    /** @requiresLock mutex */
    export async function save() {
      await mutex.runExclusive(work); // error: no-double-lock
    }
  `);
});

it("accepts a try-lock of a held lock", () => {
  check(`
    export async function save() {
      await lock.acquireAsync();
      if (lock.tryAcquire()) lock.release();
      lock.release();
    }
  `);
});

it("accepts acquires that the holder does not wait for", () => {
  check(`
    const flush = () => mutex.runExclusive(work);
    export async function save() {
      await mutex.runExclusive(() => {
        void flush();
        setTimeout(flush);
      });
    }
  `);
});

it("reports recursion under the lock", () => {
  check(`
    export async function retry(): Promise<void> {
      await mutex.runExclusive(async () => {
        if (!ready()) await retry(); // error: no-double-lock
      });
    }
  `);
});

it("accepts the same method on another instance", () => {
  check(`
    class Cache {
      mutex = new Mutex();
      clear() {
        return this.mutex.runExclusive(work);
      }
    }
    export class Layered {
      mutex = new Mutex();
      inner = new Cache();
      clear() {
        return this.mutex.runExclusive(() => this.inner.clear());
      }
    }
  `);
});

it("follows a call to an override", () => {
  check(`
    export class Job {
      mutex = new Mutex();
      async step() {}
      run() {
        return this.mutex.runExclusive(() => this.step()); // error: no-double-lock
      }
    }
    export class Upload extends Job {
      override async step() {
        await this.mutex.runExclusive(work);
      }
    }
  `);
});

it("follows a call through an interface", () => {
  check(`
    interface Sink {
      flush(): Promise<void>;
    }
    export class Disk implements Sink {
      flush() {
        return mutex.runExclusive(work);
      }
    }
    export const close = (sink: Sink) => mutex.runExclusive(() => sink.flush()); // error: no-double-lock
  `);
});

it("follows a function that is kept in a field", () => {
  check(`
    export class Editor {
      #onSave = () => mutex.runExclusive(work);
      save() {
        return mutex.runExclusive(() => this.#onSave()); // error: no-double-lock
      }
    }
  `);
});

it("follows a lock through a constructor argument", () => {
  check(`
    class Index {
      constructor(private readonly mutex: Mutex) {}
      rebuild() {
        return this.mutex.runExclusive(work);
      }
    }
    export class Table {
      #mutex = new Mutex();
      #index = new Index(this.#mutex);
      insert() {
        return this.#mutex.runExclusive(() => this.#index.rebuild()); // error: no-double-lock
      }
    }
  `);
});

it("tells one key from another", () => {
  check(`
    export async function save(id: string) {
      await navigator.locks.request(id, () => navigator.locks.request("log", work));
      await navigator.locks.request(id, () => navigator.locks.request(id, work)); // error: no-double-lock
    }
  `);
});

it("leaves a second permit of a semaphore to the rule for those", () => {
  check(`
    const slots = new Semaphore(8);
    export const copy = () => slots.runExclusive(() => slots.runExclusive(work)); // error: no-nested-permit
  `);
});

it("accepts a callee that is told not to lock", () => {
  check(`
    async function flush(locked: boolean) {
      if (locked) await work();
      else await mutex.runExclusive(work);
    }
    export const save = () => mutex.runExclusive(() => flush(true));
  `);
});

it("takes a promise for awaited only where the `await` can come after it", () => {
  check(`
    const save = () => mutex.runExclusive(work);
    export const onOtherBranch = (isLater: boolean) =>
      mutex.runExclusive(async () => {
        let saving: Promise<void> | undefined;
        if (isLater) saving = save();
        else await saving;
      });
    export const inEarlierLoop = (turns: number[]) =>
      mutex.runExclusive(async () => {
        let saving = work();
        for (const _ of turns) await saving;
        saving = save();
      });
    export const inNextTurn = (turns: number[]) =>
      mutex.runExclusive(async () => {
        let saving = work();
        for (const _ of turns) {
          await saving;
          saving = save(); // error: no-double-lock
        }
      });
  `);
});

it("picks a fallback function only for the arguments that leave it to", () => {
  check(`
    const save = () => mutex.runExclusive(work);
    async function flush(write?: () => Promise<void>) {
      const picked = write ?? save;
      await picked();
    }
    export const given = () => mutex.runExclusive(() => flush(work));
    export const missing = () => mutex.runExclusive(() => flush()); // error: no-double-lock
  `);
});

it("accepts an acquire that a section starts, and that is awaited only after it", () => {
  check(`
    export async function after() {
      let next: Promise<void> | undefined;
      await mutex.runExclusive(async () => { next = mutex.runExclusive(work); });
      await next;
    }
    export async function within() {
      let next: Promise<void> | undefined;
      await mutex.runExclusive(async () => { next = mutex.runExclusive(work); await next; }); // error: no-double-lock
    }
  `);
});

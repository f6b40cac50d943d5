// Verdicts that rest on other files, and verdicts that must not.
import { it } from "vitest";
import { checkProject } from "./example.js";

const IMPORT = 'import { Mutex } from "async-mutex";';

it("follows a call back into the only instance of a class", () => {
  checkProject({
    "store.ts": `${IMPORT}
      import { audit } from "./audit.js";
      class Store {
        private mutex = new Mutex();
        get() {
          return this.mutex.runExclusive(() => 1);
        }
        put() {
          return this.mutex.runExclusive(() => audit()); // error: no-double-lock
        }
      }
      export const store = new Store();`,
    "audit.ts": `import { store } from "./store.js";
      export async function audit(): Promise<void> {
        await store.get();
      }`,
  });
});

it("follows a default export through a re-export and a namespace", () => {
  checkProject({
    "lock.ts": `${IMPORT} export default new Mutex();`,
    "index.ts": 'export { default as storeLock } from "./lock.js";',
    "main.ts": `import lock from "./lock.js";
      import * as locks from "./index.js";
      const save = () => locks.storeLock.runExclusive(() => 1);
      export const run = () => lock.runExclusive(save); // error: no-double-lock`,
  });
});

it("knows an untyped parameter for a lock by what it is given", () => {
  checkProject({
    "main.js": `${IMPORT}
      class Repo {
        constructor(mutex) {
          this.mutex = mutex;
        }
        save(task) {
          return this.mutex.runExclusive(task);
        }
      }
      export class Service {
        constructor() {
          this.mutex = new Mutex();
          this.repo = new Repo(this.mutex);
        }
        run(task) {
          return this.mutex.runExclusive(() => this.repo.save(task)); // error: no-double-lock
        }
      }`,
  });
});

it("does not take another file's table of the same name to keep the lock", () => {
  checkProject({
    "main.ts": `${IMPORT}
      const locks = new Map<string, Mutex>();
      export function run(id: string) {
        const mutex = locks.get(id) ?? new Mutex(); // error: no-ineffective-lock
        return mutex.runExclusive(() => 1);
      }`,
    "other.ts": 'const locks = new Map<string, number>(); export const fill = () => locks.set("a", 1);',
  });
});

it("does not take a helper that is given other locks for the second half of a pair", () => {
  checkProject(`import AwaitLock from "await-lock";
    const lock = new AwaitLock();
    export function unlock(other: AwaitLock) {
      other.release();
    }
    export async function run() {
      await lock.acquireAsync(); // error: require-unlock
    }`);
});

it("ends on closures that call each other with a wrapper's callback", () => {
  checkProject(`${IMPORT}
    const mutex = new Mutex();
    export function retry(task: () => Promise<void>) {
      const first = async (): Promise<void> => {
        await mutex.runExclusive(task);
        await second();
      };
      const second = async (): Promise<void> => {
        await task();
        await first();
      };
      return first();
    }
    export const run = () => retry(async () => {});`);
});

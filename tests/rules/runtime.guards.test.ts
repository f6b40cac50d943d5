import { it } from "vitest";
import { checkRuntime } from "./example.js";

it("lets a copy leave a Guarded, and not the value", () => {
  checkRuntime(`
    const names = new Guarded<string[]>([]);
    export const copy = () => names.withLock((list) => [...list]);
    export const live = () => names.withLock((list) => list); // error: no-escape-from-lock
  `);
});

it("reports a guard's value after the release", () => {
  checkRuntime(`
    const names = new Guarded<string[]>([]);
    export async function add() {
      const guard = await names.lock();
      guard.value.push("early");
      guard.unlock();
      guard.value.push("late"); // error: no-escape-from-lock
    }
  `);
});

it("allows calls on the guarded value in mode all", () => {
  checkRuntime(
    `
      declare const file: Guarded<{ flush(): Promise<void> }>;
      export async function save() {
        await file.withLock((value) => value.flush());
        using guard = await file.lock();
        await guard.value.flush();
        await work(); // error: no-await-in-lock
      }
    `,
    { config: "strict" },
  );
});

it("knows the two modes of RwGuarded", () => {
  checkRuntime(`
    const settings = new RwGuarded({ retries: 1 });
    export async function bump() {
      using guard = await settings.read.lock();
      await settings.write.withLock((value) => value.retries++); // error: no-double-lock
    }
  `);
});

it("says nothing about a lockedProxy, a release listener or async disposal", () => {
  checkRuntime(`
    export async function run() {
      const list = lockedProxy<string[]>([], mutex);
      await list.push("a");
      await using names = new Guarded<string[]>([]);
      names.onRelease((value) => console.log(value.length));
      await Promise.all([1, 2].map(() => names.withLock((value) => value.push("b"))));
    }
  `);
});

it("holds the lock in a Condition's predicate and after its wait", () => {
  checkRuntime(
    `
      const filled = new Condition();
      /** @guardedBy mutex */
      let stock = 0;
      export async function take() {
        using guard = await mutex.lock();
        await filled.wait(guard, () => stock > 0);
        stock--;
      }
      export async function takeSoon() {
        using guard = await mutex.lock();
        if (await filled.waitFor(guard, 50, () => stock > 0)) stock--;
      }
    `,
    { config: "strict" },
  );
});

it("reports a Condition's wait with a released guard", () => {
  checkRuntime(`
    const filled = new Condition();
    export async function take() {
      using guard = await mutex.lock();
      guard.unlock();
      await filled.wait(guard); // error: no-unmatched-unlock
    }
  `);
});

it("knows that a Condition keeps the other locks", () => {
  checkRuntime(`
    const filled = new Condition();
    /** @noAwait */
    const quick = new Mutex();
    export async function take() {
      using outer = await quick.lock();
      using guard = mutex.tryLock();
      if (guard) await filled.wait(guard); // error: no-await-in-lock
    }
  `);
});

it("follows a UniqueLock as it locks and unlocks", () => {
  checkRuntime(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add() {
      using unique = UniqueLock.deferred(mutex);
      cash++; // error: no-unguarded-access
      await unique.lock();
      cash++;
      unique.unlock();
      await new Promise((resolve) => setTimeout(resolve, 100));
      await unique.lock();
      cash++;
    }
  `);
});

it("holds a tried UniqueLock where it owns", () => {
  checkRuntime(`
    /** @guardedBy mutex */
    let cash = 0;
    export function add() {
      using unique = UniqueLock.tried(mutex);
      if (unique.ownsLock) cash++;
      else cash--; // error: no-unguarded-access
    }
  `);
});

it("reports a UniqueLock that is locked while it owns", () => {
  checkRuntime(`
    export async function save() {
      using unique = await UniqueLock.acquire(mutex);
      await unique.lock(); // error: no-double-lock
    }
  `);
});

it("reports a UniqueLock that is unlocked while it does not own", () => {
  checkRuntime(`
    export function save() {
      using unique = UniqueLock.deferred(mutex);
      unique.unlock(); // error: no-unmatched-unlock
    }
  `);
});

it("follows a hold that a UniqueLock adopts", () => {
  checkRuntime(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add() {
      using unique = UniqueLock.adopt(mutex, await mutex.lock());
      await work();
      cash++;
    }
  `);
});

it("trusts a hold that is moved, swapped or given up", () => {
  checkRuntime(`
    export async function move() {
      const unique = await UniqueLock.acquire(mutex);
      return unique.move();
    }
    export async function swap(into: UniqueLock) {
      using unique = await UniqueLock.acquire(mutex);
      unique.swap(into);
    }
    export async function giveUp() {
      const unique = await UniqueLock.acquire(mutex);
      unique.release()?.unlock();
    }
  `);
});

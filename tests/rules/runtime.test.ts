import { it } from "vitest";
import { checkRuntime } from "./example.js";

it("releases a guard on every way out of using, and not of const", () => {
  checkRuntime(`
    export async function tidy() {
      using guard = await mutex.lock();
      await work();
    }
    export async function leaky() {
      const guard = await mutex.lock(); // error: require-unlock
      await work();
      guard.unlock();
    }
  `);
});

it("ends the hold with the block", () => {
  checkRuntime(`
    /** @guardedBy mutex */
    let cash = 0;
    export async function add() {
      {
        await using guard = await mutex.lock();
        cash++;
      }
      cash++; // error: no-unguarded-access
    }
  `);
});

it("accepts disposal after unlock, and reports a second unlock", () => {
  checkRuntime(`
    export async function save() {
      using guard = await mutex.lock();
      guard.unlock();
    }
    export async function twice() {
      using guard = await mutex.lock();
      guard.unlock();
      guard.unlock(); // error: no-unmatched-unlock
    }
  `);
});

it("holds after each try form only where its guard is tested", () => {
  checkRuntime(`
    /** @guardedBy mutex */
    let cash = 0;
    export function now() {
      using guard = mutex.tryLock();
      if (guard) cash++;
    }
    export async function soon() {
      using guard = await mutex.tryLockFor(50);
      if (!guard) return;
      cash++;
    }
    export async function by(deadline: Date) {
      using guard = await mutex.tryLockUntil(deadline); // error: no-unchecked-lock
      cash++;
    }
  `);
});

it("knows that a wait with a signal can reject", () => {
  checkRuntime(`
    export async function save(signal: AbortSignal) {
      const outer = await mutex.lock(); // error: require-unlock
      const inner = await other.lock({ signal });
      inner.unlock();
      outer.unlock();
    }
  `);
});

it("trusts assertHeld", () => {
  checkRuntime(`
    /** @guardedBy mutex */
    let cash = 0;
    export function add() {
      mutex.assertHeld();
      cash++;
    }
  `);
});

it("sees a lock behind the Lockable interface", () => {
  checkRuntime(`
    export async function save(gate: Lockable) {
      using guard = await gate.lock();
      await gate.withLock(work); // error: no-double-lock
    }
  `);
});

it("knows the two modes of RwLock", () => {
  checkRuntime(`
    /** @guardedBy rw */
    let cash = 0;
    export async function audit() {
      await rw.write.withLock(() => cash++);
      using guard = await rw.read.lock();
      console.log(cash);
      cash++; // error: no-unguarded-access
      await rw.write.withLock(work); // error: no-double-lock
    }
  `);
});

it("lets a Semaphore be held across a sleep, but not leaked", () => {
  checkRuntime(`
    const slots = new Semaphore(2);
    export async function download() {
      const slot = await slots.lock(); // error: require-unlock
      await new Promise((resolve) => setTimeout(resolve, 100));
      await work();
      slot.unlock();
    }
  `);
});

it("lets a ReentrantMutex be taken again", () => {
  checkRuntime(`
    const again = new ReentrantMutex();
    /** @guardedBy again */
    let cash = 0;
    export const add = () => again.withLock(() => again.withLock(() => cash++));
  `);
});

it("lends no hold to detached work", () => {
  checkRuntime(`
    const again = new ReentrantMutex();
    /** @guardedBy again */
    let cash = 0;
    export const tip = () =>
      again.withLock(() => {
        void detached(async () => {
          await work();
          cash++; // error: no-unguarded-access
        });
      });
  `);
});

it("takes allOf in any order, and holds all its locks", () => {
  checkRuntime(`
    /** @guardedBy other */
    let cash = 0;
    export const pay = () => allOf(mutex, other).withLock(() => cash++);
    export const refund = () => allOf(other, mutex, other).withLock(() => cash--);
    export const stuck = () => allOf(mutex, other).withLock(() => other.withLock(work)); // error: no-double-lock
  `);
});

it("reports an empty allOf", () => {
  checkRuntime(`
    export const save = () => allOf().withLock(work); // error: no-ineffective-lock
  `);
});

it("tells the keys of a KeyedMutex apart", () => {
  checkRuntime(`
    const keyed = new KeyedMutex<string>();
    export const again = (id: string) => keyed.for(id).withLock(() => keyed.for(id).withLock(work)); // error: no-double-lock
    export const picked = (a: string, b: string) => keyed.for(a).withLock(() => keyed.for(b).withLock(work)); // error: consistent-lock-order
    export const together = (a: string, b: string) => allOf(keyed.for(a), keyed.for(b)).withLock(work);
  `);
});

it("knows that synchronized locks its object", () => {
  checkRuntime(`
    export const apart = (till: object) => synchronized(till, () => synchronized(console, work));
    export const again = (key: symbol) => synchronized(key, () => synchronized(key, work)); // error: no-double-lock
  `);
});

it("knows that synchronized and its decorator take one lock", () => {
  checkRuntime(`
    export class Till {
      @synchronizedMethod
      async add() {}
      @synchronizedMethod
      async sell() {
        await this.add(); // error: no-double-lock
      }
      async close() {
        await synchronized(this, () => this.add()); // error: no-double-lock
      }
    }
  `);
});

it("reports a suspension under ThreadMutex only when it was taken by blocking", () => {
  checkRuntime(`
    export async function save(threads: ThreadMutex) {
      await threads.withLock(work);
      threads.withLockSync(() => ready());
      using guard = threads.tryLockForSync(50);
      if (guard) await work(); // error: no-await-in-lock
    }
  `);
});

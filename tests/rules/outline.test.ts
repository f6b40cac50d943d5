// A call is looked into only if the rough lock order lets it lead back to a held lock. Each case here needs that
// order to err towards too much.
import { it } from "vitest";
import { check } from "./example.js";

it("finds a re-entry through a field that a subclass declares again", () => {
  check(`
    class Store {
      protected gate = new Mutex();
      save() { return this.gate.runExclusive(work); }
    }
    export class Cache extends Store {
      protected override gate = new Mutex();
      flush() { return this.gate.runExclusive(() => this.save()); } // error: no-double-lock
    }
  `);
});

it("finds a re-entry through a lock that is passed down two calls", () => {
  check(`
    const inner = (given: Mutex) => given.runExclusive(work);
    const outer = (given: Mutex) => inner(given);
    export const same = () => mutex.runExclusive(() => outer(mutex)); // error: no-double-lock
    export const apart = () => mutex.runExclusive(() => outer(other));
  `);
});

it("finds a re-entry through an object that only has the shape of the lock's owner", () => {
  check(`
    class Owner { gate = new Mutex(); }
    const use = (owner: Owner) => owner.gate.runExclusive(work);
    export const run = () => mutex.runExclusive(() => use({ gate: mutex })); // error: no-double-lock
  `);
});

it("finds a cycle whose other half is in a function that is given both locks", () => {
  check(`
    const both = (first: Mutex, second: Mutex) =>
      first.runExclusive(() => second.runExclusive(work));
    export const forward = () => both(mutex, other); // error: consistent-lock-order
    export const backward = () => other.runExclusive(() => mutex.runExclusive(work)); // error: consistent-lock-order
  `);
});

it("finds a cycle through a wrapper, and through a function that returns the releaser", () => {
  check(`
    const locked = (section: () => Promise<void>) => mutex.runExclusive(section);
    const take = () => other.acquire();
    export const forward = () => locked(() => other.runExclusive(work)); // error: consistent-lock-order
    export async function backward() {
      const release = await take();
      try {
        await mutex.runExclusive(work); // error: consistent-lock-order
      } finally {
        release();
      }
    }
  `);
});

it("finds a cycle between sections at a module's top level", () => {
  check(`
    void mutex.runExclusive(async () => {
      await other.runExclusive(work); // error: consistent-lock-order
    });
    void other.runExclusive(async () => {
      await mutex.runExclusive(work); // error: consistent-lock-order
    });
  `);
});

it("finds a cycle in a `then` callback of an acquire at a module's top level", () => {
  check(`
    void mutex.acquire().then(async (release) => {
      try {
        await other.runExclusive(work); // error: consistent-lock-order
      } finally {
        release();
      }
    });
    export const backward = () => other.runExclusive(() => mutex.runExclusive(work)); // error: consistent-lock-order
  `);
});

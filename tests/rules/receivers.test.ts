// A call through an interface counts only for the implementations that can get to it.
import { it } from "vitest";
import { check } from "./example.js";

const STORES = `
  interface Store { read(): Promise<void> }
  class Plain implements Store { async read() {} }
  class Locking implements Store { read() { return mutex.runExclusive(work); } }`.replaceAll("\n", " ");

it("does not take a wrapper to wrap itself, when it is given another class", () => {
  check(`${STORES}
    class Wrapper implements Store {
      constructor(private inner: Store) {}
      read() { return mutex.runExclusive(() => this.inner.read()); }
    }
    export const store = new Wrapper(new Plain());
  `);
});

it("reports a wrapper that one of its callers gives a class which locks", () => {
  check(`${STORES}
    class Wrapper {
      private inner: Store;
      constructor(inner: Store) { this.inner = inner; }
      read() { return mutex.runExclusive(() => this.inner.read()); } // error: no-double-lock
    }
    class Heir extends Locking {}
    export const stores = [new Wrapper(new Plain()), new Wrapper(new Heir())];
  `);
});

it("counts every implementation when the object comes from out of sight, or can be replaced", () => {
  check(`${STORES}
    export const unseen = (store: Store) => mutex.runExclusive(() => store.read()); // error: no-double-lock
    class Wrapper {
      constructor(private inner: Store) {}
      swap(next: Store) { this.inner = next; }
      read() { return mutex.runExclusive(() => this.inner.read()); } // error: no-double-lock
    }
    export const wrapper = new Wrapper(new Plain());
  `);
});

it("judges each call of a helper by its own argument", () => {
  check(`${STORES}
    const inner = (store: Store) => store.read();
    const outer = (store: Store) => inner(store);
    export const safe = () => mutex.runExclusive(() => outer(new Plain()));
    export const literal = () => mutex.runExclusive(() => outer({ read: work }));
    export const stuck = () => mutex.runExclusive(() => outer(new Locking())); // error: no-double-lock
  `);
});

it("knows the handle that a wrapper gives its callback", () => {
  check(`${STORES}
    const plain = (body: (store: Store) => Promise<void>) => mutex.runExclusive(() => body(new Plain()));
    const locking = (body: (store: Store) => Promise<void>) => mutex.runExclusive(() => body(new Locking()));
    export const safe = () => plain((store) => store.read());
    export const stuck = () => locking((store) => store.read()); // error: no-double-lock
  `);
});

it("finds no cycle in a stack of wrappers that each have a lock", () => {
  check(`
    interface Store { read(): Promise<void> }
    class Plain implements Store { async read() {} }
    class Cached implements Store {
      private gate = new Mutex();
      constructor(private readonly inner: Store) {}
      read() { return this.gate.runExclusive(() => this.inner.read()); }
    }
    class Ordered implements Store {
      private gate = new Mutex();
      constructor(private readonly inner: Store) {}
      read() { return this.gate.runExclusive(() => this.inner.read()); }
    }
    export const store = new Ordered(new Cached(new Plain()));
  `);
});

import { describe, it } from "vitest";
import { check } from "./example.js";

const inStore = (members: string) =>
  check(`
    export class Store {
      readonly mutex = new Mutex();
      readonly lock = new AwaitLock();
      /** @guardedBy mutex */
      count = 0;
      read() { return this.mutex.runExclusive(() => this.count); }
      ${members}
    }`);

describe("a function literal that is given its `this`", () => {
  it("runs under the section that it is bound for", () => {
    inStore(`
      add() { return this.mutex.runExclusive(function (this: Store) { this.count++; }.bind(this)); }
      subtract() { return this.mutex.runExclusive((() => { this.count--; }).bind(this)); }`);
  });

  it("inherits the holds when it is called on the spot", () => {
    inStore(`
      add() {
        return this.mutex.runExclusive(async () => {
          await (async function (this: Store) { this.count++; }).call(this);
          await (async () => { await this.read(); }).apply(this); // error: no-double-lock
        });
      }`);
  });

  it("re-enters the lock of the object that it is bound to, and of no other", () => {
    inStore(`
      async copy(other: Store) {
        await this.mutex.runExclusive(function (this: Store) { return this.read(); }.bind(this)); // error: no-double-lock
        await mutex.runExclusive(function (this: Store) { return this.read(); }.bind(other));
      }`);
  });

  it("can release what the code around it has acquired", () => {
    inStore(`
      async pause() {
        await this.lock.acquireAsync();
        setTimeout(function (this: Store) { this.lock.release(); }.bind(this), 1);
      }`);
  });

  it("leaks the releaser that it gets from a promise", () => {
    inStore(`
      skip() {
        return this.mutex.acquire().then(function (release: () => void) { // error: require-unlock
          if (ready()) release();
        }.bind(this));
      }`);
  });
});

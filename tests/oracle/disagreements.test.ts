// Shrunk programs on which the rules once disagreed with execution.
import { it } from "vitest";
import { check, checkRuntime } from "../rules/example.js";

it("reports a second release in a helper, though the lock also has a pair", () => {
  check(`
    async function step() {
      await lock.acquireAsync();
      lock.release();
      lock.release(); // error: no-unmatched-unlock
    }
    export const run = () => step();
    export async function begin() {
      await lock.acquireAsync();
    }
    export function end() {
      lock.release();
    }
  `);
});

it("does not take a stray release to guard the code before it", () => {
  check(`
    /** @guardedBy lock */
    let count = 0;
    export function bump() {
      count++; // error: no-unguarded-access
      lock.release(); // error: no-unmatched-unlock
    }
  `);
});

it("reports a re-entry in a section that also leaks another lock", () => {
  check(`
    export async function run() {
      await mutex.runExclusive(async () => {
        await lock.acquireAsync(); // error: require-unlock
        await mutex.runExclusive(() => {}); // error: no-double-lock
      });
    }
  `);
});

it("applies a section's release of another lock at the section's call", () => {
  check(`
    export async function run() {
      await lock.acquireAsync();
      await mutex.runExclusive(() => lock.release());
    }
  `);
});

it("accepts a helper that gives up its caller's hold and takes it back", () => {
  check(`
    async function pause() {
      lock.release();
      await lock.acquireAsync();
    }
    export async function run() {
      await lock.acquireAsync();
      await pause();
      lock.release();
    }
  `);
});

it("knows from its argument that a helper does not throw", () => {
  check(`
    function step(fails: boolean) {
      if (fails) throw new Error("failed");
    }
    export async function run() {
      const release = await mutex.acquire();
      step(false);
      release();
    }
  `);
});

it("reports guarded state in the callback of a wrapper that only sometimes locks", () => {
  check(`
    /** @guardedBy lock */
    let count = 0;
    async function locking(section: () => void) {
      const mustLock = ready();
      if (mustLock) await lock.acquireAsync();
      try {
        section();
      } finally {
        if (mustLock) lock.release();
      }
    }
    export const run = () => locking(() => count++); // error: no-unguarded-access
  `);
});

it("reports a release in a callback that its helper never calls", () => {
  check(`
    function ignore(section: () => void) {}
    export async function run() {
      await lock.acquireAsync(); // error: require-unlock
      ignore(() => lock.release());
    }
  `);
});

it("runs the callback of a wrapper that gives up its caller's hold without that hold", () => {
  check(`
    /** @guardedBy lock */
    let count = 0;
    async function unlocked(section: () => Promise<void>) {
      lock.release();
      try {
        await section();
      } finally {
        await lock.acquireAsync();
      }
    }
    export async function run() {
      await lock.acquireAsync();
      try {
        await unlocked(async () => {
          count++; // error: no-unguarded-access
        });
      } finally {
        lock.release();
      }
    }
  `);
});

it("asks the callers of a helper that only sometimes takes the lock", () => {
  check(`
    /** @guardedBy lock */
    let count = 0;
    async function step() {
      if (ready()) {
        await lock.acquireAsync();
        lock.release();
      }
      count++;
    }
    export const run = () => step(); // error: no-unguarded-access
  `);
});

it("reports a release in a helper's callback when the hold has ended before", () => {
  check(`
    const timed = async (section: () => void) => section();
    export async function run() {
      await lock.acquireAsync();
      lock.release();
      await timed(() => lock.release()); // error: no-unmatched-unlock
    }
  `);
});

it("reports a release in a helper's callback when only some paths took the lock before", () => {
  check(`
    const timed = async (section: () => void) => section();
    export async function run(first: boolean) {
      if (first) {
        await lock.acquireAsync();
        lock.release();
      }
      await timed(() => lock.release()); // error: no-unmatched-unlock
    }
  `);
});

it("does not take a local flag for a test of who holds the lock", () => {
  check(`
    export async function run() {
      const release = await mutex.acquire();
      let isDue = false;
      isDue = true;
      if (isDue) {
        isDue = false;
        await mutex.runExclusive(() => {}); // error: no-double-lock
      }
      release();
    }
  `);
});

it("reports a re-entry in the callback of a wrapper that also leaks", () => {
  check(`
    async function locked(section: () => Promise<void>) {
      const release = await mutex.acquire(); // error: require-unlock
      await section();
      release();
    }
    export async function run() {
      await locked(async () => {
        await mutex.runExclusive(() => {}); // error: no-double-lock
      });
    }
  `);
});

it("takes no pair from an exported function that locks on a flag and an unrelated one that releases", () => {
  check(`
    export async function refresh(isDue: boolean) {
      if (isDue) await lock.acquireAsync(); // error: require-unlock
    }
    export function flush() {
      lock.release(); // error: no-unmatched-unlock
    }
  `);
});

it("reports a function that locks on a flag and releases on its opposite, beside a helper that releases", () => {
  check(`
    export async function refresh(isDue: boolean) {
      if (!isDue) await lock.acquireAsync(); // error: require-unlock
      if (isDue) lock.release(); // error: no-unmatched-unlock
    }
    const flush = () => lock.release();
    export async function run() {
      await lock.acquireAsync();
      flush();
    }
  `);
});

it("takes a function that locks on a flag for half of a pair when both names say so", () => {
  check(`
    export async function begin(isExclusive: boolean) {
      if (isExclusive) await lock.acquireAsync();
    }
    export function end(isExclusive: boolean) {
      if (isExclusive) lock.release();
    }
  `);
});

it("reports a release in a callback that has ended before its function acquires", () => {
  check(`
    export async function run() {
      await mutex.runExclusive(() => {
        if (ready()) lock.release(); // error: no-unmatched-unlock
      });
      await lock.acquireAsync(); // error: require-unlock
    }
  `);
});

it("does not count an acquire that only takes back what a callback has released", () => {
  check(`
    export async function run() {
      await mutex.runExclusive(async () => {
        while (ready()) {
          lock.release(); // error: no-unmatched-unlock
          await lock.acquireAsync();
        }
        lock.release(); // error: no-unmatched-unlock
      });
    }
  `);
});

it("does not count an acquire in a callback that is never run", () => {
  check(`
    function finish(_section: () => Promise<void>) {
      lock.release();
    }
    export function run() {
      finish(async () => { await lock.acquireAsync(); }); // error: no-unmatched-unlock
    }
  `);
});

it("reports nothing after a section whose helper throws for the arguments that it is given", () => {
  check(`
    function insist(isValid: boolean) {
      if (!isValid) throw new Error("invalid");
    }
    export async function run() {
      await mutex.runExclusive(() => { insist(false); });
      lock.release();
    }
  `);
});

it("asks the caller for a lock that a helper takes only on its other branch", () => {
  check(`
    /** @guardedBy mutex */
    let count = 0;
    async function step() {
      if (ready()) {
        const release = await mutex.acquire();
        release();
      } else count++;
    }
    export const run = () => mutex.runExclusive(() => step()); // error: no-double-lock
  `);
});

it("reports nothing after a call that must fail two calls down", () => {
  check(`
    /** @guardedBy lock */
    let count = 0;
    function fail() {
      throw new Error("failed");
    }
    function step() {
      fail();
    }
    export function run() {
      step();
      count++;
      lock.release();
    }
  `);
});

it("lets a private first half fail holding the lock, if its caller releases either way", () => {
  check(`
    async function begin() {
      await lock.acquireAsync();
      if (ready()) throw new Error("failed");
    }
    export async function run() {
      try {
        await begin();
      } finally {
        lock.release();
      }
    }
  `);
});

it("reports a private first half that fails holding the lock, if one caller does not release then", () => {
  check(`
    async function begin() {
      await lock.acquireAsync(); // error: require-unlock
      if (ready()) throw new Error("failed");
    }
    export async function careful() {
      try {
        await begin();
      } finally {
        lock.release();
      }
    }
    export async function careless() {
      await begin();
      lock.release();
    }
  `);
});

it("reports a release that comes before the acquire, in a function that is not named for closing", () => {
  check(`
    export async function run() {
      lock.release(); // error: no-unmatched-unlock
      await lock.acquireAsync();
      if (ready()) lock.release();
    }
  `);
});

it("does not pair a leak with a function that gets its own hold from a helper", () => {
  check(`
    async function begin() {
      await lock.acquireAsync();
    }
    export async function whole() {
      await begin();
      lock.release();
    }
    export async function leaky() {
      await lock.acquireAsync(); // error: require-unlock
    }
  `);
});

it("does not take a stray release to guard the code before it, when every caller of the first half is known", () => {
  check(`
    /** @guardedBy lock */
    let count = 0;
    async function begin() {
      await lock.acquireAsync();
    }
    async function step() {
      await begin();
      lock.release();
    }
    export async function run() {
      await step();
      count++; // error: no-unguarded-access
      lock.release(); // error: no-unmatched-unlock
    }
  `);
});

it("does not take a loop that re-enters a lock for the first half of a pair", () => {
  check(`
    export async function twice() {
      await lock.acquireAsync();
      while (ready()) await lock.acquireAsync(); // error: no-double-lock
      lock.release();
    }
    export function stray() {
      lock.release(); // error: no-unmatched-unlock
    }
  `);
});

it("reports a release of a wrapper's hold from within another lock's section", () => {
  check(`
    async function locked(section: () => Promise<void>) {
      await lock.acquireAsync();
      try {
        await section();
      } finally {
        lock.release();
      }
    }
    export async function run() {
      await locked(async () => {
        await mutex.runExclusive(() => lock.release()); // error: no-unmatched-unlock
      });
    }
  `);
});

it("does not blame a caller for releasing what a helper leaked as it failed", () => {
  check(`
    async function update(letsGo: boolean) {
      await lock.acquireAsync(); // error: require-unlock
      await work();
      if (letsGo) lock.release();
    }
    export async function run() {
      try {
        await update(false);
      } finally {
        lock.release();
      }
    }
  `);
});

it("does not take a function for its own other half, when a callback acquires for it", () => {
  check(`
    export async function run(isDone: boolean) {
      await mutex.runExclusive(async () => { // error: require-unlock
        await lock.acquireAsync();
      });
      if (isDone) {
        lock.release();
        throw new Error("done");
      }
    }
  `);
});

it("does not take a callee's stray release for a mix-up with the lock that its caller leaks", () => {
  check(`
    const second = new AwaitLock();
    async function step(isWanted: boolean) {
      const isTaken = isWanted && ready();
      if (isTaken) await second.acquireAsync(); // error: require-unlock
      if (!isTaken) second.release(); // error: no-unmatched-unlock
    }
    export async function run() {
      await lock.acquireAsync(); // error: require-unlock
      await step(true);
    }
  `);
});

it("reports a callback's stray release in a loop that takes and releases the lock later in its turn", () => {
  check(`
    const locked = (section: () => Promise<void>) => mutex.runExclusive(section);
    export async function run() {
      while (ready()) {
        await locked(async () => lock.release()); // error: no-unmatched-unlock
        await lock.acquireAsync();
        lock.release();
      }
    }
  `);
});

it("follows the path on which an optional guard is missing while another lock is held", () => {
  checkRuntime(`
    export async function run() {
      const outer = await other.lock(); // error: require-unlock
      let guard: Awaited<ReturnType<Mutex["lock"]>> | undefined;
      try {
        await work();
        if (ready()) guard = await mutex.lock();
        else guard = await mutex.lock();
        outer.unlock();
      } finally {
        guard?.unlock();
      }
    }
  `);
});

it("reports a callback that releases its section's hold only on the way to a throw", () => {
  check(`
    export const run = () =>
      mutex.runExclusive(async () => {
        if (ready()) return;
        mutex.release(); // error: no-unmatched-unlock
        throw new Error("not ready");
      });
  `);
});

it("does not take a log call for the reason that a `catch` was written", () => {
  check(`
    declare function log(value: unknown): void;
    /** @guardedBy mutex */
    let count = 0;
    export function run() {
      try {
        log("step");
      } catch {
        count++;
      }
    }
  `);
});

it("pairs a helper that acquires with one that is called after it, and takes the lock once more on its way", () => {
  check(`
    async function enter() {
      await lock.acquireAsync();
    }
    async function leave() {
      lock.release();
      await lock.acquireAsync();
      lock.release();
    }
    export async function run() {
      await enter();
      await leave();
    }
  `);
});

it("does not take cases that fall into each other for two messages", () => {
  check(`
    export async function step(stage: number) {
      switch (stage) {
        case 0:
          await lock.acquireAsync();
        case 1:
          lock.release(); // error: no-unmatched-unlock
      }
    }
  `);
});

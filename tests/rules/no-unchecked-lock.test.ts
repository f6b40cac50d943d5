import { expect, it } from "vitest";
import { check } from "./example.js";

it("reports an acquire that is not awaited", () => {
  const messages = check(`
    export async function save() {
      lock.acquireAsync(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        lock.release();
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"This acquire of \`lock\` is not awaited, so the code after it runs while another task holds the lock."`,
  );
});

it("reports a missing await once, and not the accesses after it", () => {
  check(`
    /** @guardedBy lock */
    let total = 0;
    export async function add() {
      lock.acquireAsync(); // error: no-unchecked-lock
      total += 1;
      total *= 2;
      lock.release();
    }
  `);
});

it("accepts an acquire that is awaited later", () => {
  check(`
    export async function save() {
      const pending = mutex.acquire();
      console.log("queued");
      const release = await pending;
      release();
    }
  `);
});

it("accepts an acquire that continues in then", () => {
  check(`
    export function save() {
      return mutex.acquire().then((release) => work().finally(release));
    }
  `);
});

it("accepts an acquire that is returned", () => {
  check(`
    export function enter() {
      return mutex.acquire();
    }
  `);
});

it("reports a wrapper's acquire that is not awaited", () => {
  check(`
    async function begin() {
      await lock.acquireAsync();
    }
    function end() {
      lock.release();
    }
    export async function save() {
      begin(); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        end();
      }
    }
  `);
});

it("reports a try-lock whose result is ignored", () => {
  const messages = check(`
    export function poll() {
      lock.tryAcquire(); // error: no-unchecked-lock
      console.log("polled");
      lock.release();
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"This acquire of \`lock\` can fail, and nothing tests its result, so the code after it can run without the lock."`,
  );
});

it("reports a try-lock whose result is kept and never tested", () => {
  check(`
    export function poll() {
      const got = lock.tryAcquire(); // error: no-unchecked-lock
      console.log("polled");
      lock.release();
    }
  `);
});

it("accepts a try-lock that falls back to waiting", () => {
  check(`
    export async function save() {
      if (!lock.tryAcquire()) await lock.acquireAsync();
      lock.release();
    }
  `);
});

it("accepts a try-lock in a retry loop", () => {
  check(`
    export async function save() {
      while (!lock.tryAcquire()) await work();
      lock.release();
    }
  `);
});

it("reports an ifAvailable callback that does not look at its lock", () => {
  const messages = check(`
    export async function sync() {
      await navigator.locks.request("sync", { ifAvailable: true }, () => work()); // error: no-unchecked-lock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"When another task has \`locks["sync"]\`, the callback is still called, with \`null\`. It does not test that, so it can run without the lock."`,
  );
});

it("accepts an ifAvailable callback that tests its lock", () => {
  check(`
    export async function sync() {
      await navigator.locks.request("sync", { ifAvailable: true }, async (granted) => {
        if (granted) await work();
      });
    }
  `);
});

it("accepts an acquire whose promise goes to a helper that awaits it", () => {
  check(`
    async function consume(pending: Promise<() => void>) {
      const release = await pending;
      try {
        await work();
      } finally {
        release();
      }
    }
    async function careless(pending: Promise<() => void>) {
      const release = await pending;
      await work();
      release();
    }
    export async function run() {
      await consume(mutex.acquire());
      await mutex.runExclusive(work);
    }
    export async function leak() {
      await careless(mutex.acquire()); // error: require-unlock
    }
  `);
});

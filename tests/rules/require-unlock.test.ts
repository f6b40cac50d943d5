import { expect, it } from "vitest";
import { check } from "./example.js";

it("reports a leak when an await rejects before the release", () => {
  const messages = check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      await work();
      release();
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`mutex\` is still held when \`work()\` rejects (line 4), so every later caller waits for ever."`,
  );
});

it("accepts a release in finally", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      try {
        await work();
      } finally {
        release();
      }
    }
  `);
});

it("reports a lock that is never released", () => {
  const messages = check(`
    export async function save() {
      await lock.acquireAsync(); // error: require-unlock
      console.log("saved");
    }
  `);
  expect(messages).toMatchInlineSnapshot(`"\`lock\` is never released, so every later caller waits for ever."`);
});

it("reports a leak on an early return", () => {
  const messages = check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      if (ready()) return;
      release();
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`mutex\` is still held when the function returns (line 4), so every later caller waits for ever."`,
  );
});

it("reports a leak on a throw", () => {
  check(`
    export async function save(size: number) {
      const release = await mutex.acquire(); // error: require-unlock
      if (size < 0) throw new RangeError("size");
      release();
    }
  `);
});

it("reports an await between the acquire and its try", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      await load();
      try {
        await work();
      } finally {
        release();
      }
    }
  `);
});

it("accepts no finally when only a log call and arithmetic come between", () => {
  check(`
    let count = 0;
    export async function bump() {
      const release = await mutex.acquire();
      console.log("bump", ++count);
      release();
    }
  `);
});

it("reports the built-ins that throw on bad input", () => {
  check(`
    export async function parse(text: string) {
      const release = await mutex.acquire(); // error: require-unlock
      JSON.parse(text);
      release();
    }
    export async function locate(text: string) {
      const release = await mutex.acquire(); // error: require-unlock
      new URL(text);
      release();
    }
  `);
});

it("reports a call of a callback parameter", () => {
  check(`
    export async function visit(visitor: () => void) {
      const release = await mutex.acquire(); // error: require-unlock
      visitor();
      release();
    }
  `);
});

it("reports a function that throws by its body, two calls down", () => {
  check(`
    function positive(size: number) {
      if (size < 0) throw new RangeError("size");
    }
    function validate(size: number) {
      positive(size);
    }
    export async function resize(size: number) {
      const release = await mutex.acquire(); // error: require-unlock
      validate(size);
      release();
    }
  `);
});

it("reports a function that throws by its @throws tag", () => {
  check(`
    /** @throws when the disk is full */
    declare function reserve(): void;
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      reserve();
      release();
    }
  `);
});

it("accepts a function that catches its own error", () => {
  check(`
    function isJson(text: string) {
      try {
        JSON.parse(text);
        return true;
      } catch {
        return false;
      }
    }
    export async function save(text: string) {
      const release = await mutex.acquire();
      isJson(text);
      release();
    }
  `);
});

it("accepts a second acquire that cannot fail", () => {
  check(`
    export async function both() {
      const release = await mutex.acquire();
      const releaseOther = await other.acquire();
      releaseOther();
      release();
    }
  `);
});

it("reports a second acquire that can time out", () => {
  check(`
    export async function both() {
      const release = await mutex.acquire(); // error: require-unlock
      await lock.acquireAsync({ timeout: 50 });
      lock.release();
      release();
    }
  `);
});

it("reports a releaser that is dropped", () => {
  check(`
    export async function save() {
      await mutex.acquire(); // error: require-unlock
    }
  `);
});

it("reports a releaser that is overwritten", () => {
  check(`
    export async function save() {
      let release = await mutex.acquire(); // error: require-unlock
      release = await other.acquire();
      release();
    }
  `);
});

it("reports a releaser that is named in finally but not called", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      try {
        await work();
      } finally {
        release;
      }
    }
  `);
});

it("reports an acquire that loses a race", () => {
  const messages = check(`
    declare function deadline(): Promise<never>;
    export async function save() {
      const release = await Promise.race([mutex.acquire(), deadline()]); // error: require-unlock
      try {
        await work();
      } finally {
        release();
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"If this acquire loses the race (line 4), it still gets \`mutex\` later and nobody releases it, so every later caller waits for ever."`,
  );
});

it("says that a semaphore loses a permit, and that a leaked reader stops writers", () => {
  const messages = check(`
    const slots = new Semaphore(3);
    export async function download() {
      const [, release] = await slots.acquire(); // error: require-unlock
      await work();
      release();
    }
    export async function read() {
      const release = await rw.read(); // error: require-unlock
      await work();
      release();
    }
  `);
  expect(messages).toMatchInlineSnapshot(`
    "\`slots\` is still held when \`work()\` rejects (line 5), so one permit is lost for good.
    \`rw\` is still held when \`work()\` rejects (line 10), so every later writer waits for ever."
  `);
});

it("reports a release that an early return in catch skips", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      try {
        await work();
      } catch {
        return;
      }
      release();
    }
  `);
});

it("reports a resource whose async disposal can reject before the release", () => {
  check(`
    export async function save(file: AsyncDisposable) {
      const release = await mutex.acquire(); // error: require-unlock
      {
        await using opened = file;
      }
      release();
    }
  `);
});

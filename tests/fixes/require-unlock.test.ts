import { expect, it } from "vitest";
import { offers, runtimeOffers } from "./example.js";

it("wraps the section in try, and keeps the release where it was", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      // Write first.
      await work();
      release(); // Others may go on.
      await work();
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [wrapInTry]
    export async function save() {
      const release = await mutex.acquire();
      try {
        // Write first.
        await work();
      } finally {
        release(); // Others may go on.
      }
      await work();
    }
    "
  `);
});

it("drops an early release that only a return follows", () => {
  const code = `
    export async function save() {
      await lock.acquireAsync(); // error: require-unlock
      if (ready()) {
        lock.release();
        return;
      }
      await work();
      lock.release();
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [wrapInTry]
    export async function save() {
      await lock.acquireAsync();
      try {
        if (ready()) {
          return;
        }
        await work();
      } finally {
        lock.release();
      }
    }
    "
  `);
});

it("offers nothing when work follows an early release that must not be repeated", () => {
  const code = `
    export async function save() {
      await lock.acquireAsync(); // error: require-unlock
      if (ready()) {
        lock.release();
        return work();
      }
      await work();
      lock.release();
    }
  `;
  expect(offers(code)).toBe("");
});

it("awaits a promise that the new finally would not wait for", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      if (ready()) return work();
      release();
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [wrapInTry]
    export async function save() {
      const release = await mutex.acquire();
      try {
        if (ready()) return await work();
      } finally {
        release();
      }
    }
    "
  `);
});

it("moves the try up to the acquire", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      const size = await load();
      try {
        console.log(size);
      } finally {
        release();
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [moveTry]
    export async function save() {
      const release = await mutex.acquire();
      try {
        const size = await load();
        console.log(size);
      } finally {
        release();
      }
    }
    "
  `);
});

it("does not move the try above a variable that its finally reads", () => {
  const code = `
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      const size = await load();
      try {
        await work();
      } finally {
        release();
        console.log(size);
      }
    }
  `;
  expect(offers(code)).toBe("");
});

it("offers using for a disposable guard that is never released", () => {
  const code = `
    export async function save() {
      const guard = await mutex.lock(); // error: require-unlock
      await work();
    }
  `;
  expect(runtimeOffers(code)).toMatchInlineSnapshot(`
    "
    [useUsing]
    export async function save() {
      using guard = await mutex.lock();
      await work();
    }

    [wrapInTry]
    export async function save() {
      const guard = await mutex.lock();
      try {
        await work();
      } finally {
        guard.unlock();
      }
    }
    "
  `);
});

it("starts the try after the test of a try-lock", () => {
  const code = `
    export async function save() {
      if (!lock.tryAcquire()) return; // error: require-unlock
      await work();
      lock.release();
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [wrapInTry]
    export async function save() {
      if (!lock.tryAcquire()) return;
      try {
        await work();
      } finally {
        lock.release();
      }
    }
    "
  `);
});

it("offers nothing when the releaser is overwritten before the finally would call it", () => {
  const code = `
    export async function save() {
      let release = await mutex.acquire(); // error: require-unlock
      release = await other.acquire();
      release();
    }
  `;
  expect(offers(code)).toBe("");
});

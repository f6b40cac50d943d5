import { expect, it } from "vitest";
import { offers, runtimeOffers } from "../fixes/example.js";

it("fixes an exact try and finally to using, and keeps its comments", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function save() {
      const guard = await mutex.lock(); // error: prefer-scoped-lock
      try {
        // Write first.
        await work();
      } finally {
        guard.unlock(); // Whatever happens.
      }
    }
  `;
  expect(runtimeOffers(code, setup)).toMatchInlineSnapshot(`
    "
    [fix]
    export async function save() {
      using guard = await mutex.lock();
      // Write first.
      await work();
      // Whatever happens.
    }
    "
  `);
});

it("keeps the release where it was with a block", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function save() {
      const guard = await mutex.lock(); // error: prefer-scoped-lock
      try {
        await work();
      } catch (error) {
        console.error(error);
      } finally {
        guard.unlock();
      }
      await work();
    }
  `;
  expect(runtimeOffers(code, setup)).toMatchInlineSnapshot(`
    "
    [fix]
    export async function save() {
      {
        using guard = await mutex.lock();
        try {
          await work();
        } catch (error) {
          console.error(error);
        }
      }
      await work();
    }
    "
  `);
});

it("keeps a block when a variable of the try would capture another", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function save(size: number) {
      console.log(size);
      const guard = await mutex.lock(); // error: prefer-scoped-lock
      try {
        const size = await load();
        console.log(size);
      } finally {
        guard.unlock();
      }
    }
  `;
  expect(runtimeOffers(code, setup)).toMatchInlineSnapshot(`
    "
    [fix]
    export async function save(size: number) {
      console.log(size);
      {
        using guard = await mutex.lock();
        const size = await load();
        console.log(size);
      }
    }
    "
  `);
});

it("names the guard so that noUnusedLocals accepts it", () => {
  const setup = { config: "all", compilerOptions: { noUnusedLocals: true }, illTyped: true } as const;
  const code = `
    export async function save() {
      const guard = await mutex.lock(); // error: prefer-scoped-lock
      try {
        console.log("saved");
      } finally {
        guard.unlock();
      }
    }
  `;
  expect(runtimeOffers(code, setup)).toMatchInlineSnapshot(`
    "
    [fix]
    export async function save() {
      using _guard = await mutex.lock();
      console.log("saved");
    }
    "
  `);
});

it("only suggests when there is no finally", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function save() {
      const guard = await mutex.lock(); // error: prefer-scoped-lock
      console.log("saved");
      guard.unlock();
    }
  `;
  expect(runtimeOffers(code, setup)).toMatchInlineSnapshot(`
    "
    [useUsing]
    export async function save() {
      using guard = await mutex.lock();
      console.log("saved");
    }

    [useCallback]
    export async function save() {
      await mutex.withLock(() => {
        console.log("saved");
      });
    }
    "
  `);
});

it("suggests the callback form for a releaser", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function read() {
      const release = await mutex.acquire(); // error: prefer-scoped-lock
      try {
        return await load();
      } finally {
        release();
      }
    }
  `;
  expect(offers(code, setup)).toMatchInlineSnapshot(`
    "
    [useCallback]
    export async function read() {
      return await mutex.runExclusive(async () => {
        return await load();
      });
    }
    "
  `);
});

it("accepts a lock that has neither form", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    const plain = new PlainMutex();
    export async function save() {
      const unlock = await plain.lock();
      try {
        await work();
      } finally {
        unlock();
      }
    }
  `;
  expect(offers(code, setup)).toBe("");
});

it("accepts a section that a callback could not leave", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function saveAll() {
      while (ready()) {
        const release = await mutex.acquire();
        try {
          if (ready()) continue;
          await work();
        } finally {
          release();
        }
      }
    }
  `;
  expect(offers(code, setup)).toBe("");
});

it("accepts a section whose result takes the lock after the release", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function save() {
      const release = await mutex.acquire();
      try {
        return mutex.runExclusive(work);
      } finally {
        release();
      }
    }
  `;
  expect(offers(code, setup)).toBe("");
});

it("accepts a section that relies on the narrowing of a field", () => {
  const setup = { rules: { "prefer-scoped-lock": "error" } } as const;
  const code = `
    export async function save(file: { name?: string }) {
      if (!file.name) return;
      const release = await mutex.acquire();
      try {
        console.log(file.name.length);
      } finally {
        release();
      }
    }
  `;
  expect(offers(code, setup)).toBe("");
});

import { expect, it } from "vitest";
import { check } from "./example.js";

it("accepts a release in each branch", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      if (ready()) release();
      else release();
    }
  `);
});

it("reports a leak when the loop continues", () => {
  const messages = check(`
    export async function drain(sizes: number[]) {
      for (const size of sizes) {
        const release = await mutex.acquire(); // error: require-unlock
        if (size === 0) continue;
        release();
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`mutex\` is still held when the loop comes round after \`continue\` skips the release (line 5), so every later caller waits for ever."`,
  );
});

it("reports a leak when the loop breaks", () => {
  check(`
    export async function drain() {
      while (ready()) {
        const release = await mutex.acquire(); // error: require-unlock
        if (ready()) break;
        release();
      }
    }
  `);
});

it("accepts break and continue through finally", () => {
  check(`
    export async function drain(sizes: number[]) {
      for (const size of sizes) {
        const release = await mutex.acquire();
        try {
          if (size === 0) continue;
          if (size < 0) break;
        } finally {
          release();
        }
      }
    }
  `);
});

it("tells a labelled break that skips the release from a plain one that does not", () => {
  check(`
    export async function scan(rows: number[][]) {
      rows: for (const row of rows) {
        const release = await mutex.acquire(); // error: require-unlock
        for (const cell of row) if (cell) break rows;
        release();
      }
    }
    export async function scanAll(rows: number[][]) {
      for (const row of rows) {
        const release = await mutex.acquire();
        for (const cell of row) if (cell) break;
        release();
      }
    }
  `);
});

it("knows that a do-while body runs at least once", () => {
  check(`
    export async function once() {
      const release = await mutex.acquire();
      do {
        release();
      } while (false);
    }
  `);
});

it("reports a release in a loop that may not run", () => {
  check(`
    export async function each(sizes: number[]) {
      const release = await mutex.acquire(); // error: require-unlock
      for (const size of sizes) release();
    }
  `);
});

it("reports a switch with no default", () => {
  check(`
    export async function route(code: number) {
      const release = await mutex.acquire(); // error: require-unlock
      switch (code) {
        case 1:
          release();
      }
    }
  `);
});

it("accepts a switch that falls through to the release", () => {
  check(`
    export async function route(code: number) {
      const release = await mutex.acquire();
      switch (code) {
        case 1:
          console.log("one");
        default:
          release();
      }
    }
  `);
});

it("accepts an exhaustive switch", () => {
  check(`
    export async function route(side: "left" | "right") {
      const release = await mutex.acquire();
      switch (side) {
        case "left":
          return release();
        case "right":
          return release();
      }
    }
  `);
});

it("reports a release behind a short circuit", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      ready() && release();
    }
  `);
});

it("reports a release that an optional chain can skip", () => {
  check(`
    export async function save(log?: (value: void) => void) {
      const release = await mutex.acquire(); // error: require-unlock
      if (log) console.log("logging");
      const sink = log && console;
      sink?.log(release());
    }
  `);
});

it("accepts a release in both catch and the normal path", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      try {
        await work();
      } catch (error) {
        release();
        throw error;
      }
      release();
    }
  `);
});

it("reports a catch that rethrows before the release", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      try {
        await work();
      } catch (error) {
        throw error;
      }
      release();
    }
  `);
});

it("reports a finally that can reject before its release", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      try {
        await work();
      } finally {
        await work();
        release();
      }
    }
  `);
});

it("accepts a nested finally around the clean-up", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      try {
        await work();
      } finally {
        try {
          await work();
        } finally {
          release();
        }
      }
    }
  `);
});

it("reports a generator that can be abandoned while it holds", () => {
  check(
    `
      export async function* leaky() {
        const release = await mutex.acquire(); // error: require-unlock
        yield 1;
        release();
      }
      export async function* tidy() {
        const release = await mutex.acquire();
        try {
          yield 1;
        } finally {
          release();
        }
      }
    `,
    { rules: { "no-await-in-lock": "off" } },
  );
});

it("reports a for await that can reject", () => {
  check(`
    export async function drain(source: AsyncIterable<number>) {
      const release = await mutex.acquire(); // error: require-unlock
      for await (const size of source) console.log(size);
      release();
    }
  `);
});

it("accepts a path that ends the process", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      if (!ready()) process.exit(1);
      release();
    }
  `);
});

it("reports a function that never returns because it throws", () => {
  check(`
    function fail(): never {
      throw new Error("failed");
    }
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      if (!ready()) fail();
      release();
    }
  `);
});

it("follows top-level await", () => {
  check(`
    const release = await mutex.acquire(); // error: require-unlock
    if (ready()) release();
  `);
});

it("reports a finally block whose release depends on how far the try block got", () => {
  check(`
    export async function byTest() {
      const release = await mutex.acquire(); // error: require-unlock
      let isDone = false;
      try {
        await work();
        isDone = true;
      } finally {
        if (isDone) release();
      }
    }
    export async function byClosure() {
      const release = await mutex.acquire(); // error: require-unlock
      let isDone = false;
      const finish = (really: boolean) => {
        if (really) release();
      };
      try {
        await work();
        isDone = true;
      } finally {
        finish(isDone);
      }
    }
  `);
});

it("takes the default of a switch to throw only if some value has no case", () => {
  check(`
    enum Bulk { Small, Large }
    function whole(size: Bulk) {
      switch (size) {
        case Bulk.Small: return 1;
        case Bulk.Large: return 2;
        default: throw new Error("size");
      }
    }
    function partial(size: Bulk) {
      switch (size) {
        case Bulk.Small: return 1;
        default: throw new Error("size");
      }
    }
    export async function save(size: Bulk) {
      const release = await mutex.acquire();
      whole(size);
      switch (size) {
        case Bulk.Small:
        case Bulk.Large: break;
        default: throw new Error("size");
      }
      release();
    }
    export async function restore(size: Bulk) {
      const release = await mutex.acquire(); // error: require-unlock
      partial(size);
      release();
    }
  `);
});

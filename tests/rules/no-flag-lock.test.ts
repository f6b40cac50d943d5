import { expect, it } from "vitest";
import { check } from "./example.js";

const strict = { rules: { "no-flag-lock": "error" } } as const;

it("reports a lone promise that wakes every waiter", () => {
  const messages = check(
    `
      let saving: Promise<void> | undefined;
      export async function save() {
        if (saving) await saving; // error: no-flag-lock
        saving = work();
        await saving;
        saving = undefined;
      }
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"Every task that waits here for \`saving\` wakes at once, and none looks again before it sets it (line 5). They all go in together."`,
  );
});

it("accepts a loop that looks again", () => {
  check(
    `
      let saving: Promise<void> | undefined;
      export async function save() {
        while (saving) await saving;
        saving = work();
        await saving;
        saving = undefined;
      }
    `,
    strict,
  );
});

it("accepts callers that share one promise's result", () => {
  check(
    `
      let loading: Promise<number> | undefined;
      export async function get() {
        if (loading) return await loading;
        loading = load();
        try {
          return await loading;
        } finally {
          loading = undefined;
        }
      }
    `,
    strict,
  );
});

it("reports a suspension between the test and the set", () => {
  const messages = check(
    `
      let busy = false;
      export async function save() {
        if (busy) return;
        await load(); // error: no-flag-lock
        busy = true;
        try {
          await work();
        } finally {
          busy = false;
        }
      }
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"The task is suspended between testing \`busy\` and setting it (line 6), so a second task can pass the test too."`,
  );
});

it("accepts a flag that is set straight after its test", () => {
  check(
    `
      let busy = false;
      export async function save() {
        while (busy) await load();
        busy = true;
        try {
          await work();
        } finally {
          busy = false;
        }
      }
    `,
    strict,
  );
});

it("accepts a flag under a real lock", () => {
  check(
    `
      let busy = false;
      export async function save() {
        await mutex.runExclusive(async () => {
          if (busy) return;
          await load();
          busy = true;
          await work();
          busy = false;
        });
      }
    `,
    strict,
  );
});

it("reports an atomic load and store in two steps", () => {
  const messages = check(
    `
      export function enter(cell: Int32Array) {
        while (Atomics.load(cell, 0) === 1) Atomics.wait(cell, 0, 1); // error: no-flag-lock
        Atomics.store(cell, 0, 1);
      }
      export const leave = (cell: Int32Array) => Atomics.store(cell, 0, 0);
    `,
    strict,
  );
  expect(messages).toMatchInlineSnapshot(
    `"\`cell\` is tested here and set in a second step (line 4), so two threads can both pass. Use \`Atomics.compareExchange\`."`,
  );
});

it("accepts compareExchange", () => {
  check(
    `
      export function enter(cell: Int32Array) {
        while (Atomics.compareExchange(cell, 0, 0, 1) !== 0) Atomics.wait(cell, 0, 1);
      }
      export const leave = (cell: Int32Array) => Atomics.store(cell, 0, 0);
    `,
    strict,
  );
});

it("accepts a chain that is drained and then reset", () => {
  check(
    `
      let writes = Promise.resolve();
      export async function drain() {
        await writes;
        writes = Promise.resolve();
      }
    `,
    strict,
  );
});

it("accepts a flag that is raised after a failure and lowered by the clock", () => {
  check(
    `
    declare function send(): Promise<void>;
    let isResting = false;
    export async function attempt() {
      if (isResting) return;
      try {
        await send();
      } catch {
        isResting = true;
        setTimeout(() => (isResting = false), 1000);
      }
    }
  `,
    strict,
  );
});

it("goes by the order of the steps, and not by that of the text", () => {
  check(
    `
      let busy = false;
      export async function save() {
        if (busy) return;
        for (let isWarm = false; ; await work()) { // error: no-flag-lock
          if (isWarm) { busy = true; break; }
          isWarm = true;
        }
        try { await work(); } finally { busy = false; }
      }
    `,
    strict,
  );
});

it("accepts a flag that records a step, where a task that finds it set goes on to the same work", () => {
  check(
    `
      let greeted = false;
      export async function answer(isLast: boolean) {
        if (!greeted) {
          await work();
          greeted = true;
        }
        await work();
        if (isLast) greeted = false;
      }
      let listed = false;
      export async function watch(onGone: (listener: () => void) => void) {
        if (!listed) {
          await work();
          listed = true;
        }
        onGone(() => {
          listed = false;
        });
      }
    `,
    strict,
  );
});

it("reports a flag that keeps tasks from some work, though all of them go on after it", () => {
  check(
    `
      let sweeping = false;
      export async function sweep() {
        if (!sweeping) {
          await work(); // error: no-flag-lock
          sweeping = true;
          await work();
          sweeping = false;
        }
        await work();
      }
    `,
    strict,
  );
});

import { describe, expect, it } from "vitest";
import { check } from "./example.js";

it("reports a promise that is dropped", () => {
  const messages = check(`
    export async function save() {
      await mutex.runExclusive(() => {
        work(); // error: no-escape-from-lock
      });
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`work()\` is started under \`mutex\` (line 3) and not awaited, so it goes on after the release. Await it, or write \`void\` if that is meant."`,
  );
});

it("reports a promise that is returned through finally", () => {
  const messages = check(`
    export async function save() {
      const release = await mutex.acquire();
      try {
        return work(); // error: no-escape-from-lock
      } finally {
        release();
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`work()\` is returned without \`await\`, so \`mutex\` (line 3) is released while it is still running."`,
  );
});

it("accepts return await, and a promise that a section's callback returns", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      try {
        return await work();
      } finally {
        release();
      }
    }
    export const store = () => mutex.runExclusive(() => work());
  `);
});

it("reports a promise that is awaited after the release", () => {
  const messages = check(`
    export async function save() {
      const release = await mutex.acquire();
      const saving = work(); // error: no-escape-from-lock
      release();
      await saving;
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`work()\` is started under \`mutex\` (line 3) but awaited after the release (line 6), so it runs beside the next holder."`,
  );
});

it("accepts promises that are gathered before the release", () => {
  check(`
    export async function save() {
      await mutex.runExclusive(async () => {
        const jobs = [work(), work()];
        await Promise.all(jobs);
      });
    }
  `);
});

it("reports an async callback that forEach does not wait for", () => {
  const messages = check(`
    export async function save(ids: number[]) {
      await mutex.runExclusive(() => {
        ids.forEach(async () => await work()); // error: no-escape-from-lock
      });
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`forEach()\` does not wait for its callback's promise, so the callback goes on after \`mutex\` (line 3) is released."`,
  );
});

it("takes void, catch, a field and a collection as intent", () => {
  check(`
    export class Uploader {
      current?: Promise<void>;
      running = new Set<Promise<void>>();
      async start() {
        await mutex.runExclusive(() => {
          void work();
          work().catch(console.error);
          this.current = work();
          this.running.add(work());
        });
      }
    }
  `);
});

it("takes a callee that takes the same lock as intent", () => {
  check(`
    const flush = () => mutex.runExclusive(work);
    export async function save() {
      await mutex.runExclusive(() => {
        flush();
      });
    }
  `);
});

it("reports intended work that touches guarded state as an unguarded access", () => {
  check(`
    /** @guardedBy mutex */
    let total = 0;
    async function recount() {
      await work();
      total++;
    }
    export async function save() {
      await mutex.runExclusive(() => {
        void recount(); // error: no-unguarded-access
      });
    }
  `);
});

it("reports a guarded collection that is returned", () => {
  const messages = check(`
    /** @guardedBy mutex */
    const names: string[] = [];
    export const list = () => mutex.runExclusive(() => names); // error: no-escape-from-lock
  `);
  expect(messages).toMatchInlineSnapshot(
    `"A reference to \`names\` leaves the section of \`mutex\`, so the caller can use it while the next holder changes it. Return a copy."`,
  );
});

it("accepts a copy and a primitive", () => {
  check(`
    /** @guardedBy mutex */
    const names: string[] = [];
    export const list = () => mutex.runExclusive(() => [...names]);
    export const size = () => mutex.runExclusive(() => names.length);
    export const first = () => mutex.runExclusive(() => names[0]);
  `);
});

it("accepts a reference to state whose writes alone are guarded", () => {
  check(`
    /** @writesGuardedBy mutex */
    let names: string[] = [];
    export const list = () => mutex.runExclusive(() => names);
  `);
});

it("reports a live iterator that is returned", () => {
  check(`
    /** @guardedBy mutex */
    const ages = new Map<string, number>();
    export const names = () => mutex.runExclusive(() => ages.keys()); // error: no-escape-from-lock
  `);
});

it("reports a reference that is used after the release", () => {
  const messages = check(`
    /** @guardedBy mutex */
    const names: string[] = [];
    export async function add() {
      const release = await mutex.acquire();
      const list = names;
      release();
      list.push("late"); // error: no-escape-from-lock
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"A reference to \`names\` (line 6) is used after \`mutex\` is released, while the next holder can change it."`,
  );
});

it("reports a guard's value that is stored outside", () => {
  const messages = check(`
    import { Guarded } from "eslint-plugin-lock-discipline/runtime";
    export class Roster {
      names = new Guarded<string[]>([]);
      shown: string[] = [];
      async show() {
        await this.names.withLock((list) => {
          this.shown = list; // error: no-escape-from-lock
        });
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"A reference to \`list\` is stored outside the section of \`this.names\`, so it can be used while the next holder changes it."`,
  );
});

it("reports a reference that is copied to an outer variable and used after the section", () => {
  check(`
    /** @guardedBy mutex */
    const names: string[] = [];
    export async function add() {
      let list: string[] = [];
      await mutex.runExclusive(() => {
        list = names;
      });
      list.push("late"); // error: no-escape-from-lock
    }
  `);
});

it("accepts a dropped promise that only listens to a request which was made under the lock", () => {
  check(`
    declare function send(text: string): { addEventListener(name: string, listener: () => void): void };
    function outcomeOf(request: ReturnType<typeof send>) {
      return new Promise<void>((resolve) => request.addEventListener("done", () => resolve()));
    }
    function post(text: string) {
      return outcomeOf(send(text));
    }
    function postAndWork(text: string) {
      send(text);
      return work();
    }
    export async function save() {
      await mutex.runExclusive(() => {
        post("a");
        postAndWork("b"); // error: no-escape-from-lock
      });
    }
  `);
});

describe("a loop over a stream that is started and left", () => {
  const client = (source: string, mark = "") => `
    declare function rows(): AsyncIterable<string>;
    export class Client {
      private seen: string[] = [];
      private pending: Promise<string>[] = [];
      constructor(private socket: AsyncIterable<string>) {}
      private async pump(given: AsyncIterable<string>) { for await (const item of ${source}) this.seen.push(item); }
      open() {
        return mutex.runExclusive(async () => {
          this.seen = [];
          this.pump(this.socket); ${mark}
        });
      }
    }`;

  it.each(["this.socket", "given"])("runs in the background if others feed it: %s", (source) => {
    check(client(source));
  });

  it.each(["rows()", "this.pending"])("escapes if it has an end of its own: %s", (source) => {
    check(client(source, "// error: no-escape-from-lock"));
  });
});

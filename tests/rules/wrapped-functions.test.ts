import { describe, it } from "vitest";
import { check } from "./example.js";

const SAVE = "const save = () => mutex.runExclusive(work); type Job = () => Promise<void>;";

describe("a rest parameter", () => {
  it("runs each function that it is given, for that caller only", () => {
    check(`${SAVE}
      async function series(...jobs: Job[]) { for (const job of jobs) await job(); }
      function start(...jobs: Job[]) { for (const job of jobs) void job(); }
      export const named = () => mutex.runExclusive(() => series(work, save)); // error: no-double-lock
      export const inPlace = () => mutex.runExclusive(() => series(work, () => save())); // error: no-double-lock
      export const without = () => mutex.runExclusive(() => series(work));
      export const started = () => mutex.runExclusive(() => start(save));
    `);
  });

  it("puts its function's lock around each", () => {
    check(`${SAVE}
      const together = (...jobs: Job[]) => mutex.runExclusive(() => Promise.all(jobs.map((job) => job())));
      export const nested = () => together(work, save); // error: no-double-lock
      export const plain = () => together(work, work);
    `);
  });

  it("keeps the positions of the arguments that it passes on", () => {
    check(`${SAVE}
      const locked = async (job: Job, after: Job) => { await mutex.runExclusive(job); await after(); };
      const forward = (...args: Parameters<typeof locked>) => locked(...args);
      export const inside = () => forward(() => save(), work); // error: no-double-lock
      export const afterwards = () => forward(work, () => save());
    `);
  });
});

describe("a wrapper with a lock for each function", () => {
  const SERIAL = `function serial<A extends unknown[]>(job: (...args: A) => Promise<void>) {
    const own = new Mutex(); return (...args: A) => own.runExclusive(() => job(...args)); }`.replaceAll("\n", " ");

  it("hangs a function that calls its own wrapped form", () => {
    check(`${SERIAL}
      export const walk: (depth: number) => Promise<void> = serial(async (depth: number) => {
        if (depth > 0) await walk(depth - 1); // error: no-double-lock
      });
      export class Tree {
        readonly climb: (depth: number) => Promise<void> = serial(async (depth: number) => {
          if (depth > 0) await this.climb(depth - 1); // error: no-double-lock
        });
      }
    `);
  });

  it("lets one wrapped function call another", () => {
    check(`${SERIAL}
      const inner = serial(work);
      export const outer = serial(async () => { await inner(); });
      export class Tree {
        readonly read = serial(work);
        readonly write = serial(async () => { await this.read(); });
      }
    `);
  });
});

describe("a factory of locked functions", () => {
  it("is reported once for a function that calls its own wrapped form, where that is made", () => {
    check(`
      const locked = (job: () => Promise<void>) => () => mutex.runExclusive(() => job());
      async function raw(): Promise<void> { if (ready()) await climb(); }
      export const climb = locked(raw); // error: no-double-lock
      export const plain = locked(work);
    `);
  });
});

describe("a method that its constructor wraps", () => {
  const feed = (setUp: string, body: string) => `
    const serial = (job: () => Promise<void>) => { const own = new Mutex(); return () => own.runExclusive(() => job()); };
    const locked = (job: () => Promise<void>) => () => mutex.runExclusive(() => job());
    export class Feed {
      constructor() {
        ${setUp}
      }
      async push() { await work(); }
      async pull(): Promise<void> {
        ${body}
      }
    }`;

  it("hangs when it calls itself", () => {
    check(
      feed("this.pull = serial(this.pull.bind(this)); // error: no-double-lock", "if (ready()) await this.pull();"),
    );
  });

  it("takes the wrapper's lock for its callers", () => {
    check(
      feed(
        "this.push = locked(this.push.bind(this));",
        "await mutex.runExclusive(() => this.push()); // error: no-double-lock",
      ),
    );
  });

  it("may call another that has a lock of its own", () => {
    check(
      feed("this.pull = serial(this.pull.bind(this)); this.push = serial(this.push.bind(this));", "await this.push();"),
    );
  });

  it("takes no lock if it is only bound", () => {
    check(feed("this.pull = this.pull.bind(this);", "if (ready()) await this.pull();"));
  });
});

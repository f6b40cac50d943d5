// What runs before what is decided by the paths through a function, and not by where the code is written.
import { describe, it } from "vitest";
import { check } from "./example.js";

describe("a copy of a field that is replaced", () => {
  const gate = (body: string) => `
    export class Gate {
      private current = new Mutex();
      async pass(keys: string[]) {
        ${body}
      }
    }`;
  const nested = "await copy.runExclusive(() => this.current.runExclusive(work));";

  it("is still that field where the write is on another branch", () => {
    check(
      gate(`
        const copy = this.current;
        if (ready()) {
          ${nested} // error: no-double-lock
        } else this.current = new Mutex();`),
    );
  });

  it("is still that field where it is assigned only after the write", () => {
    check(
      gate(`
        let copy: Mutex;
        this.current = new Mutex();
        copy = this.current;
        ${nested} // error: no-double-lock`),
    );
  });

  it("is still that field where each turn of a loop writes first", () => {
    check(
      gate(`
        for (const key of keys) {
          this.current = new Mutex();
          const copy = this.current;
          ${nested} // error: no-double-lock
        }`),
    );
  });

  it("is another lock after a write in a callback", () => {
    check(
      gate(`
        const copy = this.current;
        await work().then(() => { this.current = new Mutex(); });
        ${nested}`),
    );
  });

  it("is another lock after a write in a function that is declared above it", () => {
    check(
      gate(`
        const renew = () => { this.current = new Mutex(); };
        const copy = this.current;
        renew();
        ${nested}`),
    );
  });

  it("is another lock after a write in the same turn of a loop", () => {
    check(gate(`for (const key of keys) { const copy = this.current; this.current = new Mutex(); ${nested} }`));
  });
});

describe("an option that is assigned to", () => {
  const store = (body: string, mark = "") => `
    interface Options { lock: boolean }
    async function save(options: Options) {
      if (options.lock) await mutex.runExclusive(work);
    }
    async function update(options: Options) {
      ${body}
    }
    export const run = () => mutex.runExclusive(() => update({ lock: false })); ${mark}`;

  it.each([
    ["on another branch", "if (ready()) options = { lock: true }; else await save(options);"],
    ["on a branch that returns", "if (ready()) { options.lock = true; return; } await save(options);"],
    ["after the call", "const own = { lock: false }; await save(own); own.lock = true;"],
    [
      "later in a loop that makes it anew",
      "while (ready()) { const own = { lock: false }; await save(own); own.lock = true; }",
    ],
    [
      "before a callback is made",
      "options = { lock: true }; if (ready()) return; options = { lock: false }; await work().then(() => save(options));",
    ],
    ["beside other fields in a loop", "while (ready()) { await save(options); options = { ...options }; }"],
    [
      "in a function that is never called before",
      "await save(options); insist(); function insist() { options = { lock: true }; }",
    ],
    [
      "again in each turn",
      "while (ready()) { options = { lock: false }; await save(options); options = { lock: true }; }",
    ],
  ])("keeps the callee from locking when it is set %s", (_, body) => {
    check(store(body));
  });

  it.each([
    ["further down in a loop", "while (ready()) { await save(options); options = { lock: true }; }"],
    [
      "by a function that is declared below",
      "insist(); await save(options); function insist() { options = { lock: true }; }",
    ],
    [
      "before a loop that may not run",
      "options = { lock: true }; while (ready()) options = { lock: false }; await save(options);",
    ],
    [
      "in one case of a switch",
      "options = { lock: true }; switch (await load()) { case 1: options = { lock: false }; } await save(options);",
    ],
  ])("lets the callee lock when it is set %s", (_, body) => {
    check(store(body, "// error: no-double-lock"));
  });
});

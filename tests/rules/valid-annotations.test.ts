import { expect, it } from "vitest";
import { lint } from "../harness/lint.js";
import { check } from "./example.js";

it("accepts every tag in its place", () => {
  check(`
    /**
     * @acquiredAfter mutex
     * @acquiredBefore other
     * @noAwait
     */
    export const middle = new Mutex();
    /** @allowAwait */
    export const throttle = new Mutex();
    /** @guardedBy mutex the money in the drawer */
    export let cash = 0;
    /** @writesGuardedBy mutex */
    export let version = 0;
    /**
     * @requiresLock rw shared
     * @excludesLock mutex
     * @slow
     */
    declare function report(): Promise<void>;
    /** @acquires lock */
    declare function begin(): Promise<void>;
    /** @releases lock */
    declare function end(): void;
  `);
});

it("ignores other tags, addresses and talk about a tag", () => {
  check(`
    /** @requires fs */
    export const sender = "till@guardedby.example";
    // We could write @guardedBy here one day.
    export let cash = 0;
  `);
});

it("says what is wrong with a tag that cannot be read", () => {
  const messages = check(`
    /** @guardedBy */ // error: valid-annotations
    export let a = 0;
    /** @guardedBy locks[0] */ // error: valid-annotations
    export let b = 0;
    /** @GuardedBy("mutex" */ // error: valid-annotations
    export let c = 0;
    /** @gaurdedBy mutex */ // error: valid-annotations
    export let d = 0;
  `);
  expect(messages).toMatchInlineSnapshot(`
    "\`@guardedBy\` cannot be read: it names no lock. It has no effect.
    \`@guardedBy\` cannot be read: a path has only names and dots. It has no effect.
    \`@GuardedBy\` cannot be read: its closing ) is missing. It has no effect.
    \`@gaurdedBy\` cannot be read: the tag is spelt @guardedBy. It has no effect."
  `);
});

it("reports a mode that is neither shared nor exclusive", () => {
  const messages = check(`
    /** @requiresLock rw read */ // error: valid-annotations
    export function look() {}
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`@requiresLock\` cannot be read: its mode is shared or exclusive, not read. It has no effect."`,
  );
});

it("reports a tag in the wrong place", () => {
  const messages = check(`
    /** @guardedBy mutex */ // error: valid-annotations
    export function save() {}
    /** @requiresLock mutex */ // error: valid-annotations
    export let cash = 0;
    /** @noAwait */ // error: valid-annotations
    export function store() {}
  `);
  expect(messages).toMatchInlineSnapshot(`
    "\`@guardedBy\` belongs on a field or a variable. Here it has no effect.
    \`@requiresLock\` belongs on a function or a method. Here it has no effect.
    \`@noAwait\` belongs on the field or variable that holds a lock. Here it has no effect."
  `);
});

it("reports a name that is not in scope", () => {
  const messages = check(`
    /** @guardedBy mutx */ // error: valid-annotations
    export let cash = 0;
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`@guardedBy\` names \`mutx\`, which is no parameter, member or variable here, so nothing is checked."`,
  );
});

it("reports a name that is not a lock", () => {
  const messages = check(`
    const limit = 10;
    /** @guardedBy limit */ // error: valid-annotations
    export let cash = 0;
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`@guardedBy\` names \`limit\`, which is not a lock, so nothing can hold it."`,
  );
});

it("reports a static member under an instance's lock", () => {
  const messages = check(`
    export class Ticket {
      gate = new Mutex();
      /** @guardedBy gate */ // error: valid-annotations
      static last = 0;
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`@guardedBy\` on a static member names \`gate\`, which each instance has its own of, so it excludes nobody."`,
  );
});

it("reports a function that both requires and excludes a lock", () => {
  const messages = check(`
    /** @requiresLock mutex */
    /** @excludesLock mutex */ // error: valid-annotations
    export function save() {}
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`@excludesLock\` contradicts \`@requiresLock\` (line 2), so no code can satisfy both."`,
  );
});

it("reports a lock that both forbids and allows waits", () => {
  check(`
    /** @noAwait @allowAwait */ // error: valid-annotations
    export const gate = new Mutex();
  `);
});

it("reports an override that requires more than its base", () => {
  const messages = check(`
    class Job {
      step() {}
    }
    export class Upload extends Job {
      /** @requiresLock mutex */ // error: valid-annotations
      override step() {}
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`@requiresLock\` requires more than the method that this one overrides (line 3), whose callers will not hold the lock."`,
  );
});

it("accepts an override that requires less", () => {
  check(`
    class Job {
      /** @requiresLock rw */
      step() {}
    }
    export class Scan extends Job {
      /** @requiresLock rw shared */
      override step() {}
    }
  `);
});

it("reports a declared order that is a circle", () => {
  const messages = check(`
    /** @acquiredAfter second */ // error: valid-annotations
    export const first = new Mutex();
    /** @acquiredAfter first */ // error: valid-annotations
    export const second = new Mutex();
  `);
  expect(messages).toMatchInlineSnapshot(`
    "\`@acquiredAfter\` makes the declared order a circle, so no code can keep to it.
    \`@acquiredAfter\` makes the declared order a circle, so no code can keep to it."
  `);
});

it("suggests the nearest lock's name", () => {
  const code = `import { Mutex } from "async-mutex";
const mutex = new Mutex();
/** @guardedBy mutx */
export let cash = 0;`;
  const [suggestion] = lint(code).flatMap(({ suggestions = [] }) => suggestions);
  const [start, end] = suggestion?.fix.range ?? [];
  expect([code.slice(start, end), suggestion?.fix.text]).toEqual(["mutx", "mutex"]);
  expect(suggestion?.desc).toMatchInlineSnapshot(`"Name \`mutex\` instead."`);
});

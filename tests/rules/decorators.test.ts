// Decorators that change what a call of their method does, other than by taking a lock.
import { describe, it } from "vitest";
import { check } from "./example.js";

const LEGACY = { compilerOptions: { experimentalDecorators: true } };

const decorator = (replacement: string) => `
  function wrap(_target: object, _key: string, descriptor: PropertyDescriptor) {
    const original = descriptor.value;
    descriptor.value = ${replacement};
  }`;
const around = (body: string) => decorator(`async function (this: unknown, ...args: unknown[]) { ${body} }`);

describe("a failure of a decorated method", () => {
  const service = (mark = "") => `
    export class Service {
      @wrap async risky() { await work(); }
      async run() {
        const release = await mutex.acquire(); ${mark}
        await this.risky();
        release();
      }
    }`;

  it.each([
    ["a try", "try { return await original.apply(this, args); } catch { return undefined; }"],
    ["a handler", "return original.apply(this, args).catch(() => undefined);"],
  ])("leaks nothing if %s in the decorator swallows it", (_, body) => {
    check(around(body) + service(), LEGACY);
  });

  it.each([
    ["only passes the call on", "return original.apply(this, args);"],
    ["throws it again", "try { return await original.apply(this, args); } catch (error) { throw error; }"],
    ["does not await in its try", "try { return original.apply(this, args); } catch { return undefined; }"],
    [
      "tries a second time",
      "try { return await original.apply(this, args); } catch { return original.apply(this, args); }",
    ],
  ])("leaks if the decorator %s", (_, body) => {
    check(around(body) + service("// error: require-unlock"), LEGACY);
  });
});

describe("a decorated method that takes the caller's lock", () => {
  const editor = (marks: { decorator?: string; setUp?: string; error?: string }) => `
    declare function debounce(ms: number): MethodDecorator;
    declare function throttle<F>(fn: F, ms: number): F;
    export class Editor {
      constructor() { ${marks.setUp ?? ""} }
      ${marks.decorator ?? ""} async save() { await mutex.runExclusive(work); }
      edit() {
        return mutex.runExclusive(async () => { await this.save(); }); ${marks.error ?? ""}
      }
    }`;

  it.each([
    ["on a timer", "setTimeout(() => original.apply(this, args), 100);"],
    ["on a timer, by name", "const later = () => original.apply(this, args); setTimeout(later, 100);"],
    ["without waiting", "void original.apply(this, args);"],
  ])("does not hang if the decorator runs it %s", (_, body) => {
    check(around(body) + editor({ decorator: "@wrap" }), LEGACY);
  });

  it("does not hang if it is debounced by code with no body", () => {
    check(editor({ decorator: "@debounce(100)" }), LEGACY);
    check(decorator("throttle(original, 100)") + editor({ decorator: "@wrap" }), LEGACY);
    check(editor({ setUp: "this.save = throttle(this.save.bind(this), 100);" }));
  });

  it.each([
    ["passes the call on", "return original.apply(this, args);"],
    [
      "waits for its timer",
      "return new Promise((resolve) => setTimeout(() => resolve(original.apply(this, args)), 100));",
    ],
  ])("hangs if the decorator %s", (_, body) => {
    check(around(body) + editor({ decorator: "@wrap", error: "// error: no-double-lock" }), LEGACY);
  });
});

// One lock that two pieces of code reach in different ways.
import { it } from "vitest";
import { check } from "./example.js";

it.each([
  ["private static only?: Session; static get() { return (Session.only ??= new Session()); }"],
  ["private static only: Session; static get() { if (!this.only) this.only = new Session(); return this.only; }"],
  ["private static only = new Session(); static get() { return Session.only; }"],
])("takes `this` for the singleton of `%s`", (statics) => {
  check(`
    export class Session {
      ${statics}
      private gate = new Mutex();
      token() { return this.gate.runExclusive(work); }
      refresh() { return this.gate.runExclusive(() => post()); } // error: no-double-lock
    }
    async function post() { await Session.get().token(); }
  `);
});

it("keeps `this` apart from a shared instance when the class has others", () => {
  check(`
    export class Session {
      static fallback = new Session();
      private gate = new Mutex();
      token() { return this.gate.runExclusive(work); }
      refresh() { return this.gate.runExclusive(() => Session.fallback.token()); }
    }
    export const own = new Session();
  `);
});

it.each([
  ["constructor(private deps: { gate: Mutex }) {}", "this.deps.gate"],
  ["private deps; constructor(deps: { gate: Mutex }) { this.deps = deps; }", "this.deps.gate"],
  ["private gate; constructor({ gate }: { gate: Mutex }) { this.gate = gate; }", "this.gate"],
])("follows a lock through the options of `%s`", (members, lock) => {
  check(`
    class Audit {
      ${members}
      note() { return ${lock}.runExclusive(work); }
    }
    const [shared, apart] = [new Audit({ gate: mutex }), new Audit({ gate: other })];
    export const stuck = () => mutex.runExclusive(() => shared.note()); // error: no-double-lock
    export const safe = () => mutex.runExclusive(() => apart.note());
    export class Shop {
      private gate = new Mutex();
      private audit = new Audit({ gate: this.gate });
      sell() { return this.gate.runExclusive(() => this.audit.note()); } // error: no-double-lock
    }
  `);
});

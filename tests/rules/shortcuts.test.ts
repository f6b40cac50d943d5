// The engine skips work that cannot change a verdict. Each case here would change if it skipped too much.
import { expect, it } from "vitest";
import { joined } from "../../src/syntax/joined-table.js";
import { check } from "./example.js";

it("keeps the one option that decides a wait, among many that do not", () => {
  const others = Array.from({ length: 12 }, (_, at) => `if (options.o${at}) await work();`).join(" ");
  check(`
    async function save(options: Record<string, boolean>) {
      if (!options.lock) return;
      ${others}
      await mutex.runExclusive(work);
    }
    export const inner = () => mutex.runExclusive(() => save({ lock: false }));
    export const outer = () => mutex.runExclusive(() => save({ lock: true })); // error: no-double-lock
  `);
});

it("sees a wrapper run its callback with no lock, whatever else it tests on that path", () => {
  check(`
    /** @guardedBy mutex */
    let count = 0;
    async function guarded(section: () => void, isQuiet: boolean) {
      let release: (() => void) | undefined;
      if (ready()) release = await mutex.acquire();
      else if (isQuiet) await work();
      try {
        section();
      } finally {
        release?.();
      }
    }
    export const add = (isQuiet: boolean) => guarded(() => void count++, isQuiet); // error: no-unguarded-access
  `);
});

it("finds a cycle through a hold that a helper leaks to its caller", () => {
  check(`
    async function enter() {
      const release = await mutex.acquire(); // error: require-unlock
      if (ready()) release();
    }
    export async function forward() {
      await enter();
      await other.runExclusive(work); // error: consistent-lock-order
    }
    export const backward = () => other.runExclusive(() => mutex.runExclusive(work)); // error: consistent-lock-order
  `);
});

it("finds a leak by an exception that skips the write which a clean-up tests", () => {
  check(`
    export class Job {
      private isDone = false;
      async run(text: string) {
        const release = await mutex.acquire(); // error: require-unlock
        try {
          JSON.parse(text);
          this.isDone = true;
        } finally {
          if (this.isDone) release();
        }
      }
    }
  `);
});

it("follows a call on what a type guard lets through a filter", () => {
  check(`
    class Track { kind = ""; }
    class Audio extends Track { async tune() { await mutex.runExclusive(work); } }
    class Speech extends Track { async tune() {} }
    function isSound(track: Track): track is Audio | Speech { return track.kind !== "video"; }
    export const tuneAll = (tracks: Track[]) =>
      mutex.runExclusive(() => Promise.all(tracks.filter(isSound).map((track) => track.tune()))); // error: no-double-lock
  `);
});

it("follows a call on the member of a union that a type guard picks", () => {
  check(`
    class Local { kind = "local"; async tune() { await mutex.runExclusive(work); } }
    class Remote { id = 0; async tune() {} }
    function isLocal(track: Local | Remote): track is Local { return "kind" in track; }
    export const tune = (track: Local | Remote) =>
      mutex.runExclusive(async () => {
        if (isLocal(track)) await track.tune(); // error: no-double-lock
        else await track.tune();
      });
  `);
});

it("follows a call on the result of a getter or function with no written type", () => {
  check(`
    class Store { async save() { await mutex.runExclusive(work); } }
    const store = new Store();
    function current() { return store; }
    export class Editor {
      get store() { return current(); }
      close() { return mutex.runExclusive(() => this.store.save()); } // error: no-double-lock
    }
  `);
});

it("follows a member that `this` has only once it is narrowed", () => {
  check(`
    export class Shape {
      async draw() {
        if (this instanceof Circle) await mutex.runExclusive(() => this.fill()); // error: no-double-lock
      }
    }
    class Circle extends Shape { async fill() { await mutex.runExclusive(work); } }
  `);
});

it("takes a parameter of type `Function`, or of a callable interface, for a callback", () => {
  check(`
    interface Task { (): Promise<void> }
    const first = (task: Function) => mutex.runExclusive(() => task());
    const second = (task: Task) => mutex.runExclusive(() => task());
    export const one = () => first(() => mutex.runExclusive(work)); // error: no-double-lock
    export const two = () => second(() => mutex.runExclusive(work)); // error: no-double-lock
  `);
});

it("looks a name up in the files of today, not in those of the list that it joined", () => {
  const file = (fileName: string, ...names: string[]) => ({ fileName, names });
  const tableOf = joined((one) => {
    const { fileName, names } = one as unknown as ReturnType<typeof file>;
    return new Map(names.map((name) => [name, [fileName]]));
  });
  const rest = ["c", "d", "e", "f"].map((name) => file(name, "shared"));
  expect(tableOf([file("a", "shared", "old"), ...rest] as never).get("old")).toEqual(["a"]);
  const edited = tableOf([file("a", "new", "shared"), ...rest] as never);
  expect(["old", "new", "shared"].map((name) => edited.get(name).join(""))).toEqual(["", "a", "acdef"]);
});

it("follows a member through an alias, and through the result of a function", () => {
  check(`
    class Vault {
      open() { return mutex.runExclusive(work); }
    }
    const makeVault = () => new Vault();
    function buildVault() { return new Vault(); }
    type Named = Vault | undefined;
    type Built = ReturnType<typeof buildVault>;
    export function first(vault: Named) { return mutex.runExclusive(() => vault?.open()); } // error: no-double-lock
    export function second(vault: Built) { return mutex.runExclusive(() => vault.open()); } // error: no-double-lock
    export function third(vault: ReturnType<typeof makeVault>) { return mutex.runExclusive(() => vault.open()); } // error: no-double-lock
  `);
});

it("takes no method of the program for that of a value from a package that is not installed", () => {
  check(`
    // @ts-expect-error It is not installed.
    import { connect } from "not-installed";
    export class Vault {
      open() { return mutex.runExclusive(work); }
    }
    function makeClient() { return connect().client; }
    export function use(client: ReturnType<typeof makeClient>) { return mutex.runExclusive(() => client.open()); }
  `);
});

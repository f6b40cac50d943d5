import { it } from "vitest";
import { check, checkProject } from "./example.js";

it("infers a lock that gives a releaser from a promise chain", () => {
  check(`
    class Turnstile {
      #tail = Promise.resolve();
      enter() {
        let leave!: () => void;
        const turn = this.#tail;
        this.#tail = new Promise((resolve) => (leave = resolve));
        return turn.then(() => leave);
      }
    }
    export async function save(gate: Turnstile) {
      const leave = await gate.enter(); // error: require-unlock
      await work();
      leave();
    }
  `);
});

it("infers a lock with acquire and release methods", () => {
  check(`
    class Door {
      #shut = false;
      #queue: (() => void)[] = [];
      async enter() {
        if (this.#shut) await new Promise<void>((resolve) => this.#queue.push(resolve));
        this.#shut = true;
      }
      leave() {
        const next = this.#queue.shift();
        if (next) next();
        else this.#shut = false;
      }
    }
    export async function save(door: Door) {
      await door.enter(); // error: require-unlock
      await work();
      door.leave();
    }
  `);
});

it("infers a lock that gives a disposable guard", () => {
  check(`
    class Turnstile {
      #tail = Promise.resolve();
      async enter() {
        let leave!: () => void;
        const turn = this.#tail;
        this.#tail = new Promise((resolve) => (leave = resolve));
        await turn;
        return { [Symbol.dispose]: leave };
      }
    }
    export async function save(gate: Turnstile) {
      using first = await gate.enter();
      using second = await gate.enter(); // error: no-double-lock
    }
  `);
});

it("infers a callback form", () => {
  check(`
    class Serial {
      #tail: Promise<unknown> = Promise.resolve();
      add<T>(task: () => Promise<T>) {
        const result = this.#tail.then(task);
        this.#tail = result.catch(() => {});
        return result;
      }
    }
    export const save = (serial: Serial) => serial.add(() => serial.add(work)); // error: no-double-lock
  `);
});

it("takes no reference count, stream reader or wake lock for a lock", () => {
  check(`
    class RefLock {
      #count = 0;
      async acquire() {
        this.#count++;
      }
      release() {
        this.#count--;
      }
    }
    export async function use(references: RefLock, stream: ReadableStream) {
      await references.acquire();
      const reader = stream.getReader();
      const awake = await navigator.wakeLock.request();
      await reader.read();
      reader.releaseLock();
      await awake.release();
      references.release();
    }
  `);
});

it("needs both the name and the signatures of a declared type", () => {
  check(`
    interface JobMutex {
      acquire(): Promise<() => void>;
    }
    interface Pool {
      acquire(): Promise<() => void>;
    }
    interface DoorMutex {
      acquire(): string;
    }
    export async function save(gate: JobMutex, pool: Pool, door: DoorMutex) {
      await pool.acquire();
      door.acquire();
      await gate.acquire(); // error: require-unlock
    }
  `);
});

it("knows a library through require in JavaScript", () => {
  checkProject({
    "main.cjs": `
      const { Mutex } = require("async-mutex");
      const mutex = new Mutex();
      exports.save = async (write) => {
        const release = await mutex.acquire(); // error: require-unlock
        await write();
        release();
      };
    `,
  });
});

it("knows an untyped lock by its construction", () => {
  check(
    `
      import { Mutex as Untyped } from "not-installed";
      const gate = new Untyped();
      export async function save() {
        const release = await gate.acquire(); // error: require-unlock
        await work();
        release();
      }
    `,
    { illTyped: true },
  );
});

it("follows a wrapper through a promise executor", () => {
  check(`
    function locked<T>(section: () => Promise<T>) {
      return new Promise<T>((resolve, reject) => {
        void mutex.runExclusive(() => section().then(resolve, reject));
      });
    }
    export const save = () => locked(() => locked(work)); // error: no-double-lock
  `);
});

it("follows a wrapper with a timeout", () => {
  check(`
    declare function deadline(): Promise<never>;
    const locked = <T,>(section: () => Promise<T>) => Promise.race([mutex.runExclusive(section), deadline()]);
    export const save = () => locked(() => mutex.runExclusive(work)); // error: no-double-lock
  `);
});

it("follows a wrapper that picks a lock from a map", () => {
  check(`
    const table = new Map<string, Mutex>();
    function gateOf(id: string) {
      let gate = table.get(id);
      if (!gate) table.set(id, (gate = new Mutex()));
      return gate;
    }
    const locked = <T,>(id: string, section: () => Promise<T>) => gateOf(id).runExclusive(section);
    export const apart = () => locked("a", () => locked("b", work));
    export const again = (id: string) => locked(id, () => locked(id, work)); // error: no-double-lock
  `);
});

it("keeps apart the functions that one factory wraps in different locks", () => {
  check(`
    const spare = new Mutex();
    const locked = <T,>(gate: Mutex, section: () => Promise<T>) => () => gate.runExclusive(() => section());
    export const weigh = locked(mutex, work);
    export const again = locked(mutex, async () => { await weigh(); }); // error: no-double-lock
    export const apart = locked(spare, async () => { await weigh(); });
  `);
});

it("follows a wrapper that a factory makes from a lock", () => {
  check(`
    const wrapperFor = (gate: Mutex) => <T,>(section: () => Promise<T>) => gate.runExclusive(section);
    const first = wrapperFor(new Mutex()), second = wrapperFor(new Mutex());
    export const again = () => first(() => first(work)); // error: no-double-lock
    export const apart = () => first(() => second(work));
  `);
});

it("follows a method decorator", () => {
  check(
    `
      function locked(_target: object, _name: string, descriptor: PropertyDescriptor) {
        const method = descriptor.value;
        descriptor.value = function (this: Till, ...args: unknown[]) {
          return this.mutex.runExclusive(() => method.apply(this, args));
        };
      }
      export class Till {
        mutex = new Mutex();
        /** @guardedBy mutex */
        cash = 0;
        @locked
        async add() {
          this.cash++;
        }
        @locked
        async sell() {
          await this.add(); // error: no-double-lock
        }
      }
    `,
    { compilerOptions: { experimentalDecorators: true } },
  );
});

it("takes a declared acquire to succeed, whatever it returns", () => {
  check(`
    interface JobLock {
      acquire(): Promise<boolean>;
      release(): void;
    }
    export async function save(gate: JobLock) {
      await gate.acquire();
      try {
        await work();
      } finally {
        gate.release();
      }
    }
  `);
});

it("doubts a declared lock that nothing ever releases, and trusts one that is released somewhere", () => {
  check(`
    interface FileLock { acquire(): Promise<void>; release(): void }
    interface RowLock { acquire(): Promise<void>; release(): void }
    export async function pin(file: FileLock) {
      await file.acquire();
      await file.acquire();
    }
    export async function edit(row: RowLock) {
      await row.acquire(); // error: require-unlock
      await work();
      row.release();
    }
  `);
});

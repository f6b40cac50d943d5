import { expect, it } from "vitest";
import { check } from "./example.js";

it("reports a lock that is made for each call", () => {
  const messages = check(`
    export async function save() {
      const local = new Mutex(); // error: no-ineffective-lock
      await local.runExclusive(work);
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`local\` is made for each call, and no other task can reach it, so its acquire (line 4) excludes nobody."`,
  );
});

it("accepts a local lock that parallel tasks share", () => {
  check(`
    export async function saveAll(ids: number[]) {
      const local = new Mutex();
      await Promise.all(ids.map(() => local.runExclusive(work)));
    }
  `);
});

it("accepts a local lock that a returned function keeps", () => {
  check(`
    export function makeSaver() {
      const local = new Mutex();
      return () => local.runExclusive(work);
    }
  `);
});

it("accepts a local lock that is passed on", () => {
  check(`
    declare function share(gate: Mutex): void;
    export async function save() {
      const local = new Mutex();
      share(local);
      await local.runExclusive(work);
    }
  `);
});

it("reports a lock that is made on each render", () => {
  const messages = check(`
    declare function useState<T>(initial: T): [T, (next: T) => void];
    export function SaveButton() {
      const [label] = useState("Save");
      const local = new Mutex(); // error: no-ineffective-lock
      return { label, onClick: () => local.runExclusive(work) };
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`local\` is made again on each render, so its acquire (line 6) does not exclude the tasks of earlier renders."`,
  );
});

it("accepts a lock that a hook keeps between renders", () => {
  check(`
    declare function useMemo<T>(make: () => T, inputs: unknown[]): T;
    export function SaveButton() {
      const kept = useMemo(() => new Mutex(), []);
      return { onClick: () => kept.runExclusive(work) };
    }
  `);
});

it("reports a getter that makes a new lock each time", () => {
  const messages = check(`
    export class Store {
      get mutex() {
        return new Mutex(); // error: no-ineffective-lock
      }
      save() {
        return this.mutex.runExclusive(work);
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`this.mutex\` is a new lock each time it is asked for, so its acquire (line 7) excludes nobody."`,
  );
});

it("accepts a getter that makes its lock once", () => {
  check(`
    export class Store {
      #mutex?: Mutex;
      get mutex() {
        return (this.#mutex ??= new Mutex());
      }
      save() {
        return this.mutex.runExclusive(work);
      }
    }
  `);
});

it("reports a lock that is never put in its table", () => {
  const messages = check(`
    const table = new Map<string, Mutex>();
    export async function save(id: string) {
      const gate = table.get(id) ?? new Mutex(); // error: no-ineffective-lock
      await gate.runExclusive(work);
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"This lock is made when the table has none, and is never put in the table, so its acquire (line 5) excludes nobody."`,
  );
});

it("accepts a lock that is put in its table", () => {
  check(`
    const table = new Map<string, Mutex>();
    export async function save(id: string) {
      const gate = table.get(id) ?? new Mutex();
      table.set(id, gate);
      await gate.runExclusive(work);
    }
  `);
});

it("reports an instance's lock over static state", () => {
  const messages = check(`
    export class Ticket {
      static last = 0;
      #mutex = new Mutex(); // error: no-ineffective-lock
      async issue() {
        await this.#mutex.runExclusive(async () => {
          Ticket.last = Ticket.last + (await load());
        });
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Each instance has its own \`this.#mutex\`, but all of them share \`Ticket.last\` (line 7), so two instances can change that at once."`,
  );
});

it("accepts a static lock over static state", () => {
  check(`
    export class Ticket {
      static last = 0;
      static #mutex = new Mutex();
      async issue() {
        await Ticket.#mutex.runExclusive(async () => {
          Ticket.last = Ticket.last + (await load());
        });
      }
    }
  `);
});

it("reports an empty set of locks", () => {
  const messages = check(`
    import AsyncLock from "async-lock";
    export const save = (keyed: AsyncLock) => keyed.acquire([], () => work()); // error: no-ineffective-lock
  `);
  expect(messages).toMatchInlineSnapshot(`"This set of locks is empty, so it excludes nobody."`);
});

import { expect, it } from "vitest";
import { check, checkProject } from "./example.js";

it("reports both sections of an inversion", () => {
  const messages = check(`
    export async function pay() {
      await mutex.runExclusive(() => other.runExclusive(work)); // error: consistent-lock-order
    }
    export async function refund() {
      await other.runExclusive(() => mutex.runExclusive(work)); // error: consistent-lock-order
    }
  `);
  expect(messages).toMatchInlineSnapshot(`
    "Takes \`other\` while holding \`mutex\`, but \`refund()\` (line 6) takes them the other way round. The two can wait for each other for ever.
    Takes \`mutex\` while holding \`other\`, but \`pay()\` (line 3) takes them the other way round. The two can wait for each other for ever."
  `);
});

it("accepts one order everywhere, and the other order with no nesting", () => {
  check(`
    export async function pay() {
      await mutex.runExclusive(() => other.runExclusive(work));
    }
    export async function refund() {
      await other.runExclusive(work);
      await mutex.runExclusive(work);
    }
  `);
});

it("reports an inversion through calls across files, in each section", () => {
  const messages = checkProject({
    "locks.ts": `
      import { Mutex } from "async-mutex";
      export const stock = new Mutex();
      export const orders = new Mutex();
      export const count = () => stock.runExclusive(() => 1);
    `,
    "orders.ts": `
      import { count, orders } from "./locks.js";
      export const place = () => orders.runExclusive(() => count()); // error: consistent-lock-order
    `,
    "stock.ts": `
      import { orders, stock } from "./locks.js";
      export const restock = () => stock.runExclusive(() => orders.runExclusive(() => 2)); // error: consistent-lock-order
    `,
  });
  expect(messages).toMatchInlineSnapshot(`
    "Takes \`stock\` while holding \`orders\`, through \`count()\` (line 3) → \`runExclusive()\` (locks.ts:5), but \`restock()\` (stock.ts:3) takes them the other way round. The two can wait for each other for ever.
    Takes \`orders\` while holding \`stock\`, but \`place()\` (orders.ts:3) → \`count()\` (orders.ts:3) → \`runExclusive()\` (locks.ts:5) takes them the other way round. The two can wait for each other for ever."
  `);
});

it("reports a ring of three", () => {
  const messages = check(`
    const third = new Mutex();
    export const first = () => mutex.runExclusive(() => other.runExclusive(work)); // error: consistent-lock-order
    export const second = () => other.runExclusive(() => third.runExclusive(work)); // error: consistent-lock-order
    export const last = () => third.runExclusive(() => mutex.runExclusive(work)); // error: consistent-lock-order
  `);
  expect(messages).toMatchInlineSnapshot(`
    "Takes \`other\` while holding \`mutex\`, and \`second()\` (line 4) takes \`third\` while holding that. They are part of a ring of 3 locks, whose holders can all wait for ever.
    Takes \`third\` while holding \`other\`, and \`last()\` (line 5) takes \`mutex\` while holding that. They are part of a ring of 3 locks, whose holders can all wait for ever.
    Takes \`mutex\` while holding \`third\`, and \`first()\` (line 3) takes \`other\` while holding that. They are part of a ring of 3 locks, whose holders can all wait for ever."
  `);
});

it("reports a broken @acquiredAfter with no second section", () => {
  const messages = check(`
    /** @acquiredAfter mutex */
    const inner = new Mutex();
    export const wrong = () => inner.runExclusive(() => mutex.runExclusive(work)); // error: consistent-lock-order
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Takes \`mutex\` while holding \`inner\`, against the declared order (line 2). Code that keeps to the order and this code can wait for each other for ever."`,
  );
});

it("blames only the section that breaks @acquiredBefore", () => {
  check(`
    /** @acquiredBefore mutex */
    const outer = new Mutex();
    export const right = () => outer.runExclusive(() => mutex.runExclusive(work));
    export const wrong = () => mutex.runExclusive(() => outer.runExclusive(work)); // error: consistent-lock-order
  `);
});

it("takes a declared order to be transitive", () => {
  check(`
    /** @acquiredAfter mutex */
    const middle = new Mutex();
    /** @acquiredAfter middle */
    const inner = new Mutex();
    export const wrong = () => inner.runExclusive(() => mutex.runExclusive(work)); // error: consistent-lock-order
  `);
});

it("reports two locks of one class in the caller's order", () => {
  const messages = check(`
    interface Account {
      mutex: Mutex;
    }
    export async function move(from: Account, to: Account) {
      await from.mutex.runExclusive(() => to.mutex.runExclusive(work)); // error: consistent-lock-order
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"Takes \`to.mutex\` while holding \`from.mutex\`, in whatever order the caller names them. Two calls that name them both ways wait for each other for ever. Sort the two first."`,
  );
});

it("accepts two locks of one class that a comparison has ordered", () => {
  check(`
    interface Account {
      id: number;
      mutex: Mutex;
    }
    export async function move(from: Account, to: Account) {
      const [low, high] = from.id < to.id ? [from, to] : [to, from];
      await low.mutex.runExclusive(() => high.mutex.runExclusive(work));
    }
  `);
});

it("accepts a parent's lock before its child's", () => {
  check(`
    export class Folder {
      mutex = new Mutex();
      child?: Folder;
      async walk() {
        await this.mutex.runExclusive(async () => {
          await this.child?.walk();
        });
      }
    }
  `);
});

it("compares the classes of locks, whatever their instances", () => {
  check(`
    class Shelf {
      mutex = new Mutex();
    }
    class Cart {
      mutex = new Mutex();
    }
    export async function take(shelf: Shelf, cart: Cart) {
      await shelf.mutex.runExclusive(() => cart.mutex.runExclusive(work)); // error: consistent-lock-order
    }
    export async function put(basket: Cart, rack: Shelf) {
      await basket.mutex.runExclusive(() => rack.mutex.runExclusive(work)); // error: consistent-lock-order
    }
  `);
});

it("takes each literal key as a class of its own", () => {
  check(`
    const { locks } = navigator;
    export const ab = () => locks.request("a", () => locks.request("b", work)); // error: consistent-lock-order
    export const ba = () => locks.request("b", () => locks.request("a", work)); // error: consistent-lock-order
    export const ca = () => locks.request("c", () => locks.request("a", work));
  `);
});

it("takes a key that the table's maker has as a class of its own", () => {
  check(`
    import AsyncLock from "async-lock";
    export class Chat {
      private locks = new AsyncLock();
      private outbox = new Mutex();
      constructor(private readonly me: { id: string }) {}
      send() { return this.locks.acquire(this.me.id, () => this.outbox.runExclusive(work)); }
      encrypt(peer: string) { return this.outbox.runExclusive(() => this.locks.acquire(peer, work)); }
      sign() { return this.locks.acquire(this.me.id, () => mutex.runExclusive(work)); } // error: consistent-lock-order
      renew() { return mutex.runExclusive(() => this.locks.acquire(this.me.id, work)); } // error: consistent-lock-order
    }
  `);
});

it("lets an object's key be any key of a table that it is given, or if the key changes", () => {
  check(`
    import AsyncLock from "async-lock";
    export class Visit {
      constructor(private locks: AsyncLock, private readonly user: string) {}
      pay() { return this.locks.acquire(this.user, () => mutex.runExclusive(work)); } // error: consistent-lock-order
      gift(to: string) { return mutex.runExclusive(() => this.locks.acquire(to, work)); } // error: consistent-lock-order
    }
    export class Tabs {
      private locks = new AsyncLock();
      constructor(private current: string) {}
      show(id: string) { this.current = id; }
      save() { return this.locks.acquire(this.current, () => other.runExclusive(work)); } // error: consistent-lock-order
      close(id: string) { return other.runExclusive(() => this.locks.acquire(id, work)); } // error: consistent-lock-order
    }
  `);
});

it("keeps keys apart by their prefixes, however they are put together, and by their types", () => {
  check(`
    import AsyncLock from "async-lock";
    const byText = new AsyncLock(), byKind = new AsyncLock(), third = new Mutex();
    export const user = (id: string) => byText.acquire("user:" + id, () => mutex.runExclusive(work));
    export const order = (id: string) => mutex.runExclusive(() => byText.acquire(["order", id].join(":"), work));
    export const cart = (id: string) => byText.acquire("cart:" + id, () => other.runExclusive(work)); // error: consistent-lock-order
    export const same = (id: string) => other.runExclusive(() => byText.acquire(["cart", id].join(":"), work)); // error: consistent-lock-order
    export const media = (kind: "audio" | "video") => byKind.acquire(kind, () => third.runExclusive(work));
    export const text = (kind: "plain" | "rich") => third.runExclusive(() => byKind.acquire(kind, work));
  `);
});

it("takes a module's constant as a key of its own, and lets keys whose types overlap be one", () => {
  check(`
    import AsyncLock from "async-lock";
    const first = new AsyncLock(), second = new AsyncLock();
    const ALL = ready() ? "all" : "every";
    export const sweep = () => first.acquire(ALL, () => mutex.runExclusive(work));
    export const edit = (id: string) => mutex.runExclusive(() => first.acquire(id, work));
    export const play = (kind: "audio" | "video") => second.acquire(kind, () => other.runExclusive(work)); // error: consistent-lock-order
    export const show = (kind: "video" | "text") => other.runExclusive(() => second.acquire(kind, work)); // error: consistent-lock-order
  `);
});

const ROOM = `
  class Room {
    private turn = new Mutex();
    load() { return this.turn.runExclusive(work); }
    static async open() { const room = new Room(); await room.load(); return room; }
`;

it("adds no edge for the lock of an object that no other task has yet", () => {
  check(`${ROOM}
      leave() { return this.turn.runExclusive(() => mutex.runExclusive(work)); }
    }
    export const rooms: Room[] = [];
    export const add = () => mutex.runExclusive(async () => rooms.push(await Room.open()));
    export const addAll = (ids: string[]) =>
      mutex.runExclusive(async () => {
        for (const id of ids) {
          const room = new Room();
          await room.load();
          rooms.push(room);
          setTimeout(() => void room.load());
          Object.assign(globalThis, { reload() { return room.load(); } });
        }
      });
  `);
});

it("adds the edge once the new object has been shared", () => {
  check(`${ROOM}
      leave() { return this.turn.runExclusive(() => mutex.runExclusive(work)); } // error: consistent-lock-order
    }
    export const rooms: Room[] = [];
    export const add = () =>
      mutex.runExclusive(async () => {
        const room = new Room();
        rooms.push(room);
        await room.load(); // error: consistent-lock-order
      });
  `);
});

it("adds no edge for a try-lock", () => {
  check(`
    export const pay = () => mutex.runExclusive(() => other.runExclusive(work));
    export const refund = () => other.runExclusive(() => tryAcquire(mutex).runExclusive(work));
  `);
});

it("adds no edge for an acquire that the holder does not wait for", () => {
  check(`
    export const pay = () => mutex.runExclusive(() => other.runExclusive(work));
    export const refund = () => other.runExclusive(() => void mutex.runExclusive(work));
  `);
});

it("accepts a cycle under a common outer lock", () => {
  check(`
    export const pay = () => rw.withWrite(() => mutex.runExclusive(() => other.runExclusive(work)));
    export const refund = () => rw.withWrite(() => other.runExclusive(() => mutex.runExclusive(work)));
  `);
});

it("reports a cycle whose common outer lock is only shared", () => {
  check(`
    export const pay = () => rw.withRead(() => mutex.runExclusive(() => other.runExclusive(work))); // error: consistent-lock-order
    export const refund = () => rw.withRead(() => other.runExclusive(() => mutex.runExclusive(work))); // error: consistent-lock-order
  `);
});

it("follows an alias and a re-export to one class of lock", () => {
  checkProject({
    "locks.ts": `
      import { Mutex } from "async-mutex";
      export class Locks {
        static stock = new Mutex();
        static orders = new Mutex();
      }
    `,
    "index.ts": `
      export * as shop from "./locks.js";
    `,
    "main.ts": `
      import { shop } from "./index.js";
      import { Locks } from "./locks.js";
      const { stock } = shop.Locks;
      export const place = () => Locks.orders.runExclusive(() => stock.runExclusive(() => 1)); // error: consistent-lock-order
      export const restock = () => Locks.stock.runExclusive(() => shop.Locks.orders.runExclusive(() => 2)); // error: consistent-lock-order
    `,
  });
});

it("accepts a hand-over-hand walk that releases before it goes back", () => {
  check(`
    export async function pay() {
      const release = await mutex.acquire();
      const releaseOther = await other.acquire();
      release();
      releaseOther();
    }
    export async function refund() {
      const releaseOther = await other.acquire();
      releaseOther();
      await mutex.runExclusive(work);
    }
  `);
});

import { it } from "vitest";
import { check } from "./example.js";

const SHOP = `
  interface StockLock { release(): Promise<void> }
  interface Shop {
    lockShelf(id: string): Promise<StockLock>;
    lockTill(id: string, patience?: number): Promise<StockLock>;
    lockAisle(id: string, mode: "read" | "write"): Promise<StockLock>;
  }
  async function atShelf(shop: Shop, id: string, job: () => Promise<void>) {
    const held = await shop.lockShelf(id);
    try { await job(); } finally { await held.release(); }
  }
`;

it("takes a method that gives a guard named like a lock for an acquire, and follows its wrappers", () => {
  check(`${SHOP}
    export async function count(shop: Shop, id: string) {
      const held = await shop.lockTill(id, 500); // error: require-unlock
      await work();
      await held.release();
    }
    export const refill = (shop: Shop, id: string) =>
      atShelf(shop, id, () => atShelf(shop, id, work)); // error: no-double-lock
  `);
});

it("keeps apart the locks of two such methods, and says nothing where an argument may be a mode", () => {
  check(`${SHOP}
    export const sell = (shop: Shop, id: string) =>
      atShelf(shop, id, async () => {
        const till = await shop.lockTill(id);
        await till.release();
      });
    export async function browse(shop: Shop, id: string) {
      const first = await shop.lockAisle(id, "read");
      const second = await shop.lockAisle(id, "read");
      await second.release();
      await first.release();
    }
  `);
});

it("does the same for a body that asks a server, and may be refused", () => {
  check(`
    class JobLock { constructor(private name: string) {} async release() { await ask("drop " + this.name); } }
    declare function ask(command: string): Promise<boolean>;
    class Scheduler {
      async acquireJobLock(name: string): Promise<JobLock | null> {
        return (await ask("hold " + name)) ? new JobLock(name) : null;
      }
    }
    const scheduler = new Scheduler();
    export async function nightly() {
      const held = await scheduler.acquireJobLock("nightly");
      if (!held) return;
      try { await work(); } finally { await held.release(); }
    }
    export async function hourly() {
      const held = await scheduler.acquireJobLock("hourly"); // error: require-unlock
      if (!held) return;
      await work();
      await held.release();
    }
  `);
});

it("leaves alone a look-up of a mutex, a body that waits for nothing, and a guard that nothing releases", () => {
  check(`
    interface IdleLock { release(): void }
    interface DayLock { release(): void }
    declare const table: { lockFor(id: string): Promise<Mutex>; lockDay(day: string): Promise<DayLock> };
    class Solo { async lockNothing(): Promise<IdleLock> { return { release() {} }; } }
    export async function run() {
      (await new Solo().lockNothing()).release();
      await new Solo().lockNothing();
      await table.lockDay("monday");
      const found = await table.lockFor("a");
      await found.runExclusive(work);
    }
  `);
});

it("goes by the body where that takes a lock which is known", () => {
  check(`
    interface FileLock { release(): void }
    class Disk { async lockFile(_name: string): Promise<FileLock> { return { release: await mutex.acquire() }; } }
    const disk = new Disk();
    export async function copy() {
      const source = await disk.lockFile("a");
      try {
        const target = await disk.lockFile("b"); // error: no-double-lock
        target.release();
      } finally {
        source.release();
      }
    }
  `);
});

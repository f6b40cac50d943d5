import { ErrNotLocked, ErrTimeout, RWLock } from "async-rwlock";
import { waits } from "./waiting.js";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import { RWLock } from "async-rwlock"; const rw = new RWLock();']);

it("ends either mode with the one unlock()", () => {
  check(`
    /** @guardedBy rw */
    let cash = 0;
    export async function audit() {
      await rw.writeLock();
      cash++;
      rw.unlock();
      await rw.readLock();
      cash++; // error: no-unguarded-access
      rw.unlock();
      rw.unlock(); // error: no-unmatched-unlock
    }
  `);
});

it("accepts a read inside a read, and reports an upgrade", () => {
  check(`
    export async function nested() {
      await rw.readLock();
      await rw.readLock();
      rw.unlock();
      rw.unlock();
    }
    export async function upgrade() {
      await rw.readLock();
      await rw.writeLock(); // error: no-double-lock
      rw.unlock();
      rw.unlock();
    }
  `);
});

it("knows that an acquire with a timeout can fail", () => {
  check(`
    export async function save() {
      try {
        await rw.writeLock(50);
      } finally {
        rw.unlock(); // error: no-unmatched-unlock
      }
    }
  `);
});

it("really lets a reader in past a queued writer, and throws on an idle unlock", async () => {
  const rw = new RWLock();
  expect(() => rw.unlock()).toThrow(ErrNotLocked);
  await rw.readLock();
  expect(await waits(rw.writeLock())).toBe(true);
  expect(await waits(rw.readLock())).toBe(false);
});

it("really sticks after a waiter has timed out", async () => {
  const rw = new RWLock();
  await rw.writeLock();
  await expect(rw.writeLock(1)).rejects.toBe(ErrTimeout);
  rw.unlock();
  expect(await waits(rw.writeLock())).toBe(true);
});

import { Lock, RWLock } from "@rocicorp/lock";
import { endless, waits } from "./waiting.js";
import { expect, it } from "vitest";
import { check } from "../rules/example.js";

it("knows both forms of Lock, and ignores a second release", () => {
  check(`
    import { Lock } from "@rocicorp/lock";
    export async function save(gate: Lock) {
      const release = await gate.lock();
      try {
        await gate.withLock(work); // error: no-double-lock
      } finally {
        release();
      }
      release();
    }
  `);
});

it("knows the modes of RWLock's releasers", () => {
  check(`
    /** @guardedBy rw */
    let cash = 0;
    export async function audit() {
      const endWrite = await rw.write();
      cash++;
      endWrite();
      const endRead = await rw.read();
      cash++; // error: no-unguarded-access
      endRead();
    }
  `);
});

it("really ignores a second release, and waits for a section's promise", async () => {
  const lock = new Lock();
  const release = await lock.lock();
  release();
  void lock.withLock(endless);
  release();
  expect(await waits(lock.lock())).toBe(true);
});

it("really stops a second read once a writer is queued", async () => {
  const rw = new RWLock();
  await rw.read();
  expect(await waits(rw.read())).toBe(false);
  void rw.write();
  expect(await waits(rw.read())).toBe(true);
});

import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import lockfile from "proper-lockfile";
import { expect, it } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import lockfile, { lockSync, unlockSync } from "proper-lockfile";']);

it("ends a hold by the releaser or by the path", () => {
  check(`
    export async function save(file: string) {
      const release = await lockfile.lock(file);
      try {
        await work();
      } finally {
        await release();
      }
      lockSync(file);
      unlockSync(file);
    }
  `);
});

it("reports a leak, and says that it expires", () => {
  const messages = check(`
    export async function save(file: string) {
      const release = await lockfile.lock(file); // error: require-unlock
      await work();
      await release();
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`proper-lockfile[file]\` is still held when \`work()\` rejects (line 4), so others are shut out until it expires."`,
  );
});

it("reports a second release, and an unlock after a failed lock", () => {
  check(`
    export async function twice(file: string) {
      const release = await lockfile.lock(file);
      await release();
      await release(); // error: no-unmatched-unlock
    }
    export async function failed(file: string) {
      try {
        await lockfile.lock(file);
      } finally {
        await lockfile.unlock(file); // error: no-unmatched-unlock
      }
    }
  `);
});

it("reports re-entry, and takes check() as no acquire", () => {
  check(`
    export async function save(file: string) {
      await lockfile.check(file);
      const release = await lockfile.lock(file);
      try {
        const inner = await lockfile.lock(file); // error: no-double-lock
        await inner();
      } finally {
        await release();
      }
    }
  `);
});

it("really rejects a second lock, a second release and a stray unlock", async () => {
  const folder = await mkdtemp(path.join(tmpdir(), "lockfile-"));
  try {
    const release = await lockfile.lock(folder);
    await expect(lockfile.lock(folder)).rejects.toMatchObject({ code: "ELOCKED" });
    await release();
    await expect(release()).rejects.toMatchObject({ code: "ERELEASED" });
    await expect(lockfile.unlock(folder)).rejects.toMatchObject({ code: "ENOTACQUIRED" });
    await lockfile.lock(folder);
    await lockfile.unlock(folder);
    expect(await lockfile.check(folder)).toBe(false);
  } finally {
    await rm(folder, { recursive: true });
  }
});

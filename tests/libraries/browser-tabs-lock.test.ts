import { createRequire } from "node:module";
import type { default as TabsLock } from "browser-tabs-lock";
import { expect, it, vi } from "vitest";
import { checkerWith } from "../rules/example.js";

const check = checkerWith(['import TabsLock from "browser-tabs-lock"; const tabs = new TabsLock();']);

function fakeWindow() {
  const items = new Map<string, string>();
  const localStorage = {
    key: (at: number) => [...items.keys()][at] ?? null,
    getItem: (key: string) => items.get(key) ?? null,
    setItem: (key: string, value: string) => items.set(key, value),
    removeItem: (key: string) => items.delete(key),
  };
  return Object.assign(new EventTarget(), { localStorage });
}

it("requires a test of the result", () => {
  check(`
    export async function tested() {
      if (!(await tabs.acquireLock("token"))) return;
      try {
        await work();
      } finally {
        await tabs.releaseLock("token");
      }
    }
    export async function ignored() {
      await tabs.acquireLock("token"); // error: no-unchecked-lock
      try {
        await work();
      } finally {
        await tabs.releaseLock("token");
      }
    }
  `);
});

it("reports a release after an acquire that gave false", () => {
  check(`
    export async function save() {
      try {
        if (await tabs.acquireLock("token")) await work();
      } finally {
        await tabs.releaseLock("token"); // error: no-unmatched-unlock
      }
    }
  `);
});

it("really gives false on a timeout, and then frees the holder on a release", async () => {
  vi.stubGlobal("window", fakeWindow());
  try {
    const tabs = new (createRequire(import.meta.url)("browser-tabs-lock") as typeof TabsLock).default();
    expect(await tabs.acquireLock("token")).toBe(true);
    expect(await tabs.acquireLock("token", 1)).toBe(false);
    await tabs.releaseLock("token");
    expect(await tabs.acquireLock("token")).toBe(true);
    await tabs.releaseLock("token");
  } finally {
    vi.unstubAllGlobals();
  }
});

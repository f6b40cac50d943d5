import { expect, it } from "vitest";
import { command, scratchProject, tsconfig } from "./scratch-project.js";

const project = (code: string): string => scratchProject({ "tsconfig.json": tsconfig(), "a.ts": code });

it("counts the calls that look like locking and were not understood, and lists them with a tag", async () => {
  const folder = project(`interface Leases { withLock(job: () => Promise<void>): Promise<void> }
    export const run = (leases: Leases) => leases.withLock(async () => {});`);
  expect((await command(folder, ["check"])).stdout).toContain("1 call looks like locking and was not understood.");
  expect((await command(folder, ["check", "--list-unknown"])).stdout).toContain(
    "a.ts:2  leases.withLock(): tag its declaration /** @lockMethod section */",
  );
});

it("draws each instance of a home-made lock as a node of its own", async () => {
  const folder = project(`class Line {
      private tail: Promise<unknown> = Promise.resolve();
      private add<T>(job: () => Promise<T>) { const result = this.tail.then(job); this.tail = result.catch(() => {}); return result; }
      run<T>(job: () => Promise<T>) { return this.add(job); }
    }
    const outer = new Line(), inner = new Line();
    export const both = () => outer.run(() => inner.run(async () => 1));`);
  const { stdout } = await command(folder, ["graph"]);
  expect([...stdout.matchAll(/\["(\S+?)<br>/g)].map(([, name]) => name).sort()).toEqual(["inner", "outer"]);
});

it("counts the kinds of locking that are known and cannot be followed", async () => {
  const folder = project(`declare const db: any, fs: any;
    let tail: Promise<unknown> = Promise.resolve();
    function inTurn({ job }: { job: () => Promise<void> }) { const mine = tail.then(job); tail = mine.catch(() => {}); return mine; }
    export async function run(lockPath: string, draftPath: string) {
      await inTurn(db.nextTask());
      await db.transaction(async () => {});
      await db.query("select pg_try_advisory_lock(1)");
      await fs.open(lockPath, "wx");
      await fs.open(draftPath, "wx");
    }`);
  const { stdout } = await command(folder, ["check", "--list-unknown"]);
  expect([...stdout.matchAll(/a\.ts:(\d+) {2}(\S+)\(\)/g)].map(([, line, name]) => `${line} ${name}`)).toEqual([
    "5 inTurn",
    "6 db.transaction",
    "7 pg_try_advisory_lock",
    "8 fs.open",
  ]);
});

it("counts a call that has an unlock of the same name, and none that says it takes no lock", async () => {
  const folder = project(`declare const grid: any;
    export async function run() {
      await grid.rowLock(1);
      grid.rowUnlock(1);
      await grid.runWithSheetLock(async () => {});
      await grid.withoutLock(async () => {});
      await grid.readCapsLock();
    }`);
  const { stdout } = await command(folder, ["check", "--list-unknown"]);
  expect([...stdout.matchAll(/a\.ts:\d+ {2}(\S+)\(\)/g)].map(([, name]) => name)).toEqual([
    "grid.rowLock",
    "grid.runWithSheetLock",
  ]);
});

it("says to install the package that a call's type is from", async () => {
  const folder = project(`import type { Database } from "not-installed";
    export const run = (db: Database) => db.transaction(async () => {});`);
  expect((await command(folder, ["check", "--list-unknown"])).stdout).toContain(
    "db.transaction(): its type is from a package that is not installed.",
  );
});

it("does not count an acquire whose body keeps nobody out", async () => {
  const folder = project(`class Open { async acquire() { return () => {}; } }
    export const run = async (lock: Open) => (await lock.acquire())();`);
  expect((await command(folder, ["check"])).stdout).not.toContain("not understood");
});

it("counts a link that is only a part of its function, and a push that some items go past", async () => {
  const folder = project(`let tail = Promise.resolve(), isOn = false;
    const line: { text: string; done: () => void }[] = [];
    export async function save(step: Promise<void>) {
      const last = tail;
      let open!: () => void;
      tail = new Promise<void>((go) => (open = go));
      await last;
      try { await step; } finally { open(); }
      await send("saved");
    }
    async function deliver(text: string) { return text; }
    async function drain() { isOn = true; for (let next; (next = line.shift()); next.done()) await deliver(next.text); isOn = false; }
    function send(text: string, isUrgent = false) {
      if (isUrgent) return deliver(text);
      return new Promise<void>((done) => { line.push({ text, done }); if (!isOn) void drain(); });
    }`);
  const { stdout } = await command(folder, ["check", "--list-unknown"]);
  expect([...stdout.matchAll(/a\.ts:(\d+) {2}(\S+)\(\)/g)].map(([, line, name]) => `${line} ${name}`)).toEqual([
    "6 Promise",
    "9 send",
  ]);
});

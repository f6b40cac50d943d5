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

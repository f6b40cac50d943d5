import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import type { ESLint, Rule } from "eslint";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { brokenCopy } from "./broken-copy.js";
import { labelOf } from "./compare.js";
import { LIMITS } from "./execute.js";
import { sampleFor } from "./sample.js";
import type { Sample } from "./sample.js";
import { shrunk, survey } from "./survey.js";
import type { Outcome } from "./survey.js";
import { RULES } from "./trace.js";
import { placesOf } from "./tree.js";
import { verdictOn } from "./verdict.js";

describe("the generator", () => {
  const samples: Sample[] = [];
  beforeAll(async () => {
    for (let seed = 1; seed <= 200; seed++) samples.push(await sampleFor(seed));
  });

  it("gives the same program for the same seed", async () => {
    expect((await sampleFor(7)).source).toBe(samples[6]?.source);
  });

  it("writes about as many correct programs as faulty ones, and every kind of fault", () => {
    const required = samples.map((sample) => sample.faults.filter((fault) => fault.required));
    const share = required.filter((faults) => faults.length === 0).length / samples.length;
    expect(share).toBeGreaterThan(0.35);
    expect(share).toBeLessThan(0.65);
    expect(new Set(required.flat().map((fault) => fault.kind))).toEqual(new Set(Object.keys(RULES)));
  });

  it.each([
    "using ",
    "switch (",
    "continue outer",
    "catch (",
    "?.()",
    ".tryLock()",
    ".tryAcquire()",
    "timeout",
    "await section()",
    "await begin",
    "await lease",
    "takeLock",
  ])("uses `%s` in correct programs", (text) => {
    expect(samples.some(({ source, faults }) => faults.length === 0 && source.includes(text))).toBe(true);
  });

  it("hides no fault behind the bound on loops", async () => {
    const summary = (faults: Sample["faults"] = []) =>
      new Set(faults.map(({ kind, lock, site, required }) => [kind, lock, site, required].join()));
    const looping = samples.filter(({ source, runs }) => /more\(|items\(/.test(source) && runs < 200);
    expect(looping.length).toBeGreaterThan(20);
    for (const { source, faults } of looping) {
      const deeper = await verdictOn(source, { turns: LIMITS.turns + 1, runs: 100_000 });
      expect(summary(deeper?.faults), source).toEqual(summary(faults));
    }
  });
});

describe("a wrong plugin", () => {
  function pluginWith(create: Rule.RuleModule["create"]): ESLint.Plugin {
    const silent = Object.fromEntries(Object.values(RULES).map((rule) => [rule, { create: () => ({}) }]));
    return { rules: { ...silent, "require-unlock": { create } } };
  }

  async function firstWith(plugin: ESLint.Plugin, label: string): Promise<Outcome> {
    for await (const outcome of survey(plugin, 1, 30)) {
      if (outcome.disagreements.map(labelOf).includes(label)) return outcome;
    }
    throw new Error(`No program shows "${label}".`);
  }

  it("that says nothing is caught missing a leak, on a program shrunk to the acquire", async () => {
    const plugin = pluginWith(() => ({}));
    const label = "miss: require-unlock";
    const { sample } = await shrunk(plugin, await firstWith(plugin, label), label);
    expect(placesOf(sample.program).map(({ statement }) => statement.kind)).toEqual(["acquire"]);
  });

  it("that reports every try statement is caught raising a false alarm", async () => {
    const plugin = pluginWith((context) => ({
      TryStatement(node) {
        context.report({ node, message: "a try statement" });
      },
    }));
    expect((await firstWith(plugin, "false alarm: require-unlock")).sample.source).toContain("try {");
  });

  it("that throws is shown with its error", async () => {
    const plugin = pluginWith(() => {
      throw new Error("out of order");
    });
    expect((await firstWith(plugin, "crash: any rule")).disagreements[0]?.detail).toContain("out of order");
  });
});

it("a sabotage changes only the copy, and is refused when its text is gone", () => {
  const root = mkdtempSync(path.join(tmpdir(), "oracle-"));
  onTestFinished(() => {
    rmSync(root, { recursive: true });
  });
  for (const folder of ["src", "rules"]) mkdirSync(path.join(root, folder));
  writeFileSync(path.join(root, "package.json"), "{}");
  writeFileSync(path.join(root, "src/index.ts"), "held = true;");
  const sabotage = { name: "never held", file: "src/index.ts", find: "true", replace: "false" };
  const copy = path.join(root, "copy");

  expect(readFileSync(brokenCopy(root, copy, sabotage), "utf8")).toBe("held = false;");
  expect(readFileSync(path.join(root, "src/index.ts"), "utf8")).toBe("held = true;");
  expect(() => brokenCopy(root, copy, { ...sabotage, find: "gone" })).toThrow("occurs 0 times in src/index.ts");
});

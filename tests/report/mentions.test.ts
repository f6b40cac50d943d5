import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { chainsIn, mentionsIn } from "../../src/report/mentions.js";
import { displayPath } from "../../src/report/paths.js";
import { CWD, ORDER_MESSAGE } from "./samples.js";

function places(message: string, cwd = CWD): string[] {
  return mentionsIn(message, path.join(cwd, "a.ts"), cwd).map(({ file, line }) =>
    [displayPath(cwd, file), line].join(":"),
  );
}

function chains(message: string): (string | undefined)[][] {
  return chainsIn(message, mentionsIn(message, path.join(CWD, "a.ts"), CWD)).map((chain) =>
    chain.map(({ code }) => code),
  );
}

describe("places in a message", () => {
  it("finds those in the same file and in others, in order", () => {
    expect(places(ORDER_MESSAGE)).toEqual(["a.ts:1", "a.ts:2", "src/cache.ts:88", "src/cache.ts:90"]);
  });

  it("finds none inside users' code", () => {
    expect(places('`log("line 3 (b.ts:4)")` rejects at line 5.')).toEqual(["a.ts:5"]);
  });

  it.each(["my app/a b.ts", "app/(shop)/page.tsx", "(shop)/a.ts", "a (copy).ts", "../up/a.mts", "line 7/ü.js"])(
    "reads the path %s whole",
    (file) => {
      expect(places(`Held (for ever) by another (${file}:12).`, CWD).slice(-1)).toEqual([`${file}:12`]);
      expect(places(`Held by \`f()\` (${file}:12).`)).toEqual([`${file}:12`]);
    },
  );

  it("asks the disk when a path's parentheses do not pair", () => {
    const cwd = fs.mkdtempSync(path.join(os.tmpdir(), "mentions-"));
    onTestFinished(() => {
      fs.rmSync(cwd, { recursive: true });
    });
    fs.writeFileSync(path.join(cwd, "a (b.ts"), "");
    expect(places("Held (a (b.ts:3).", cwd)).toEqual(["a (b.ts:3"]);
    fs.writeFileSync(path.join(cwd, "a).ts"), "");
    expect(places("Held (for ever) by another (a).ts:3).", cwd)).toEqual(["a).ts:3"]);
  });

  it("takes no other pair of numbers for a place", () => {
    expect(places("Unexpected token (1:5), deadline 30.")).toEqual([]);
  });
});

describe("call chains in a message", () => {
  it("holds the steps that arrows join, and no other place", () => {
    expect(chains(ORDER_MESSAGE)).toEqual([["flush()", "evict()"]]);
  });

  it("keeps two chains apart", () => {
    expect(chains("`a()` (line 1) → `b()` (line 2), but `c()` (line 3) → `d()` (x.ts:4).")).toEqual([
      ["a()", "b()"],
      ["c()", "d()"],
    ]);
  });

  it("continues over the calls that a long chain leaves out", () => {
    expect(chains("`a()` (line 1) → … 12 more calls … → `z()` (x.ts:4)")).toEqual([["a()", "z()"]]);
  });

  it("does not take a lone call for a chain", () => {
    expect(chains("`a()` (line 1) waits.")).toEqual([]);
  });
});

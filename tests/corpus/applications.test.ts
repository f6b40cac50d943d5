import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { cloneOf } from "./clones.js";
import { type Application, missedBugs, placeOf, readManifest, recordOf, select, verdictOn } from "./manifest.js";

const leak = { file: "src/save.ts", line: 4, rule: "require-unlock", isError: true, message: "held" };
const shop: Application = {
  repository: "owner/shop",
  commit: "",
  paths: ["."],
  verdicts: [{ file: "save.ts", lines: [3, 4], verdict: "bug", reason: "leak" }],
};

it("matches a verdict by its lines and by whole names at the end of a path", () => {
  const others = [
    { ...leak, line: 5 },
    { ...leak, file: "src/autosave.ts" },
  ];
  expect([leak, ...others].map((one) => verdictOn(shop, one))).toEqual(["bug", "unlabelled", "unlabelled"]);
  expect([missedBugs(shop, [leak]), missedBugs(shop, others)]).toEqual([[], shop.verdicts]);
});

it("has a verdict for every report of a first run, and pins every commit", () => {
  expect(placeOf(recordOf(leak))).toEqual({ file: "src/save.ts", line: 4 });
  for (const one of readManifest().applications) {
    expect(one.commit).toMatch(/^[\da-f]{40}$/);
    expect(one.firstRun?.reports.filter((record) => verdictOn(one, placeOf(record)) === "unlabelled") ?? []).toEqual(
      [],
    );
  }
});

it("picks applications by a part of their names, and refuses one that matches none", () => {
  expect(select(readManifest(), ["affine"]).map(({ repository }) => repository)).toEqual(["toeverything/AFFiNE"]);
  expect(() => select(readManifest(), ["nothing"])).toThrow('No application matches "nothing"');
});

it("finds a clone with a work tree, and says how to get one that is missing", () => {
  const clones = fs.mkdtempSync(path.join(os.tmpdir(), "clones-"));
  onTestFinished(() => fs.rmSync(clones, { recursive: true }));
  execFileSync("git", ["init", "--quiet", path.join(clones, "owner+shop")]);
  expect(cloneOf(clones, "owner/shop")).toBe(path.join(clones, "owner+shop", ".git"));
  expect(() => cloneOf(clones, "owner/mill")).toThrow("git clone --bare https://github.com/owner/mill");
});

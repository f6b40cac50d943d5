import fs from "node:fs";
import path from "node:path";
import parser from "@typescript-eslint/parser";
import { type ESLint, Linter } from "eslint";
import { describe, expect, it } from "vitest";
import plugin from "../../src/index.js";
import { CLEAN, command, findings, LEAK, LOCKS, nesting, scratchProject, tsconfig } from "../cli/scratch-project.js";
import { diskProject, runEslint } from "../invariance/disk-project.js";
import { SAMPLE } from "../invariance/sample.js";
import { reportsIn } from "../invariance/findings.js";
import { auditOf, linterIn, VAULT } from "./linter.js";

const CYCLE = ["3 consistent-lock-order"];

describe("with no typed linting, the rules", () => {
  it("give the messages and suggestions of typed linting, and so does the command", async () => {
    const typed = runEslint(diskProject(SAMPLE, { config: "strict" }), "*.ts");
    const root = diskProject(SAMPLE, { config: "strict", parserOptions: { projectService: false } });
    expect(typed.length).toBeGreaterThan(10);
    expect(runEslint(root, "*.ts")).toEqual(typed);
    const { stdout } = await command(root, ["--strict", "--no-config-lookup", "-f", "json"]);
    expect(reportsIn(JSON.parse(stdout) as ESLint.LintResult[], root)).toEqual(typed);
  });

  it("check plain JavaScript with the config alone, across files that do not import each other", () => {
    const root = scratchProject({
      "locks.js": LOCKS,
      "a.js": nesting("cache", "ledger"),
      "b.js": nesting("ledger", "cache"),
    });
    expect(linterIn(root, {})("a.js")).toEqual(CYCLE);
  });

  it("check a file that the tsconfig does not list, and one that is not on the disk", async () => {
    const root = scratchProject({
      "tsconfig.json": tsconfig({ include: ["src"], exclude: ["attic"] }, { paths: { "~/*": ["./src/*"] } }),
      "src/vault.ts": VAULT,
      "attic/audit.ts": auditOf("~/vault"),
    });
    const lint = linterIn(root);
    expect(lint("attic/audit.ts")).toEqual(["2 no-double-lock"]);
    expect(lint("unsaved.ts", auditOf("~/vault"))).toEqual(["2 no-double-lock"]);
    expect(lint("package.json/0.ts", LEAK)).toEqual(["4 require-unlock"]);
    expect(await findings(root)).toEqual([]);
  });

  it("check text that has no file name", () => {
    const linter = new Linter({ cwd: scratchProject({ "tsconfig.json": tsconfig() }) });
    expect(linter.verify(LEAK, [plugin.configs.recommended])).toMatchObject([{ line: 4, messageId: "stillHeld" }]);
  });

  it("say why they pass over a file that is past a limit", () => {
    const root = scratchProject({ "tsconfig.json": tsconfig(), "a.ts": `${LEAK}// ${"-".repeat(2_000_000)}` });
    expect(linterIn(root)("a.ts")).toEqual([expect.stringContaining("because it is larger than 2 MB")]);
  });
});

it("the rules do not read a program that another compiler made", () => {
  const root = scratchProject({ "tsconfig.json": tsconfig(), "a.ts": LEAK });
  const foreign = { getSourceFile: () => ({ text: LEAK, kind: -1 }) };
  const services = { program: {}, esTreeNodeToTSNodeMap: { get: () => foreign } };
  const parseForESLint = (text: string) => ({ ...parser.parseForESLint(text, { range: true }), services });
  expect(linterIn(root, { parser: { parseForESLint } })("a.ts")).toEqual(["4 require-unlock"]);
});

describe("a long-lived linter with no typed linting follows", () => {
  function session(files: Record<string, string>) {
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      "locks.ts": LOCKS,
      "a.ts": nesting("cache", "ledger"),
      ...files,
    });
    const write = (file: string, text: string): void => {
      fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
      fs.writeFileSync(path.join(root, file), text);
    };
    return { root, write, lint: linterIn(root) };
  }

  it("a file that is added in a new folder, changed and deleted", () => {
    const { root, write, lint } = session({});
    expect(lint("a.ts")).toEqual([]);
    write("jobs/b.ts", nesting("ledger", "cache", "../locks.js"));
    expect(lint("a.ts")).toEqual(CYCLE);
    write("jobs/b.ts", nesting("cache", "ledger", "../locks.js"));
    expect(lint("a.ts")).toEqual([]);
    write("jobs/b.ts", nesting("ledger", "cache", "../locks.js"));
    expect(lint("a.ts")).toEqual(CYCLE);
    fs.rmSync(path.join(root, "jobs/b.ts"));
    expect(lint("a.ts")).toEqual([]);
  });

  it("a change in the base of the tsconfig", () => {
    const { write, lint } = session({
      "tsconfig.json": '{ "extends": "./base.json" }',
      "base.json": tsconfig({ exclude: ["b.ts"] }),
      "b.ts": nesting("ledger", "cache"),
    });
    expect(lint("a.ts")).toEqual([]);
    write("base.json", tsconfig());
    expect(lint("a.ts")).toEqual(CYCLE);
  });

  it("an unsaved buffer, until the file under it changes", () => {
    const { write, lint } = session({ "b.ts": CLEAN });
    expect(lint("b.ts", nesting("ledger", "cache"))).toEqual(CYCLE);
    expect(lint("a.ts")).toEqual(CYCLE);
    write("b.ts", "export {};");
    expect(lint("a.ts")).toEqual([]);
  });

  it("the install of a lock library", () => {
    const { root, lint } = session({ "b.ts": nesting("ledger", "cache") });
    fs.renameSync(path.join(root, "node_modules"), path.join(root, ".later"));
    lint("a.ts");
    fs.renameSync(path.join(root, ".later"), path.join(root, "node_modules"));
    expect(lint("a.ts")).toEqual(CYCLE);
  });

  it("a change in a project too large to be looked over before every lint", () => {
    const filler = Array.from({ length: 400 }, (_, at) => [`filler/${at}.ts`, "export {};"] as const);
    const { write, lint } = session({ ...Object.fromEntries(filler), "b.ts": CLEAN });
    expect(lint("a.ts")).toEqual([]);
    write("b.ts", nesting("ledger", "cache"));
    expect(lint("a.ts")).toEqual(CYCLE);
  });
});

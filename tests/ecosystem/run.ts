// Installs the package as users do, outside the checkout, and exits with 1 if a check fails. Needs the npm registry.
// Usage: npm run test:ecosystem [-- part of a row's title]
import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { ESLint } from "eslint";
import { lint } from "../harness/lint.js";
import { findingsOf, reportsIn } from "../invariance/findings.js";
import { type Combination, FROM_GIT, MATRIX, PNPM, UNTYPED } from "./matrix.js";
import { type Shell, shellIn, writeFiles } from "./shell.js";
import { AWAIT_OPTIONS, SOURCES, userProject } from "./user-project.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const INSTALL = {
  npm: ["install", "--no-audit", "--no-fund", "--strict-peer-deps"],
  pnpm: ["install", "--no-frozen-lockfile", "--strict-peer-dependencies"],
};

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "lock-discipline-ecosystem-")));
const binOf = (folder: string) => path.join(folder, "node_modules/.bin");
const tally = { passed: 0, failed: 0 };

function check(behaviour: string, test: () => unknown): boolean {
  try {
    test();
    console.log(`ok    ${behaviour}`);
    tally.passed++;
    return true;
  } catch (error) {
    console.log(`FAIL  ${behaviour}\n${error instanceof Error ? error.message : String(error)}`);
    tally.failed++;
    return false;
  }
}

/** Installs a tool once, and gives the folder of its command. */
function tool(name: string, version: string): string {
  const folder = path.join(scratch, `${name}-${version}`);
  if (!fs.existsSync(folder)) {
    writeFiles(folder, { "package.json": JSON.stringify({ dependencies: { [name]: version } }) });
    shellIn(folder)("npm", INSTALL.npm);
  }
  return binOf(folder);
}

function tryEslint(run: Shell, found: (json: string) => string[], expected: string[]): void {
  check(`ESLint reports the ${expected.length} findings that the source does`, () => {
    assert.deepEqual(found(run("eslint", ["--format", "json", "*.ts"], 1)), expected);
  });
  check("ESLint loads both formatters", () => {
    for (const name of ["sarif", "rdjson"]) {
      const formatter = `node_modules/eslint-plugin-lock-discipline/${name}.js`;
      assert.match(JSON.stringify(JSON.parse(run("eslint", ["-f", formatter, "guards.ts"], 1))), /no-double-lock/);
    }
  });
}

interface OxlintReport {
  diagnostics: { filename: string; code: string; message: string; labels: { span: { line: number } }[] }[];
}

/** Oxlint counts columns in bytes, so only the lines are compared. */
function tryOxlint(run: Shell, expected: string[]): void {
  check(`Oxlint reports the ${expected.length} findings that the source does`, () => {
    const { diagnostics } = JSON.parse(run("oxlint", ["--format", "json", ...Object.keys(SOURCES)], 1)) as OxlintReport;
    const found = diagnostics.map(
      ({ filename, code, message, labels }) =>
        `${filename}:${labels[0]?.span.line ?? 0} ${code.replace(/^.*\((.*)\)$/, "$1")} ${message}`,
    );
    assert.deepEqual(found.sort(), expected.map((one) => one.replace(/:\d+-\d+:\d+/, "")).sort());
  });
}

function tryOut(combination: Combination, plugin: string, expected: string[]): void {
  const { eslint, typescript, types, config, manager, node } = combination;
  const linter = types === "no parser" ? "Oxlint" : `ESLint ${eslint}`;
  const title = `${linter}, TypeScript ${typescript}, types: ${types}, ${config}, ${manager}, Node ${node}`;
  if (!title.includes(process.argv[2] ?? "")) return;
  console.log(`\n${title}`);
  const folder = fs.mkdtempSync(path.join(scratch, "project-"));
  writeFiles(folder, userProject(combination, plugin));
  const run = shellIn(folder, [binOf(folder), tool("node", node), tool("pnpm", PNPM)]);
  const found = (json: string) => findingsOf(reportsIn(JSON.parse(json) as ESLint.LintResult[], folder));

  const isInstalled = check(`installs from ${plugin.startsWith("git") ? "a git URL" : "the tarball"}`, () => {
    run(manager, INSTALL[manager]);
    const versions = ["node", "eslint", "tsc"].map((command) => run(command, ["--version"]).replace(/^\D+/, ""));
    assert.deepEqual(versions, [node, eslint, typescript]);
  });
  if (!isInstalled) return;
  if (types === "no parser") tryOxlint(run, expected);
  else tryEslint(run, found, expected);
  check("the command reports them too", () => {
    assert.deepEqual(
      found(run("lock-discipline", ["check", "--format", "json", ...Object.keys(SOURCES)], 1)),
      expected,
    );
  });
  check("the command draws the cycle", () => {
    assert.match(run("lock-discipline", ["graph", "--format", "html"]), /<svg[^]*second/);
  });
  check("the runtime's types compile", () => run("tsc", []));
  check("the plugin's types fit defineConfig", () => run("tsc", ["--project", "tsconfig.config.json"]));
}

try {
  const inCheckout = shellIn(ROOT, [binOf(ROOT)]);
  inCheckout("npm", ["pack", "--pack-destination", scratch]);
  const tarball = path.join(scratch, fs.readdirSync(scratch)[0] ?? "");
  check("publint finds nothing", () => inCheckout("publint", ["run", tarball, "--strict"]));
  // The plugin is one ES module, which every supported Node can `require`. The runtime has a CommonJS build too.
  check("the plugin's types resolve", () => inCheckout("attw", [tarball, "--profile", "esm-only"]));
  check("the runtime's types resolve from CommonJS too", () =>
    inCheckout("attw", [tarball, "--profile", "node16", "--exclude-entrypoints", "."]),
  );

  const expected = findingsOf(
    lint(SOURCES, { config: "all", rules: { "no-await-in-lock": ["error", AWAIT_OPTIONS] } }),
  );
  for (const combination of [...MATRIX, ...UNTYPED]) tryOut(combination, `file:${tarball}`, expected);

  const clone = path.join(scratch, "clone");
  inCheckout("git", ["clone", "--quiet", ROOT, clone]);
  tryOut(FROM_GIT, `git+${pathToFileURL(clone).href}`, expected);
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
console.log(`\n${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 ? 1 : 0;

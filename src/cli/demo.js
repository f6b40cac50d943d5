// `npm run demo`: the command from a clone of the repository, on the example or on the paths given.
// It is JavaScript, and imports only Node's modules, because it runs before anything is installed or built.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const EXAMPLE = path.join(ROOT, "docs/example");

function npm(args) {
  console.error(`Setting up: npm ${args}`);
  // Windows finds npm only through a shell.
  const { status, stdout, stderr } = spawnSync(`npm ${args}`, { cwd: ROOT, shell: true, encoding: "utf8" });
  if (status === 0) return;
  console.error(`${stdout}${stderr}\n"npm ${args}" failed in ${ROOT}.`);
  process.exit(2);
}

function changedAt(file) {
  return fs.statSync(path.join(ROOT, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function isBuilt() {
  const builtAt = changedAt("dist/src/cli/main.js");
  const sources = ["src", "rules"].flatMap((folder) =>
    fs.readdirSync(path.join(ROOT, folder), { recursive: true }).map((name) => path.join(folder, name)),
  );
  return sources.every((file) => !file.endsWith(".ts") || changedAt(file) <= builtAt);
}

// npm writes this file last, so an install that was cut short is done again.
if (changedAt("node_modules/.package-lock.json") === 0) npm("ci --include=dev --no-audit --no-fund --loglevel=error");
if (!isBuilt()) npm("run build");

const { namesPath } = await import("../../dist/src/cli/arguments.js");
const { runInProcess } = await import("../../dist/src/cli/run.js");

// npm moves to the package's folder, and a path is meant from where it was typed.
process.chdir(process.env.INIT_CWD ?? ".");
const given = process.argv.slice(2);
const args = ["check", "graph"].includes(given[0]) ? given : ["check", ...given];
if (namesPath(args)) {
  process.exitCode = await runInProcess(args);
} else {
  const code = await runInProcess(args.toSpliced(1, 0, EXAMPLE));
  if (code === 1) console.error("\nThe example has these bugs on purpose. For your own code: npm run demo -- <path>");
  process.exitCode = code === 1 ? 0 : code;
}

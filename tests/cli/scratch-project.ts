import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { ESLint } from "eslint";
import { onTestFinished } from "vitest";
import { run } from "../../src/cli/run.js";
import type { Terminal } from "../../src/cli/terminal.js";
import { displayPath } from "../../src/report/paths.js";

export const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));

export type Files = Record<string, string | Buffer>;

/** Valid as TypeScript and as JavaScript. It leaks at line 4. */
export const LEAK = `import { Mutex } from "async-mutex";
const mutex = new Mutex();
export async function save(skip = false) {
  const release = await mutex.acquire();
  if (skip) return;
  release();
}
`;

export const CLEAN = LEAK.replace("  if (skip) return;\n", "");

export const LOCKS = `import { Mutex } from "async-mutex";
export const cache = new Mutex();
export const ledger = new Mutex();
`;

/** A module that takes `inner` while it holds `outer`, at line 3. */
export function nesting(outer: string, inner: string, from = "./locks.js"): string {
  return `import { cache, ledger } from "${from}";
export async function ${outer}First() {
  await ${outer}.runExclusive(() => ${inner}.runExclusive(() => 1));
}
`;
}

/** A small library keeps the tests quick. */
export function tsconfig(extra: object = {}, options: object = {}): string {
  const compilerOptions = {
    target: "es2022",
    module: "nodenext",
    lib: ["es2022"],
    types: [],
    strict: true,
    ...options,
  };
  return JSON.stringify({ compilerOptions, ...extra });
}

/** A temporary folder with these files, in which the lock libraries are installed. */
export function scratchProject(files: Files): string {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "scratch project ")));
  onTestFinished(() => {
    fs.rmSync(root, { recursive: true, force: true });
  });
  fs.mkdirSync(path.join(root, "node_modules"));
  fs.cpSync(path.join(REPOSITORY, "node_modules/async-mutex"), path.join(root, "node_modules/async-mutex"), {
    recursive: true,
    filter: (file) => !/\.m?js$/.test(file),
  });
  for (const [name, content] of Object.entries({ "package.json": '{ "type": "module" }', ...files })) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), content);
  }
  return root;
}

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

export async function command(cwd: string, args: string[], { isTTY = false, env = {} } = {}): Promise<Outcome> {
  const written = { stdout: "", stderr: "" };
  const terminal: Terminal = {
    cwd,
    env,
    stdout: { isTTY, write: (text) => (written.stdout += text) },
    stderr: { isTTY, write: (text) => (written.stderr += text) },
  };
  const code = await run(args, terminal);
  return { code, ...written };
}

/** What `check` finds, each as "src/a.ts:4 require-unlock". */
export async function findings(cwd: string, ...args: string[]): Promise<string[]> {
  const { code, stdout, stderr } = await command(cwd, ["check", "--format", "json", ...args]);
  if (code === 2) throw new Error(stderr);
  return (JSON.parse(stdout) as ESLint.LintResult[]).flatMap(({ filePath, messages }) =>
    messages.map(
      ({ line, ruleId, message }) =>
        `${displayPath(cwd, filePath)}:${String(line)} ${ruleId?.replace("lock-discipline/", "") ?? message}`,
    ),
  );
}

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import type { Files } from "../harness/project.js";

export type Shell = (command: string, args: string[], expectedCode?: number) => string;

/** Runs commands in `cwd`, looking in `bins` first. Gives what they print, and throws on an unexpected exit code. */
export function shellIn(cwd: string, bins: string[] = []): Shell {
  // `npm run` puts the checkout's tools on the path and its package in the environment. A user has neither.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name));
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter((folder) => !folder.endsWith(".bin"));
  const env = { ...Object.fromEntries(inherited), PATH: [...bins, ...folders].join(path.delimiter) };
  return (command, args, expectedCode = 0) => {
    const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: "utf8" });
    if (error) throw error;
    if (status === expectedCode) return stdout.trim();
    throw new Error(`"${[command, ...args].join(" ")}" exited with ${status}, not ${expectedCode}\n${stdout}${stderr}`);
  };
}

export function writeFiles(folder: string, files: Files): void {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
}

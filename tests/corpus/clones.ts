// Unpacks a repository's sources from a local clone, beside the packages that give them types. None of their code runs.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

const CACHE = path.join(os.tmpdir(), "lock-discipline-applications");
const SOURCE_FILE = /\.([cm]?[jt]sx?|json|vue|svelte|gitignore)$/;

function git(clone: string, args: string[], input = ""): Buffer {
  return execFileSync("git", ["--git-dir", clone, ...args], { input, maxBuffer: Infinity, stdio: "pipe" });
}

/** The Git directory of `owner/name`, which `clones` keeps as `owner+name`: bare, with a work tree, or one level down. */
export function cloneOf(clones: string, repository: string): string {
  const folder = path.resolve(clones, repository.replace("/", "+"));
  const children = fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => path.join(folder, name)) : [];
  const found = [folder, ...children].find((one) => fs.existsSync(path.join(one, "HEAD")));
  if (found) return found;
  throw new Error(`No clone of ${repository}. Run: git clone --bare https://github.com/${repository} ${folder}`);
}

export function headOf(clone: string): string {
  return git(clone, ["rev-parse", "HEAD"]).toString().trim();
}

/** The regular source files of a commit. Links are left out, and so are blobs that a partial clone lacks. */
function* sourcesAt(clone: string, commit: string): Generator<[file: string, content: Buffer]> {
  const rows = git(clone, ["ls-tree", "-r", "-z", commit]).toString().split("\0");
  const entries = rows.flatMap((row) => {
    const tab = row.indexOf("\t");
    const [[mode = "", , id = ""], file] = [row.slice(0, tab).split(" "), row.slice(tab + 1)];
    return mode.startsWith("100") && SOURCE_FILE.test(file) && !file.split("/").includes("..") ? { id, file } : [];
  });
  const output = git(clone, ["cat-file", "--batch=%(objectsize)"], entries.map(({ id }) => `${id}\n`).join(""));
  let offset = 0;
  for (const { file } of entries) {
    const start = output.indexOf("\n", offset) + 1;
    const size = Number(output.toString("latin1", offset, start));
    offset = Number.isNaN(size) ? start : start + size + 1;
    if (!Number.isNaN(size)) yield [file, output.subarray(start, start + size)];
  }
}

/** Lets the packages of a monorepo import each other by name, as they can after an install. */
function linkPackage(root: string, manifest: string, content: Buffer): void {
  const name = /"name"\s*:\s*"(@\w[\w.-]*\/\w[\w.-]*)"/.exec(content.toString())?.[1];
  if (name === undefined || manifest.split("/").length > 5 || /fixture|example|template/.test(manifest)) return;
  const link = path.join(root, "node_modules", name);
  if (fs.existsSync(link)) return;
  fs.mkdirSync(path.dirname(link), { recursive: true });
  fs.symlinkSync(path.join(root, path.dirname(manifest)), link, "junction");
}

/** Makes a folder once. One that an interrupted run left behind is made again. */
function prepared(folder: string, fill: () => void): string {
  const done = path.join(folder, ".complete");
  if (!fs.existsSync(done)) {
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder, { recursive: true });
    fill();
    fs.writeFileSync(done, "");
  }
  return fs.realpathSync(folder);
}

/** A folder with these packages installed, with their scripts off. Sources below it resolve their imports there. */
function installTypes(packages: readonly string[]): string {
  const folder = path.join(CACHE, createHash("sha256").update(packages.join()).digest("hex").slice(0, 10));
  return prepared(folder, () => {
    fs.writeFileSync(path.join(folder, "package.json"), JSON.stringify({ private: true }));
    const flags = ["--ignore-scripts", "--legacy-peer-deps", "--no-audit", "--no-fund", "--loglevel=error"];
    execFileSync("npm", ["install", ...flags, "--", ...packages], { cwd: folder, shell: process.platform === "win32" });
  });
}

export function unpack(clone: string, commit: string, packages: readonly string[]): string {
  const root = path.join(installTypes(packages), commit.slice(0, 12));
  return prepared(root, () => {
    for (const [file, content] of sourcesAt(clone, commit)) {
      fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
      fs.writeFileSync(path.join(root, file), content);
      if (file.endsWith("/package.json")) linkPackage(root, file, content);
    }
  });
}

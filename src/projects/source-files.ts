/** Finds the source files under a folder, leaving out what nobody edits by hand. */
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { COMPONENT_EXTENSIONS } from "./components.js";
import { entriesOf } from "./folders.js";

export const EXTENSIONS = ["ts", "tsx", "mts", "cts", "js", "jsx", "mjs", "cjs", ...COMPONENT_EXTENSIONS];
export const SOURCE_GLOB = `**/*.{${EXTENSIONS.join()}}`;

const DEPENDENCY_FOLDERS = new Set(["node_modules", "bower_components", "jspm_packages"]);
const OUTPUT_FOLDERS = new Set(["dist", "build", "out", "coverage"]);

export function isSourceName(file: string): boolean {
  return EXTENSIONS.includes(path.extname(file).slice(1));
}

export function isDeclarationName(file: string): boolean {
  return /\.d\.[cm]?ts$/.test(file);
}

/** Whether a file belongs to a dependency. A workspace package does not, once its link is followed. */
export function isInstalled(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}

export interface Found {
  /** Declaration files are among them. */
  files: string[];
  /** JavaScript that a build wrote. */
  generated: string[];
  /** The source files and whole folders that Git ignores, apart from dependencies. */
  ignored: string[];
  /** The other source files and whole folders whose names start with a dot. */
  hidden: string[];
}

/** `skips` is asked about each folder below `root`. */
export function sourceFilesUnder(root: string, skips: (folder: string) => boolean = () => false): Found {
  const ignored = ignoredByGit(root);
  const found: Found = { files: [], generated: [], ignored: [], hidden: [] };
  const visit = (folder: string, inOutput: boolean): void => {
    const entries = entriesOf(folder);
    const names = new Set(entries.map(({ name }) => name));
    for (const entry of entries) {
      const { name } = entry;
      const file = path.join(folder, name);
      if (/^\.(?:git|hg|svn)$/.test(name) || DEPENDENCY_FOLDERS.has(name)) continue;
      if (!entry.isDirectory() && !(isSourceName(name) && (entry.isFile() || isFile(file)))) continue;
      if (ignored.has(file)) found.ignored.push(file);
      else if (name.startsWith(".")) found.hidden.push(file);
      else if (!entry.isDirectory()) found[isGenerated(name, names, inOutput) ? "generated" : "files"].push(file);
      else if (!skips(file)) visit(file, inOutput || (OUTPUT_FOLDERS.has(name) && names.has("package.json")));
    }
  };
  visit(root, false);
  return found;
}

function isGenerated(name: string, siblings: Set<string>, inOutput: boolean): boolean {
  const [, stem, flavour] = /^(.*)\.([cm]?)jsx?$/s.exec(name) ?? [];
  if (stem === undefined || flavour === undefined) return false;
  return inOutput || stem.endsWith(".min") || siblings.has(`${stem}.${flavour}ts`) || siblings.has(`${stem}.tsx`);
}

/** A link to a file counts, and a dangling one does not. */
function isFile(file: string): boolean {
  return fs.statSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
}

/** Nothing, where there is no Git or no repository, or where `root` is itself ignored: the user asked for it. */
function ignoredByGit(root: string): Set<string> {
  const git = (...args: string[]) =>
    spawnSync("git", ["-c", "core.fsmonitor=false", ...args], { cwd: root, encoding: "utf8", maxBuffer: Infinity });
  const NOT_IGNORED = 1;
  if (git("check-ignore", "--quiet", "--no-index", root).status !== NOT_IGNORED) return new Set();
  const { status, stdout } = git("ls-files", "--others", "--ignored", "--exclude-standard", "--directory", "-z");
  return new Set(status === 0 ? stdout.split("\0").map((entry) => path.resolve(root, entry)) : []);
}

// Unpacks published packages as TypeScript projects in a cache folder. None of their code runs.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const PROJECT_ROOT = fileURLToPath(new URL("../..", import.meta.url));
const CACHE = path.join(os.tmpdir(), "lock-discipline-corpus");
const TEST_CODE = /\.(test|spec|slow-spec)\.tsx?$|(^|[\\/])(tests?|__tests__|testing)$/;

export function readData(name: string): unknown {
  return JSON.parse(fs.readFileSync(new URL(name, import.meta.url), "utf8"));
}

/** Each pinned package, with the pinned packages that its locks need in order to have types. */
const PACKAGES = readData("packages.json") as Record<string, string[]>;

export const nameOf = (spec: string): string => spec.slice(0, spec.lastIndexOf("@"));
const slugOf = (spec: string): string => spec.replace(/^@/, "").replace(/[/@]/g, "-");

/** The packages whose names contain one of the filters; all of them when there is no filter. */
export function selectPackages(filters: readonly string[]): string[] {
  const specs = Object.keys(PACKAGES);
  const unknown = filters.find((filter) => !specs.some((spec) => spec.includes(filter)));
  if (unknown !== undefined) throw new Error(`No package matches "${unknown}". The corpus has: ${specs.join(", ")}`);
  return specs.filter((spec) => filters.length === 0 || filters.some((filter) => spec.includes(filter)));
}

export function writeTsconfig(folder: string): void {
  const compilerOptions = {
    target: "es2022",
    module: "esnext",
    moduleResolution: "bundler",
    lib: ["esnext", "dom", "dom.iterable", "dom.asynciterable"],
    types: ["node"],
    typeRoots: [path.join(PROJECT_ROOT, "node_modules/@types")],
    jsx: "preserve",
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    allowImportingTsExtensions: true,
  };
  fs.writeFileSync(path.join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["src"] }, null, 2));
}

// Tarballs rather than `npm install`, whose transitive versions drift and would move the figures.
function extract(spec: string, folder: string, ...members: string[]): void {
  fs.mkdirSync(folder, { recursive: true });
  const options = { cwd: folder, encoding: "utf8", shell: process.platform === "win32" } as const;
  const tarball = execFileSync("npm", ["pack", spec, "--loglevel=error", "--ignore-scripts"], options).trim();
  execFileSync("tar", ["xf", tarball, "--strip-components=1", ...members], { ...options, stdio: "pipe" });
  fs.rmSync(path.join(folder, tarball));
}

/** The folder of a project made of the package's `src`, without its tests. It is kept for the next run. */
export function install(spec: string): string {
  const dependencies = PACKAGES[spec];
  if (!dependencies) throw new Error(`${spec} is not listed in tests/corpus/packages.json`);
  const digest = createHash("sha256").update(dependencies.join()).digest("hex").slice(0, 6);
  const folder = path.join(CACHE, `${slugOf(spec)}-${digest}`);
  // The tsconfig is written last, so a folder without one is an interrupted install.
  if (!fs.existsSync(path.join(folder, "tsconfig.json"))) {
    console.error(`Installing ${spec}`);
    fs.rmSync(folder, { recursive: true, force: true });
    extract(spec, folder, "package/src");
    for (const entry of fs.readdirSync(folder, { recursive: true, encoding: "utf8" })) {
      if (TEST_CODE.test(entry)) fs.rmSync(path.join(folder, entry), { recursive: true, force: true });
    }
    for (const dependency of dependencies) extract(dependency, path.join(folder, "node_modules", nameOf(dependency)));
  }
  writeTsconfig(folder);
  return fs.realpathSync(folder);
}

/** The project's TypeScript files, relative to it, with forward slashes, in a fixed order. */
export function sourceFiles(folder: string): string[] {
  return fs
    .readdirSync(path.join(folder, "src"), { recursive: true, encoding: "utf8" })
    .filter((entry) => /\.tsx?$/.test(entry) && !entry.endsWith(".d.ts"))
    .map((entry) => `src/${entry.replaceAll(path.sep, "/")}`)
    .sort();
}

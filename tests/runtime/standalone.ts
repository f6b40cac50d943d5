// Builds the runtime as the package `lock-discipline`, with the layout and export conditions that it has in the plugin.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { root } from "./bundle.js";

export const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

const README = `# lock-discipline

Locks for async JavaScript and TypeScript, with guards that \`using\` releases. It has no dependencies.
\`eslint-plugin-lock-discipline\` checks how they are used.

The manual is [docs/runtime.md](docs/runtime.md).
`;

function manifest(): object {
  const plugin = JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as Record<string, unknown>;
  const exports = plugin.exports as Record<string, unknown>;
  return {
    name: "lock-discipline",
    version: plugin.version,
    description: "Mutexes, read-write locks, semaphores and conditions whose guards work with `using`",
    keywords: ["mutex", "lock", "semaphore", "rwlock", "using", "disposable", "async"],
    license: plugin.license,
    repository: plugin.repository,
    type: "module",
    engines: plugin.engines,
    sideEffects: false,
    exports: { ".": exports["./runtime"], "./node": exports["./runtime/node"], "./package.json": "./package.json" },
    // For tools that do not read `exports`.
    main: "./dist/runtime-cjs/index.js",
    types: "./dist/runtime-cjs/index.d.ts",
    typesVersions: { "*": { node: ["./dist/runtime-cjs/node.d.ts"] } },
  };
}

function build(folder: string): void {
  const compile = (project: string, output: string) =>
    execFileSync(process.execPath, [tsc, "-p", join(root, project), "--outDir", join(folder, output)], {
      stdio: "inherit",
    });
  compile("tsconfig.runtime.json", "dist/src/runtime");
  compile("tsconfig.runtime-cjs.json", "dist/runtime-cjs");
  writeFileSync(join(folder, "dist/runtime-cjs/package.json"), JSON.stringify({ type: "commonjs" }));
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest(), null, 2)}\n`);
  writeFileSync(join(folder, "README.md"), README);
  copyFileSync(join(root, "LICENSE"), join(folder, "LICENSE"));
  mkdirSync(join(folder, "docs"));
  for (const page of readdirSync(join(root, "docs")).filter((name) => name.startsWith("runtime"))) {
    const text = readFileSync(join(root, "docs", page), "utf8");
    const imports = /(?<=from ")eslint-plugin-lock-discipline\/runtime/g;
    writeFileSync(join(folder, "docs", page), text.replace(imports, "lock-discipline"));
  }
}

/** Writes the package's tarball into the folder `destination`, and gives its path. */
export function packStandalone(destination: string): string {
  const folder = mkdtempSync(join(tmpdir(), "lock-discipline-"));
  try {
    build(folder);
    mkdirSync(destination, { recursive: true });
    const args = ["pack", "--silent", "--pack-destination", resolve(destination)];
    return resolve(destination, execFileSync("npm", args, { cwd: folder, encoding: "utf8" }).trim());
  } finally {
    rmSync(folder, { recursive: true });
  }
}

import { fileURLToPath } from "node:url";
import { buildSync, type BuildOptions } from "esbuild";

export const root = fileURLToPath(new URL("../../", import.meta.url));

/** The two entries under the names of both packages, as source files. */
export const entries = {
  "lock-discipline": `${root}src/runtime/index.ts`,
  "lock-discipline/node": `${root}src/runtime/node.ts`,
  "eslint-plugin-lock-discipline/runtime": `${root}src/runtime/index.ts`,
  "eslint-plugin-lock-discipline/runtime/node": `${root}src/runtime/node.ts`,
};

/** Turns TypeScript that imports the runtime by its package name into one file of JavaScript. */
export function bundle(code: string, options: BuildOptions = {}): string {
  const { outputFiles } = buildSync({
    stdin: { contents: code, loader: "ts", resolveDir: root },
    alias: entries,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "es2022",
    ...options,
    write: false,
  });
  return outputFiles.map((file) => file.text).join("");
}

// Writes the JavaScript of the plugin and the command to dist/, as a few files. Hundreds of modules take long to load.
// `tsc` writes the types, and the runtime library.
import fs from "node:fs";
import path from "node:path";
import { build, type Plugin, transform } from "esbuild";
import { withCompilerConstants } from "./compiler-constants.js";

const ENTRIES = ["index", "cli/main", "cli/run", "cli/arguments", "report/sarif", "report/rdjson"];
const RUNTIME = /^dist[\\/](src[\\/]runtime|runtime-cjs)[\\/]/;

const compiler: Plugin = {
  name: "compiler",
  setup(bundle) {
    bundle.onResolve({ filter: /^#compiler$|\/typescript\.cjs$/ }, () => ({ path: "#compiler", external: true }));
    bundle.onLoad({ filter: /\.ts$/ }, async ({ path: file }) => {
      const { code } = await transform(fs.readFileSync(file), { loader: "ts", sourcefile: file });
      return { contents: withCompilerConstants(code) };
    });
  },
};

const { metafile } = await build({
  entryPoints: ENTRIES.map((name) => `src/${name}.ts`),
  outbase: ".",
  outdir: "dist",
  chunkNames: "src/chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  metafile: true,
  plugins: [compiler],
});

// What an earlier build left behind would be packed too.
const written = new Set(Object.keys(metafile.outputs).map((file) => path.normalize(file)));
for (const name of fs.readdirSync("dist", { recursive: true, encoding: "utf8" })) {
  const file = path.join("dist", name);
  if (/\.c?js$/.test(file) && !written.has(file) && !RUNTIME.test(file)) fs.rmSync(file);
}

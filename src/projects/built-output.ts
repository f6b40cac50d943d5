// Finds the source that a file of a workspace package is built from: `store/dist/index.d.ts` → `store/src/index.ts`.
import fs from "node:fs";
import path from "node:path";
import { NAME } from "../package.js";
import { firstOf, memo } from "../syntax/tables.js";
import ts from "../typescript.cjs";
import { contains, upwardsFrom } from "./folders.js";
import { isDeclarationName, isInstalled, isSourceName } from "./source-files.js";
import { configsIn } from "./tsconfigs.js";

const OUTPUT = /(?:\.d\.[cm]?ts|\.[cm]?js)$/;
/** Where bundlers write, and the folders that they make there for each format. */
const BUNDLE_FOLDERS = /^(?:(?:dist|build|lib|out|types|typings|esm?|cjs|mjs)(?:[-_.][a-z0-9]+)?[\\/])+/;

interface Layout {
  output: string;
  roots: string[];
}

export class BuiltOutput {
  /** The file need not exist: a package that has not been built yet has its source all the same. */
  readonly sourceOf = memo((name: string): string | undefined => {
    const file = path.resolve(name);
    const folder = OUTPUT.test(file) && !isInstalled(file) ? this.#packageAround(path.dirname(file)) : undefined;
    if (folder === undefined) return undefined;
    const stem = file.replace(OUTPUT, "");
    const stems = this.#layoutsIn(folder)
      .filter(({ output }) => contains(output, file))
      .flatMap(({ output, roots }) => roots.map((root) => path.join(root, path.relative(output, stem))));
    const inPackage = path.relative(folder, stem);
    if (BUNDLE_FOLDERS.test(inPackage)) {
      stems.push(path.join(folder, "src", inPackage.replace(BUNDLE_FOLDERS, "").replace(/^src[\\/]/, "")));
    }
    const candidates = [
      ...mappedSourcesOf(file),
      ...[stem, ...stems].flatMap((one) => ["ts", "tsx", "mts", "cts"].map((extension) => `${one}.${extension}`)),
      ...stems.flatMap((one) => ["js", "jsx", "mjs", "cjs"].map((extension) => `${one}.${extension}`)),
    ];
    return candidates.find((one) => one !== file && fs.existsSync(one));
  });

  /** Whether a file lies where its package's build writes. */
  isBuilt(file: string): boolean {
    const folder = this.#packageAround(path.dirname(file));
    if (folder === undefined) return false;
    const isBundled = /^(?:dist|build|out)[\\/]/.test(path.relative(folder, file));
    return isBundled || this.#layoutsIn(folder).some(({ output }) => contains(output, file));
  }

  /** Not this package, when it is linked: the rules know its runtime by the tags in its declarations. */
  readonly #packageAround = memo((folder: string): string | undefined => {
    // A build may leave a manifest with no name in its output, to set the module format.
    const found = firstOf(upwardsFrom(folder), (one) => {
      const { name } = readJson(path.join(one, "package.json"));
      return typeof name === "string" ? { name, folder: one } : undefined;
    });
    return found?.name === NAME ? undefined : found?.folder;
  });

  readonly #layoutsIn = memo((folder: string): Layout[] =>
    configsIn(folder).flatMap((config) => {
      const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => undefined };
      const { options = {}, wildcardDirectories = {} } =
        ts.getParsedCommandLineOfConfigFile(config, undefined, host) ?? {};
      // With no `rootDir` the compiler takes the config's folder, or before 6.0 the folder that its files share.
      const roots = options.rootDir
        ? [options.rootDir]
        : [folder, ...Object.keys(wildcardDirectories), path.join(folder, "src")];
      const outputs = [options.declarationDir, options.outDir].flatMap((output) => output ?? []);
      return outputs.filter((output) => !contains(output, config)).map((output) => ({ output, roots }));
    }),
  );
}

/** A declaration map names the source outright. That of a bundle names many, and none of them is the whole. */
function mappedSourcesOf(file: string): string[] {
  const { sources, sourceRoot } = isDeclarationName(file) ? readJson(`${file}.map`) : {};
  if (!Array.isArray(sources) || sources.length !== 1) return [];
  const source = path.resolve(path.dirname(file), typeof sourceRoot === "string" ? sourceRoot : "", String(sources[0]));
  return isSourceName(source) && !isDeclarationName(source) ? [source] : [];
}

function readJson(file: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(ts.sys.readFile(file) ?? "{}") as object) };
  } catch {
    return {};
  }
}

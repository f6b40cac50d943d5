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
const TYPESCRIPT = [".ts", ".tsx", ".mts", ".cts"];
const JAVASCRIPT = [".js", ".jsx", ".mjs", ".cjs"];
/** Where bundlers write, and the folders that they make there for each format. */
const BUNDLE_FOLDERS = /^(?:(?:dist|build|lib|out|types|typings|esm?|cjs|mjs)(?:[-_.][a-z0-9]+)?[\\/])+/;

interface Layout {
  output: string;
  roots: string[];
}

interface Package {
  folder: string;
  manifest: Record<string, unknown>;
}

export class BuiltOutput {
  /**
   * The source of `file`, for an importer in another package. Within its own package, a `types/index.d.ts` is likely
   * written by hand. The file need not exist: a package that has not been built yet has its source all the same.
   */
  sourceOf(file: string, importer: string): string | undefined {
    const source = this.#sourceOf(file);
    return source !== undefined && this.#packageOf(file) !== this.#packageOf(importer) ? source : undefined;
  }

  /** Whether a file lies where its package's build writes. */
  isBuilt(file: string): boolean {
    const folder = this.#packageOf(file)?.folder;
    if (folder === undefined) return false;
    const isBundled = /^(?:dist|build|out)[\\/]/.test(path.relative(folder, file));
    return isBundled || this.#layoutsIn(folder).some(({ output }) => contains(output, file));
  }

  readonly #sourceOf = memo((name: string): string | undefined => {
    const file = path.resolve(name);
    const home = OUTPUT.test(file) && !isInstalled(file) ? this.#packageOf(file) : undefined;
    // When this package is linked, the rules know its runtime by the tags in its declarations.
    if (!home || home.manifest.name === NAME) return undefined;
    const stem = file.replace(OUTPUT, "");
    const compiled = this.#layoutsIn(home.folder)
      .filter(({ output }) => contains(output, file))
      .flatMap(({ output, roots }) => roots.map((root) => path.join(root, path.relative(output, stem))));
    const stems = [...compiled, ...bundledFrom(stem, home)];
    const candidates = [
      ...mappedSourcesOf(file),
      ...TYPESCRIPT.map((extension) => stem + extension),
      ...stems.flatMap((one) => [...TYPESCRIPT, ...JAVASCRIPT].map((extension) => one + extension)),
    ];
    return candidates.find((one) => one !== file && fs.existsSync(one));
  });

  #packageOf(file: string): Package | undefined {
    return this.#packageAround(path.dirname(path.resolve(file)));
  }

  readonly #packageAround = memo((folder: string) => firstOf(upwardsFrom(folder), this.#packageAt));

  /** A build may leave a manifest with no name in its output, to set the module format. */
  readonly #packageAt = memo((folder: string): Package | undefined => {
    const manifest = readJson(path.join(folder, "package.json"));
    return typeof manifest.name === "string" ? { folder, manifest } : undefined;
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

/** What a bundler would make this from, if the manifest says that the package is published from its folder. */
function bundledFrom(stem: string, { folder, manifest }: Package): string[] {
  const { main, module, types, typings, exports, source } = manifest;
  const stemsIn = (entries: unknown): string[] =>
    typeof entries === "string"
      ? [path.resolve(folder, entries).replace(OUTPUT, "")]
      : Object.values(entries ?? {}).flatMap(stemsIn);
  const inPackage = path.relative(folder, stem);
  const top = path.join(folder, inPackage.split(path.sep)[0] ?? "");
  const legacy = [main, module, types, typings];
  if (!BUNDLE_FOLDERS.test(inPackage) || !stemsIn([legacy, exports]).some((entry) => contains(top, entry))) return [];
  const namesake = path.join(folder, "src", inPackage.replace(BUNDLE_FOLDERS, "").replace(/^src[\\/]/, ""));
  // The main bundle is often named after the package.
  const isMain = stemsIn([legacy, (exports as Record<string, unknown> | null | undefined)?.["."]]).includes(stem);
  const entry = typeof source === "string" ? source.replace(/\.\w+$/, "") : "src/index";
  return isMain ? [namesake, path.resolve(folder, entry)] : [namesake];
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

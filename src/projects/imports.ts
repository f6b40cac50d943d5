// Resolves imports as the compiler does, and then goes further: to components, and to the source of workspace packages.
import fs from "node:fs";
import path from "node:path";
import { firstOf, memo } from "../syntax/tables.js";
import ts from "../typescript.cjs";
import { BuiltOutput } from "./built-output.js";
import { COMPONENT_EXTENSIONS, isComponentName } from "./components.js";
import { upwardsFrom } from "./folders.js";
import { isInstalled } from "./source-files.js";

/** For `./Cart.vue` the compiler looks for `./Cart.d.vue.ts`. */
const COMPONENT_TYPES = new RegExp(String.raw`\.d\.(${COMPONENT_EXTENSIONS.join("|")})\.ts$`);
const PACKAGE_NAME = /^(?:@[^/]+\/)?[^./][^/]*/;

export interface Import {
  specifier: string;
  from: string;
  mode: ts.ResolutionMode;
  reference: ts.ResolvedProjectReference | undefined;
}

/** It remembers what is on the disk, so it serves for as long as no file is added or removed. */
export class Imports {
  readonly #built = new BuiltOutput();

  readonly cacheFor = memo((options: ts.CompilerOptions) =>
    ts.createModuleResolutionCache(process.cwd(), (name) => name, options),
  );

  resolve(
    request: Import,
    options: ts.CompilerOptions,
    host: ts.ModuleResolutionHost,
  ): ts.ResolvedModuleFull | undefined {
    const { specifier, from, mode, reference } = request;
    const attempt = (disk: ts.ModuleResolutionHost, cache?: ts.ModuleResolutionCache) =>
      ts.resolveModuleName(specifier, from, options, disk, cache, reference, mode).resolvedModule;
    if (isComponentName(specifier) && !isInstalled(from)) {
      const fileExists = (file: string): boolean => host.fileExists(file.replace(COMPONENT_TYPES, ".$1"));
      const file = attempt({ ...host, fileExists })?.resolvedFileName.replace(COMPONENT_TYPES, ".$1");
      if (file !== undefined && isComponentName(file) && !isInstalled(file)) return asOwn(fs.realpathSync(file));
    }
    const unbuilt = (): ts.ResolvedModuleFull | undefined => {
      const link = isInstalled(from) ? undefined : this.#linkTo(specifier, from);
      return link === undefined ? undefined : attempt(this.#asIfBuilt(link, from, host));
    };
    const found = attempt(host, this.cacheFor(options)) ?? unbuilt();
    if (!found || isInstalled(found.resolvedFileName)) return found;

    const file = found.resolvedFileName;
    const source = this.#built.sourceOf(file, from);
    if (source !== undefined) return asOwn(source);
    // The compiler does not read a linked package that is written in JavaScript.
    return found.isExternalLibraryImport && /\.[cm]?jsx?$/.test(file) && !this.#built.isBuilt(file)
      ? asOwn(file)
      : found;
  }

  /** The entry in `node_modules` that an import leads to, if that is a link to a workspace package. */
  #linkTo(specifier: string, from: string): string | undefined {
    const name = PACKAGE_NAME.exec(specifier)?.[0];
    if (name === undefined) return undefined;
    const entries = this.#installsAbove(path.dirname(from)).map((folder) => path.join(folder, name));
    return firstOf(entries, (entry) => (this.#isLink(entry) ? entry : undefined));
  }

  readonly #installsAbove = memo((folder: string): string[] =>
    [...upwardsFrom(folder)].map((one) => path.join(one, "node_modules")).filter((one) => fs.existsSync(one)),
  );

  readonly #isLink = memo((entry: string): boolean => fs.existsSync(entry) && !isInstalled(fs.realpathSync(entry)));

  /** A disk on which the package has every output that it has a source for. */
  #asIfBuilt(link: string, from: string, host: ts.ModuleResolutionHost): ts.ModuleResolutionHost {
    const target = fs.realpathSync(link);
    const isInside = (file: string): boolean => path.resolve(file).startsWith(link + path.sep);
    const realpath = (file: string): string => (isInside(file) ? path.join(target, path.relative(link, file)) : file);
    return {
      ...host,
      realpath,
      directoryExists: (folder) => isInside(folder) || ts.sys.directoryExists(folder),
      fileExists: (file) => host.fileExists(file) || (isInside(file) && !!this.#built.sourceOf(realpath(file), from)),
    };
  }
}

/** Called TypeScript whatever it is, so that the importer's `allowJs` and `jsx` do not keep it out of the program. */
function asOwn(file: string): ts.ResolvedModuleFull {
  return {
    resolvedFileName: file.replaceAll(path.sep, "/"),
    extension: ts.Extension.Ts,
    isExternalLibraryImport: false,
  };
}

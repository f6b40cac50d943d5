import ts from "../typescript.cjs";
import type { Project } from "./projects.js";
import type { Sources } from "./sources.js";

/** Builds programs from the sources as they now stand. Libraries' declarations are parsed once for all of them. */
export class Programs {
  readonly #sources: Sources;
  readonly #registry = ts.createDocumentRegistry();
  readonly #libraries = new Map<string, ts.SourceFile | undefined>();

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  build({ folder, rootNames, options, projectReferences }: Project): ts.Program {
    const host = Object.assign(ts.createCompilerHost(options, true), {
      readFile: this.#sources.read,
      getCurrentDirectory: () => folder,
      // As in an editor: a referenced project need not be built, and the bodies of its functions are visible.
      useSourceOfProjectReferenceRedirect: () => true,
    });
    const parse = host.getSourceFile.bind(host);
    // A source file is bound under the options of its first program, so only programs that agree can share it.
    const settings = this.#registry.getKeyForCompilationSettings(options);
    host.getSourceFile = (file, ...rest) => {
      if (!/\/node_modules\/.*\.d\.[cm]?ts$/.test(file)) return parse(file, ...rest);
      const key = `${settings}\n${file}`;
      if (!this.#libraries.has(key)) this.#libraries.set(key, parse(file, ...rest));
      return this.#libraries.get(key);
    };
    return ts.createProgram({ rootNames, options, projectReferences, host });
  }
}

import path from "node:path";
import { firstOf, memo } from "../syntax/tables.js";
import ts from "../typescript.cjs";
import { Imports } from "./imports.js";
import { parse } from "./parse.js";
import type { Project } from "./projects.js";
import { isDeclarationName, isInstalled } from "./source-files.js";
import type { Sources } from "./sources.js";
import type { Tsconfigs } from "./tsconfigs.js";

/** Parsed files, which outlive a program. */
export type Trees = Map<string, { source: ts.SourceFile; version: string }>;

// The tags are read from the text of comments, so only the types that JavaScript has in JSDoc need parsing. From 5.3 on.
const JSDOC_MODE = (ts as Partial<typeof ts>).JSDocParsingMode?.ParseForTypeInfo;

/** Builds programs from the sources as they now stand, and parses a file again only if it has changed. */
export class Programs {
  readonly #sources: Sources;
  readonly #tsconfigs: Tsconfigs;
  readonly #trees: Trees;
  readonly #imports = new Imports();
  readonly #registry = ts.createDocumentRegistry();
  readonly #versions = new WeakMap<ts.Program, Map<string, string>>();

  constructor(sources: Sources, tsconfigs: Tsconfigs, trees: Trees = new Map()) {
    this.#sources = sources;
    this.#tsconfigs = tsconfigs;
    this.#trees = trees;
  }

  /** The analysis does not look into tests, so a test is read only if other code imports it. */
  build(project: Project, isTest: (file: string) => boolean): ts.Program {
    const { folder, projectReferences } = project;
    const rootNames = project.rootNames.filter((file) => isDeclarationName(file) || !isTest(file));
    // Without this the compiler turns components away.
    const options = { ...project.options, allowNonTsExtensions: true };
    const versions = new Map<string, string>();
    const host: ts.CompilerHost = Object.assign(ts.createCompilerHost(options), {
      readFile: this.#sources.read,
      getCurrentDirectory: () => folder,
      // As in an editor: a referenced project need not be built, and the bodies of its functions are visible.
      useSourceOfProjectReferenceRedirect: () => true,
      getModuleResolutionCache: () => this.#imports.cacheFor(project.options),
      jsDocParsingMode: JSDOC_MODE,
    });
    host.getSourceFile = this.#reader(options, versions);
    host.resolveModuleNameLiterals = this.#resolver(project, host);
    const program = ts.createProgram({ rootNames, options, projectReferences, host });
    // Binding gives each node its parent.
    program.getTypeChecker();
    this.#versions.set(program, versions);
    return program;
  }

  /** Whether none of the program's own files has changed since it was built, or at least not `only`. */
  isCurrent(program: ts.Program, only?: string): boolean {
    const versions = this.#versions.get(program) ?? new Map<string, string>();
    const files = only === undefined ? [...versions.keys()] : [only].filter((file) => versions.has(file));
    return files.every((file) => this.#sources.versionOf(file) === versions.get(file));
  }

  /** Frees the trees of these files, which are parsed again if another program needs them. */
  forget(files: string[]): void {
    const names = new Set(files.map((file) => path.resolve(file)));
    for (const [key, { source }] of this.#trees) if (names.has(path.resolve(source.fileName))) this.#trees.delete(key);
  }

  #reader(options: ts.CompilerOptions, versions: Map<string, string>): ts.CompilerHost["getSourceFile"] {
    // A source file is bound under the options of its first program, so only programs that agree can share it.
    // No option changes how declarations are bound.
    const settings = this.#registry.getKeyForCompilationSettings({ ...options, pathsBasePath: undefined });
    return (file, given) => {
      const parsing = typeof given === "object" ? given : { languageVersion: given };
      const key = `${isDeclarationName(file) ? "" : settings}\n${parsing.impliedNodeFormat ?? ""}\n${file}`;
      const version = this.#sources.versionOf(file);
      if (!isInstalled(file)) versions.set(path.resolve(file), version);
      const known = this.#trees.get(key);
      if (known?.version === version) return known.source;
      const source = parse(file, this.#sources, parsing);
      if (source) this.#trees.set(key, { source, version });
      return source;
    };
  }

  #resolver(project: Project, host: ts.CompilerHost): ts.CompilerHost["resolveModuleNameLiterals"] {
    // Another package's source has aliases of its own, and `@/db` there is not the `@/db` of this project.
    const choicesFor = memo((name: string): ts.CompilerOptions[] => {
      const file = path.resolve(name);
      const owner = isInstalled(file) || project.config?.members.has(file) ? undefined : this.#tsconfigs.ownerOf(file);
      return owner && owner !== project.config ? [owner.options, project.options] : [project.options];
    });
    return (literals, from, reference, options, source) =>
      literals.map((literal) => {
        const mode = ts.getModeForUsageLocation(source, literal, reference?.commandLine.options ?? options);
        const request = { specifier: literal.text, from, mode, reference };
        const choices = reference ? [project.options] : choicesFor(from);
        return { resolvedModule: firstOf(choices, (choice) => this.#imports.resolve(request, choice, host)) };
      });
  }
}

import fs from "node:fs";
import path from "node:path";
import ts from "../typescript.cjs";
import { displayPath } from "../report/paths.js";
import { memo } from "../syntax/tables.js";
import { contains, fileIn, nearestFile, upwardsFrom } from "./folders.js";
import { Refusal } from "./refusal.js";

export const TSCONFIG_NAMES = ["tsconfig.json", "jsconfig.json"];

// "The 'files' list is empty" and "No inputs were found": the files beside such a config can still be checked.
const HARMLESS_CODES = new Set([18002, 18003]);

export interface Tsconfig {
  file: string;
  parsed: ts.ParsedCommandLine;
  /** The files that it lists, by `files` and `include`. */
  members: Set<string>;
  /** If there are any, `parsed` holds only what could be read. */
  errors: ts.Diagnostic[];
}

/** Reads each tsconfig once, and finds the one that a file belongs to as an editor does. */
export class Tsconfigs {
  readonly #cwd: string;
  readonly #loaded = new Map<string, Tsconfig>();

  constructor(cwd: string) {
    this.#cwd = cwd;
  }

  /** The nearest config that lists `file`, itself or among its project references. */
  ownerOf(file: string): Tsconfig | undefined {
    for (const folder of upwardsFrom(path.dirname(file))) {
      const configFile = fileIn(folder, TSCONFIG_NAMES);
      if (!configFile) continue;
      const owner = this.withReferences(configFile).find(({ members }) => members.has(file));
      if (owner) return owner;
    }
    return undefined;
  }

  /** The nearest config that lists anything. For a solution-style config that is one of its references. */
  nearestTo(folder: string): Tsconfig | undefined {
    const configFile = nearestFile(folder, TSCONFIG_NAMES);
    if (!configFile) return undefined;
    const family = this.withReferences(configFile);
    const beside = family.filter(({ file }) => path.dirname(file) === path.dirname(configFile));
    return beside.find(({ members }) => members.size > 0) ?? beside[0];
  }

  /** Whether a config has the compiler write to where `file` is, apart from its own folder. */
  isOutput(file: string): boolean {
    const configFile = nearestFile(path.dirname(file), TSCONFIG_NAMES);
    if (!configFile) return false;
    return this.withReferences(configFile).some(
      ({ parsed: { options } }) =>
        options.outDir !== undefined && contains(options.outDir, file) && !contains(options.outDir, configFile),
    );
  }

  /** For a file with no owner: whether an `exclude` above it takes it, and no config beside that one includes it. */
  excludes(file: string): boolean {
    const configs = [...upwardsFrom(path.dirname(file))].flatMap(this.#allIn);
    // A base config lists everything, only because it says nothing.
    const includes = (config: Tsconfig): boolean => config.members.has(file) && namesFiles(config);
    return configs.some((config) => this.#keptBy(config)?.has(file) === false) && !configs.some(includes);
  }

  readonly #allIn = memo((folder: string): Tsconfig[] => configsIn(folder).map(readTsconfig));

  /** The files that a config's `exclude` lets through, or `undefined` if it has no say. */
  readonly #keptBy = memo(({ file, parsed }: Tsconfig): Set<string> | undefined => {
    const { exclude } = (parsed.raw ?? {}) as { exclude?: unknown };
    const folder = path.dirname(file);
    const main = fileIn(folder, TSCONFIG_NAMES);
    // What only a `tsconfig.build.json` excludes is still the project's code.
    if (!Array.isArray(exclude) || !main || !this.withReferences(main).some((one) => one.file === file))
      return undefined;
    const globs = exclude.map((glob) => String(glob).replace("${configDir}", "."));
    return new Set(ts.sys.readDirectory(folder, undefined, globs, ["**/*"]).map((name) => path.resolve(name)));
  });

  /** A config, then all that it refers to, directly or not. */
  withReferences(configFile: string): Tsconfig[] {
    const family = new Set([this.#load(configFile)]);
    for (const { parsed } of family) {
      for (const reference of referencesOf(parsed)) if (fs.existsSync(reference)) family.add(this.#load(reference));
    }
    return [...family];
  }

  /** Refuses a path whose own config is broken: the nearest, or one of its references that is not in a folder below. */
  requireSoundAt(folder: string): void {
    const configFile = nearestFile(folder, TSCONFIG_NAMES);
    for (const config of configFile ? this.withReferences(configFile) : []) {
      if (contains(path.dirname(config.file), folder)) this.requireSound(config);
    }
  }

  requireSound(config: Tsconfig): void {
    if (config.errors.length > 0) throw new Refusal(this.faultOf(config));
  }

  /** The broken configs among those read so far. */
  broken(): Tsconfig[] {
    return [...this.#loaded.values()].filter(({ errors }) => errors.length > 0);
  }

  faultOf({ file, errors }: Tsconfig): string {
    const details = ts.formatDiagnostics(errors, {
      getCurrentDirectory: () => this.#cwd,
      getCanonicalFileName: (name) => name,
      getNewLine: () => "\n",
    });
    return `TypeScript ${ts.version} cannot use ${displayPath(this.#cwd, file)}:\n${details.trimEnd()}`;
  }

  #load(file: string): Tsconfig {
    const config = this.#loaded.get(file) ?? readTsconfig(file);
    this.#loaded.set(file, config);
    return config;
  }
}

/** `tsconfig.json`, and its kin such as `tsconfig.worker.json`. */
export function configsIn(folder: string): string[] {
  const names = fs.readdirSync(folder).filter((name) => /^[tj]sconfig.*\.json$/.test(name));
  return names.map((name) => path.join(folder, name));
}

function namesFiles({ parsed }: Tsconfig): boolean {
  const { include, files } = (parsed.raw ?? {}) as { include?: unknown; files?: unknown };
  return include !== undefined || files !== undefined;
}

function readTsconfig(file: string): Tsconfig {
  const diagnostics: ts.Diagnostic[] = [];
  const parsed = ts.getParsedCommandLineOfConfigFile(file, undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic: (diagnostic) => diagnostics.push(diagnostic),
  }) ?? { options: {}, fileNames: [], errors: [] };
  diagnostics.push(...ts.getConfigFileParsingDiagnostics(parsed));
  diagnostics.push(
    ...referencesOf(parsed)
      .filter((one) => !fs.existsSync(one))
      .map(missingReference),
  );
  return {
    file,
    parsed,
    members: new Set(parsed.fileNames.map((name) => path.resolve(name))),
    errors: diagnostics.filter(({ code }) => !HARMLESS_CODES.has(code)),
  };
}

function referencesOf({ projectReferences = [] }: ts.ParsedCommandLine): string[] {
  return projectReferences.map((reference) => path.resolve(ts.resolveProjectReferencePath(reference)));
}

/** The compiler raises this only when it builds a program. */
function missingReference(file: string): ts.Diagnostic {
  const nowhere = { file: undefined, start: undefined, length: undefined };
  return { ...nowhere, category: ts.DiagnosticCategory.Error, code: 6053, messageText: `File '${file}' not found.` };
}

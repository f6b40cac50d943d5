import fs from "node:fs";
import path from "node:path";
import { firstOf, memo } from "../syntax/tables.js";
import ts from "../typescript.cjs";
import { forgiving, isNovelty, withNewest } from "./compiler-options.js";
import { COMPONENT_EXTENSIONS } from "./components.js";
import { contains, entriesOf, fileIn, upwardsFrom } from "./folders.js";
import { Sources } from "./sources.js";

export const TSCONFIG_NAMES = ["tsconfig.json", "jsconfig.json"];

// "The 'files' list is empty" and "No inputs were found": the files beside such a config can still be checked.
const HARMLESS_CODES = new Set([18002, 18003]);
const [NOT_FOUND, CANNOT_READ] = [6053, 5083];

export interface Tsconfig {
  file: string;
  parsed: ts.ParsedCommandLine;
  /** Those that were parsed, and stand-ins for those that could not be. */
  options: ts.CompilerOptions;
  /** The files that it lists, by `files` and `include`. */
  members: Set<string>;
  /** If there are any, `parsed` holds only what could be read. */
  errors: ts.Diagnostic[];
  /** Bases and references that are missing until the project is installed, such as `@tsconfig/node22`. */
  awaited: string[];
}

/** Reads each tsconfig once, and finds the one that a file belongs to as an editor does. */
export class Tsconfigs {
  readonly #loaded = new Map<string, Tsconfig>();
  readonly #onRead: (file: string) => void;

  /** `onRead` hears of each file that an answer rests on, bases included. */
  constructor(onRead: (file: string) => void = () => undefined) {
    this.#onRead = onRead;
  }

  /** The nearest config that lists `file`, itself or among its project references. */
  ownerOf(file: string): Tsconfig | undefined {
    return firstOf(this.#above(path.dirname(file)), (configFile) =>
      this.withReferences(configFile).find(({ members }) => members.has(file)),
    );
  }

  /** The nearest config, then all that it refers to. */
  around(folder: string): Tsconfig[] {
    const [configFile] = this.#above(folder);
    return configFile === undefined ? [] : this.withReferences(configFile);
  }

  /** The nearest config that lists anything. For a solution-style config that is one of its references. */
  nearestTo(folder: string): Tsconfig | undefined {
    const family = this.around(folder);
    const beside = family.filter(({ file }) => path.dirname(file) === path.dirname(family[0]?.file ?? ""));
    return beside.find(({ members }) => members.size > 0) ?? beside[0];
  }

  /** Whether a config has the compiler write to where `file` is, apart from its own folder. */
  isOutput(file: string): boolean {
    const family = this.around(path.dirname(file));
    return family.some(
      ({ options: { outDir } }) =>
        outDir !== undefined && contains(outDir, file) && !contains(outDir, family[0]?.file ?? ""),
    );
  }

  /** For a file with no owner: whether an `exclude` above it takes it, and no config such as `tsconfig.worker.json` includes it. */
  excludes(file: string): boolean {
    // What only a `tsconfig.build.json` excludes is still the project's code.
    const governing = this.#above(path.dirname(file))
      .flatMap(this.withReferences)
      .filter((config) => contains(path.dirname(config.file), file));
    if (!governing.some((config) => this.#keptBy(config)?.has(file) === false)) return false;
    // A base config lists everything, only because it says nothing.
    return !this.#allAbove(path.dirname(file)).some((config) => config.members.has(file) && namesFiles(config));
  }

  /** A config, then all that it refers to, directly or not. */
  readonly withReferences = memo((configFile: string): Tsconfig[] => {
    const family = new Set([this.#load(configFile)]);
    for (const { parsed } of family) {
      for (const reference of referencesOf(parsed)) if (fs.existsSync(reference)) family.add(this.#load(reference));
    }
    return [...family];
  });

  /** Those read so far. */
  loaded(): Tsconfig[] {
    return [...this.#loaded.values()];
  }

  readonly #above = memo((folder: string): string[] =>
    [...upwardsFrom(folder)].flatMap((one) => fileIn(one, TSCONFIG_NAMES) ?? []),
  );

  readonly #allAbove = memo((folder: string): Tsconfig[] => [...upwardsFrom(folder)].flatMap(this.#allIn));

  readonly #allIn = memo((folder: string): Tsconfig[] =>
    configsIn(folder).map((file) => this.#loaded.get(file) ?? readTsconfig(file, this.#onRead)),
  );

  /** The files that a config's `exclude` lets through, or `undefined` if it has none. */
  readonly #keptBy = memo(({ file, parsed }: Tsconfig): Set<string> | undefined => {
    const { exclude } = (parsed.raw ?? {}) as { exclude?: unknown };
    if (!Array.isArray(exclude)) return undefined;
    const globs = exclude.map((glob) => String(glob).replace("${configDir}", "."));
    // The compiler's `**` passes over these, whether they are excluded or not.
    const all = ["**/*", "**/*.min.js"];
    return new Set(ts.sys.readDirectory(path.dirname(file), undefined, globs, all).map((name) => path.resolve(name)));
  });

  #load(file: string): Tsconfig {
    const config = this.#loaded.get(file) ?? readTsconfig(file, this.#onRead);
    this.#loaded.set(file, config);
    return config;
  }
}

/** `tsconfig.json`, and its kin such as `tsconfig.worker.json`. */
export function configsIn(folder: string): string[] {
  const entries = entriesOf(folder).filter(({ name }) => /^[tj]sconfig.*\.json$/.test(name));
  return entries.map(({ name }) => path.join(folder, name));
}

function namesFiles({ parsed }: Tsconfig): boolean {
  const { include, files } = (parsed.raw ?? {}) as { include?: unknown; files?: unknown };
  return include !== undefined || files !== undefined;
}

function readTsconfig(file: string, onRead: (file: string) => void): Tsconfig {
  const diagnostics: ts.Diagnostic[] = [];
  const host: ts.ParseConfigFileHost = {
    ...ts.sys,
    readFile(name) {
      onRead(name);
      return new Sources().read(name);
    },
    onUnRecoverableConfigFileDiagnostic: (diagnostic) => diagnostics.push(diagnostic),
  };
  const components = COMPONENT_EXTENSIONS.map((extension) => ({
    extension: `.${extension}`,
    isMixedContent: true,
    scriptKind: ts.ScriptKind.Deferred,
  }));
  const parsed = ts.getParsedCommandLineOfConfigFile(file, undefined, host, undefined, undefined, components) ?? {
    options: {},
    fileNames: [],
    errors: [],
  };
  const missing = referencesOf(parsed).filter((one) => !fs.existsSync(one));
  diagnostics.push(...ts.getConfigFileParsingDiagnostics(parsed), ...missing.map(missingReference));
  const faults = diagnostics.filter((one) => !HARMLESS_CODES.has(one.code) && !isNovelty(one));
  const options = withNewest(parsed.options, diagnostics);
  return {
    file,
    parsed,
    // The target and the module settings may have been in the part that is missing.
    options: faults.length > 0 ? forgiving(options) : options,
    members: new Set(parsed.fileNames.map((name) => path.resolve(name))),
    errors: faults.filter((one) => awaitedBy(one, file) === undefined),
    awaited: faults.flatMap((one) => awaitedBy(one, file) ?? []),
  };
}

/** The missing file, if it is in a package, or in a hidden folder that a framework generates, such as `.svelte-kit`. */
function awaitedBy({ code, messageText }: ts.Diagnostic, config: string): string | undefined {
  const name = /'(.*)'/.exec(ts.flattenDiagnosticMessageText(messageText, ""))?.[1];
  if (name === undefined || (code !== NOT_FOUND && code !== CANNOT_READ)) return undefined;
  if (!name.startsWith(".") && !path.isAbsolute(name)) return name;
  const steps = path.relative(path.dirname(config), path.resolve(path.dirname(config), name)).split(path.sep);
  return steps.slice(0, -1).some((step) => /^(?:node_modules$|\.[^.])/.test(step)) ? steps.join("/") : undefined;
}

function referencesOf({ projectReferences = [] }: ts.ParsedCommandLine): string[] {
  return projectReferences.map((reference) => path.resolve(ts.resolveProjectReferencePath(reference)));
}

/** The compiler raises this only when it builds a program. */
function missingReference(file: string): ts.Diagnostic {
  const nowhere = { file: undefined, start: undefined, length: undefined };
  return {
    ...nowhere,
    category: ts.DiagnosticCategory.Error,
    code: NOT_FOUND,
    messageText: `File '${file}' not found.`,
  };
}

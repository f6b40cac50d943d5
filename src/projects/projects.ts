// Which TypeScript program a file is checked in.
import os from "node:os";
import path from "node:path";
import { memo } from "../syntax/tables.js";
import type ts from "typescript";
import { forgiving } from "./compiler-options.js";
import { fileIn, nearestFile } from "./folders.js";
import { isDeclarationName, sourceFilesUnder } from "./source-files.js";
import { type Tsconfig, TSCONFIG_NAMES, type Tsconfigs } from "./tsconfigs.js";

export interface Project {
  folder: string;
  rootNames: string[];
  options: ts.CompilerOptions;
  projectReferences?: readonly ts.ProjectReference[];
  /** Absent for files that no tsconfig lists. */
  config?: Tsconfig;
}

export const HOME_MARKS = [...TSCONFIG_NAMES, "package.json"];

/**
 * A file that a tsconfig lists, or that those files import, is checked in that tsconfig's program, as under typed
 * linting. The rest, the strays, get a program for each package, with the nearest tsconfig's options.
 */
export class Projects {
  readonly #tsconfigs: Tsconfigs;

  constructor(tsconfigs: Tsconfigs) {
    this.#tsconfigs = tsconfigs;
  }

  /** The project that lists a file, or else the one that may import it. */
  listing(file: string, owner = this.#tsconfigs.ownerOf(file)): Project | undefined {
    const config = owner ?? this.#tsconfigs.nearestTo(path.dirname(file));
    return config && config.members.size > 0 ? this.#projectOf(config) : undefined;
  }

  /** These files, with the other strays of their home: the other half of a deadlock may be in one that they never import. */
  ofStrays(home: string | undefined, files: string[]): Project {
    const project = this.ofFiles(home, files);
    const neighbours = home === undefined ? [] : this.#straysIn(home);
    return { ...project, rootNames: [...new Set([...project.rootNames, ...neighbours])].sort() };
  }

  /** These files and what they import. */
  ofFiles(home: string | undefined, files: string[]): Project {
    const config = home === undefined ? undefined : this.#tsconfigs.nearestTo(home);
    return {
      folder: home ?? path.dirname(files[0] ?? "."),
      rootNames: [...[...(config?.members ?? [])].filter(isDeclarationName), ...files],
      options: this.#optionsNear(config),
      projectReferences: config?.parsed.projectReferences,
    };
  }

  /** The folder of the package or tsconfig that a folder lies in. A package.json in the user's home is an accident. */
  readonly homeOf = memo((folder: string): string | undefined => {
    const mark = nearestFile(folder, HOME_MARKS);
    return mark && mark !== path.join(os.homedir(), "package.json") ? path.dirname(mark) : undefined;
  });

  readonly #optionsNear = memo((config: Tsconfig | undefined) => forgiving(config?.options));

  readonly #projectOf = memo((config: Tsconfig): Project => {
    const { fileNames: rootNames, projectReferences } = config.parsed;
    return { folder: path.dirname(config.file), rootNames, options: config.options, projectReferences, config };
  });

  readonly #straysIn = memo((home: string): string[] => {
    const { files } = sourceFilesUnder(home, (folder) => fileIn(folder, HOME_MARKS) !== undefined);
    const tsconfigs = this.#tsconfigs;
    return files.filter((file) => !tsconfigs.ownerOf(file) && !tsconfigs.isOutput(file) && !tsconfigs.excludes(file));
  });
}

/** One project with the files of several. Each file's imports still follow its own tsconfig. */
export function joined(projects: [Project, ...Project[]]): Project {
  const [{ folder, options }] = projects;
  return {
    folder,
    rootNames: [...new Set(projects.flatMap(({ rootNames }) => rootNames))].sort(),
    options: forgiving(options),
    projectReferences: projects.flatMap(({ projectReferences = [] }) => projectReferences),
  };
}

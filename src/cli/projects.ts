/** Sorts the files to check into TypeScript programs, so that each has type information. */
import os from "node:os";
import path from "node:path";
import ts from "../typescript.cjs";
import { fileIn, nearestFile } from "./folders.js";
import { isDeclarationName, sourceFilesUnder } from "./source-files.js";
import type { Lookup, Target } from "./targets.js";
import { type Tsconfig, TSCONFIG_NAMES } from "./tsconfigs.js";

export interface Project {
  folder: string;
  rootNames: string[];
  options: ts.CompilerOptions;
  projectReferences?: readonly ts.ProjectReference[];
  /** The files to check in this program, if it has them and no earlier program did. */
  targets: Target[];
}

const HOME_MARKS = [...TSCONFIG_NAMES, "package.json"];

/** Bundler resolution is the most forgiving: it follows imports with and without an extension. */
const FORGIVING_OPTIONS: ts.CompilerOptions = {
  allowJs: true,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  // Two scripts that each declare a `mutex` do not share it.
  moduleDetection: ts.ModuleDetectionKind.Force,
  esModuleInterop: true,
};

const DEFAULT_OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.esnext.d.ts", "lib.dom.d.ts", "lib.dom.iterable.d.ts"],
  types: ["node"],
  jsx: ts.JsxEmit.Preserve,
  strict: true,
};

/**
 * A file that a tsconfig lists, or that those files import, is checked in that tsconfig's program exactly
 * as ESLint would. The rest, the strays, get a program for each package, with the nearest tsconfig's options.
 */
export async function projectsOf(targets: Target[], lookup: Lookup): Promise<Project[]> {
  const listed = new Map<Tsconfig, Target[]>();
  const strays = new Map<string | undefined, Target[]>();
  for (const target of targets) {
    const config = target.owner ?? lookup.tsconfigs.nearestTo(path.dirname(target.file));
    if (config && config.members.size > 0) addTo(listed, config, target);
    if (!target.owner) addTo(strays, homeOf(target.file), target);
  }
  const projects = Array.from(listed, ([{ file, parsed, errors }, targets]): Project => {
    const { fileNames: rootNames, projectReferences } = parsed;
    // The target and the module settings may have been in the part that is missing.
    const options = errors.length > 0 ? forgiving(parsed.options) : parsed.options;
    return { folder: path.dirname(file), rootNames, options, projectReferences, targets };
  });
  for (const [home, group] of strays) projects.push(await projectOfStrays(home, group, lookup));
  return projects;
}

async function projectOfStrays(home: string | undefined, targets: Target[], lookup: Lookup): Promise<Project> {
  const config = home === undefined ? undefined : lookup.tsconfigs.nearestTo(home);
  const ambient = [...(config?.members ?? [])].filter(isDeclarationName);
  const neighbours = home === undefined ? [] : await straysIn(home, lookup);
  return {
    folder: home ?? lookup.cwd,
    rootNames: [...new Set([...ambient, ...neighbours, ...targets.map(({ file }) => file)])].sort(),
    options: forgiving(config?.parsed.options),
    projectReferences: config?.parsed.projectReferences,
    targets,
  };
}

function forgiving(options: ts.CompilerOptions | undefined): ts.CompilerOptions {
  return { ...DEFAULT_OPTIONS, ...options, ...FORGIVING_OPTIONS };
}

/** All of them, asked for or not: the other half of a deadlock may be in a file that this one never imports. */
async function straysIn(home: string, { tsconfigs }: Lookup): Promise<string[]> {
  const files = await sourceFilesUnder(home, (folder) => fileIn(folder, HOME_MARKS) !== undefined);
  return files.filter((file) => !tsconfigs.ownerOf(file) && !tsconfigs.isOutput(file));
}

/** The folder of the package or tsconfig that a file lies in. A package.json in the user's home is an accident. */
function homeOf(file: string): string | undefined {
  const mark = nearestFile(path.dirname(file), HOME_MARKS);
  return mark && mark !== path.join(os.homedir(), "package.json") ? path.dirname(mark) : undefined;
}

function addTo<K>(groups: Map<K, Target[]>, key: K, target: Target): void {
  const group = groups.get(key) ?? [];
  group.push(target);
  groups.set(key, group);
}

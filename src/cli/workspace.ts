/** The files that one run of the command looks at, ready to be linted as often as fixes require. */
import { displayPath } from "../report/paths.js";
import type { Scope } from "./arguments.js";
import { EslintConfigs } from "./eslint-configs.js";
import { FileLinter, type Linted, unreadable } from "./lint-file.js";
import type { Preset } from "./plugin.js";
import { Programs } from "./programs.js";
import { projectsOf } from "./projects.js";
import { Sources } from "./sources.js";
import { findTargets, type LeftOut, type Target } from "./targets.js";
import { showProgress, tell, type Terminal } from "./terminal.js";
import { Tsconfigs } from "./tsconfigs.js";

export interface BrokenTsconfig {
  file: string;
  fault: string;
}

export interface Workspace {
  sources: Sources;
  leftOut: LeftOut[];
  /** Those that did not stop the run. Their files are checked with the options that could be read. */
  brokenTsconfigs: BrokenTsconfig[];
  /** Lints every file in new programs, so that no finding rests on text that has been edited since. */
  lint(): Linted[];
}

/** With no preset, no rule runs and the files are only surveyed. */
export async function openWorkspace(scope: Scope, preset: Preset | undefined, terminal: Terminal): Promise<Workspace> {
  const { cwd } = terminal;
  showProgress(terminal, "Finding files");
  const warn = (message: string): void => {
    tell(terminal, message);
  };
  const eslintConfigs = new EslintConfigs({ cwd, preset, lookup: scope.configLookup, warn });
  const tsconfigs = new Tsconfigs(cwd);
  const lookup = { cwd, tsconfigs, eslintConfigs };
  const { targets, leftOut } = await findTargets(scope, lookup);
  const projects = await projectsOf(targets, lookup);
  const sources = new Sources();
  const programs = new Programs(sources);
  const linter = new FileLinter(cwd, targets, sources);

  function lint(): Linted[] {
    const done = new Map<Target, Linted>();
    const progress = (what: string): void => {
      showProgress(terminal, `[${String(done.size)}/${String(targets.length)}] ${what}`);
    };
    for (const project of projects) {
      const pending = project.targets.filter((target) => !done.has(target));
      if (pending.length === 0) continue;
      progress(`Loading types in ${displayPath(cwd, project.folder)}`);
      const program = programs.build(project);
      for (const target of pending.filter(({ file }) => program.getSourceFile(file))) {
        progress(displayPath(cwd, target.file));
        done.set(target, linter.lint(target, program));
      }
    }
    showProgress(terminal);
    return targets.map((target) => done.get(target) ?? unreadable(target, "This file is missing, or may not be read."));
  }

  const brokenTsconfigs = tsconfigs.broken().map((config) => ({ file: config.file, fault: tsconfigs.faultOf(config) }));
  return { sources, brokenTsconfigs, leftOut, lint };
}

/** The files that one run of the command looks at, ready to be linted as often as fixes require. */
import path from "node:path";
import type ts from "typescript";
import { isTestFile } from "../models/settings.js";
import type { Extent } from "../checks/survey.js";
import { whyLeftOut } from "../projects/parse.js";
import { Programs } from "../projects/programs.js";
import { joined, type Project, Projects } from "../projects/projects.js";
import { Sources } from "../projects/sources.js";
import { Tsconfigs } from "../projects/tsconfigs.js";
import { displayPath } from "../report/paths.js";
import { groupBy, uniqueBy } from "../syntax/tables.js";
import type { Scope } from "./arguments.js";
import { type Choice, EslintConfigs } from "./eslint-configs.js";
import { FileLinter, type Linted, unreadable } from "./lint-file.js";
import { filesOfJointCycles, withOrderFrom } from "./sibling-cycles.js";
import { findTargets, type LeftOut, type Selection, type Target } from "./targets.js";
import { showProgress, tell, type Terminal } from "./terminal.js";
import { faultOf, warningsOf } from "./tsconfig-faults.js";

export interface BrokenTsconfig {
  file: string;
  fault: string;
}

export interface Outcome {
  files: Linted[];
  leftOut: LeftOut[];
  /** Those that did not stop the run. Their files are checked with the options that could be read. */
  brokenTsconfigs: BrokenTsconfig[];
}

/** With no preset, no rule runs and the files are only surveyed, in full. */
export async function openWorkspace(scope: Scope, choice: Choice, terminal: Terminal): Promise<Workspace> {
  const { cwd } = terminal;
  showProgress(terminal, "Finding files");
  const warn = (message: string): void => {
    tell(terminal, message);
  };
  const eslintConfigs = new EslintConfigs({ cwd, ...choice, lookup: scope.configLookup, warn });
  const tsconfigs = new Tsconfigs();
  const selection = await findTargets(scope, { cwd, tsconfigs, eslintConfigs });
  const workspace = new Workspace(selection, tsconfigs, !choice.preset, terminal);
  warningsOf(tsconfigs.loaded(), cwd).forEach(warn);
  return workspace;
}

export class Workspace {
  readonly sources = new Sources();
  readonly #selection: Selection;
  readonly #terminal: Terminal;
  readonly #programs: Programs;
  readonly #linter: FileLinter;
  /** Each with the files to check in it, if it has them and no earlier one did. */
  readonly #plan: [Project, Target[]][];
  readonly #extent: Extent;
  readonly #brokenTsconfigs: BrokenTsconfig[];
  /** They are never checked, but the types of other files are the poorer without them. */
  readonly #unreadDeclarations = new Map<string, LeftOut>();

  constructor(selection: Selection, tsconfigs: Tsconfigs, isSurvey: boolean, terminal: Terminal) {
    this.#selection = selection;
    this.#terminal = terminal;
    this.#programs = new Programs(this.sources, tsconfigs);
    this.#linter = new FileLinter(terminal.cwd, this.sources);
    this.#plan = planFor(selection.targets, new Projects(tsconfigs));
    const seesAll = ([{ config }]: [Project, Target[]]): boolean =>
      selection.targets.every(({ file }) => config?.members.has(file));
    // Nestings are needed to find the cycles that no one program shows.
    this.#extent = { guards: isSurvey, nestings: isSurvey || (this.#plan.length > 1 && !this.#plan.every(seesAll)) };
    const broken = tsconfigs.loaded().filter(({ errors }) => errors.length > 0);
    this.#brokenTsconfigs = broken.map((config) => ({ file: config.file, fault: faultOf(config, terminal.cwd) }));
  }

  /** Lints every file in new programs, so that no finding rests on text that has been edited since. */
  lint(): Outcome {
    const { targets } = this.#selection;
    this.#unreadDeclarations.clear();
    const done = new Map<Target, Linted | LeftOut>();
    const projectOf = new Map<Target, Project>();
    for (const [at, [project, candidates]] of this.#plan.entries()) {
      const pending = candidates.filter((target) => !done.has(target));
      if (pending.every(({ isExcluded }) => isExcluded)) continue;
      for (const [target, result] of this.#lintIn(project, pending, () => done.size)) {
        done.set(target, result);
        projectOf.set(target, project);
      }
      // What it imports from other packages is kept, as the next may import that too.
      const later = new Set(this.#plan.slice(at + 1).flatMap(([{ rootNames }]) => rootNames));
      this.#programs.forget(project.rootNames.filter((file) => !later.has(file)));
    }
    for (const cycle of filesOfJointCycles([...done.values()].filter((one) => "target" in one))) {
      const members = cycle.map(({ target }) => target);
      const [first, ...others] = new Set(members.flatMap((target) => projectOf.get(target) ?? []));
      if (!first || others.length === 0) continue;
      for (const [target, joint] of this.#lintIn(joined([first, ...others]), members, () => done.size)) {
        const own = done.get(target);
        if (own && "target" in own && "target" in joint) done.set(target, withOrderFrom(joint, own));
      }
    }
    showProgress(this.#terminal);
    const missed = (target: Target): Linted | LeftOut =>
      target.isExcluded
        ? { file: target.file, reason: "excluded" }
        : unreadable(target, "This file is missing, or may not be read.");
    const results = targets.map((target) => done.get(target) ?? missed(target));
    return {
      files: results.filter((one) => "target" in one),
      leftOut: [
        ...this.#selection.leftOut,
        ...results.filter((one) => "reason" in one),
        ...this.#unreadDeclarations.values(),
      ],
      brokenTsconfigs: this.#brokenTsconfigs,
    };
  }

  *#lintIn(project: Project, targets: Target[], countDone: () => number): Generator<[Target, Linted | LeftOut]> {
    const { cwd } = this.#terminal;
    const progress = (what: string): void => {
      showProgress(this.#terminal, `[${countDone()}/${this.#selection.targets.length}] ${what}`);
    };
    progress(`Loading types in ${displayPath(cwd, project.folder)}`);
    const program = this.#build(project, targets);
    for (const source of program.getSourceFiles().filter(({ isDeclarationFile }) => isDeclarationFile)) {
      const [file, because] = [path.resolve(source.fileName), whyLeftOut(source)];
      if (because !== undefined) this.#unreadDeclarations.set(file, { file, reason: "limit", because });
    }
    for (const target of targets) {
      const source = program.getSourceFile(target.file);
      if (!source) continue;
      progress(displayPath(cwd, target.file));
      const because = whyLeftOut(source);
      if (because === undefined) yield [target, this.#linter.lint(target, program, source, this.#extent)];
      else yield [target, { file: target.file, reason: "limit", because }];
    }
  }

  #build(project: Project, targets: Target[]): ts.Program {
    const all = uniqueBy(
      targets.map(({ settings }) => settings),
      ({ root, testFiles }) => [root, ...testFiles].join(),
    );
    return this.#programs.build(project, (file) => all.every((settings) => isTestFile(file, settings)));
  }
}

function planFor(targets: Target[], projects: Projects): [Project, Target[]][] {
  const listed = groupBy(targets, ({ file, owner }) => projects.listing(file, owner));
  const strays = targets.filter(({ owner, isExcluded }) => !owner && !isExcluded);
  return [
    ...[...listed].filter((entry): entry is [Project, Target[]] => entry[0] !== undefined),
    ...Array.from(
      groupBy(strays, ({ file }) => projects.homeOf(path.dirname(file))),
      ([home, group]): [Project, Target[]] => [
        projects.ofStrays(
          home,
          group.map(({ file }) => file),
        ),
        group,
      ],
    ),
  ];
}

// The programs that the rules build when the parser gives them none. They live as long as the linter does, which in an
// editor is days, so they follow both its unsaved buffers and the disk.
import fs from "node:fs";
import path from "node:path";
import type ts from "typescript";
import { entriesOf, fileIn, upwardsFrom } from "./folders.js";
import { Programs, type Trees } from "./programs.js";
import { HOME_MARKS, type Project, Projects } from "./projects.js";
import { isInstalled } from "./source-files.js";
import { Sources, stampOf } from "./sources.js";
import { Tsconfigs } from "./tsconfigs.js";

const MOST_PROGRAMS = 12;
/** Up to this many paths are looked at before every lint. */
const FEW_PATHS = 300;
const INSTALL_MARKS = ["node_modules", "node_modules/.package-lock.json", "node_modules/.modules.yaml"];

export interface Opened {
  program: ts.Program;
  source: ts.SourceFile;
}

/** Which files are tests, and a key that is equal when the answers are. */
export interface Tests {
  key: string;
  has: (file: string) => boolean;
}

/** All that rests on which files exist and on what the configs say. It is thrown away whole when either changes. */
class Layout {
  readonly stamps = new Map<string, string>();
  readonly watch = (file: string): void => {
    if (!this.stamps.has(file)) this.stamps.set(file, stampOf(file));
  };
  readonly tsconfigs = new Tsconfigs(this.watch);
  readonly projects = new Projects(this.tsconfigs);
  readonly programs: Programs;
  /** The least recently used first. */
  readonly built = new Map<string, ts.Program>();
  readonly #walked = new Set<string>();

  constructor(sources: Sources, trees: Trees) {
    this.programs = new Programs(sources, this.tsconfigs, trees);
  }

  watchAbove(folder: string): void {
    if (this.stamps.has(path.join(folder, "package.json"))) return;
    for (const one of upwardsFrom(folder)) {
      for (const name of [...HOME_MARKS, ...INSTALL_MARKS]) this.watch(path.join(one, name));
    }
  }

  /** A folder's stamp changes when a file is added to it, which a glob or an import may then find. */
  watchBelow(folder: string): void {
    if (this.#walked.has(folder)) return;
    this.#walked.add(folder);
    this.watch(folder);
    for (const entry of entriesOf(folder)) {
      const inner = path.join(folder, entry.name);
      if (!entry.isDirectory() || entry.name.startsWith(".") || isInstalled(`${inner}/`)) continue;
      if (!fileIn(inner, HOME_MARKS)) this.watchBelow(inner);
    }
  }
}

export class OpenPrograms {
  readonly #sources = new Sources();
  readonly #trees: Trees = new Map();
  /** For each unsaved buffer, the stamp of the file under it. Once that changes, the disk is the newer. */
  readonly #buffers = new Map<string, string>();
  #layout = new Layout(this.#sources, this.#trees);
  #lastLook = { at: 0, took: 0, linted: new Set<string>() };

  /** The program for a file whose text in the linter is `text`. */
  open(given: string, text: string, tests: Tests): Opened | undefined {
    const exists = stampOf(given) !== "";
    // The compiler follows links when it resolves a package, and one file under two names would be two locks.
    const file = exists ? path.join(fs.realpathSync(path.dirname(given)), path.basename(given)) : given;
    const isEdited = this.#takeBuffer(file, text);
    if (isEdited || this.#isTimeToLook(file)) this.#look();
    this.#lastLook.linted.add(file);

    const layout = this.#layout;
    const { projects, programs, tsconfigs } = layout;
    layout.watchAbove(path.dirname(file));
    const home = projects.homeOf(path.dirname(file));
    if (!exists) {
      // A block of code in a document, or a buffer that has never been saved.
      const program = programs.build(projects.ofFiles(home, [file]), () => false);
      this.#dropBuffer(file);
      programs.forget([file]);
      return opened(program, file);
    }
    if (home !== undefined) layout.watchBelow(home);
    const find = (key: string, project: () => Project): Opened | undefined =>
      opened(this.#programOf(`${tests.key}\n${key}`, project, tests), file);
    const listing = projects.listing(file, tsconfigs.ownerOf(file));
    return (
      (listing && find(listing.config?.file ?? "", () => listing)) ??
      (home === undefined ? undefined : find(home, () => projects.ofStrays(home, []))) ??
      find(file, () => projects.ofStrays(home, [file]))
    );
  }

  #programOf(key: string, project: () => Project, tests: Tests): ts.Program {
    const { built, programs, watch } = this.#layout;
    let program = built.get(key);
    if (!program) {
      program = programs.build(project(), tests.has);
      for (const { fileName } of program.getSourceFiles()) {
        if (!isInstalled(fileName)) watch(path.dirname(path.resolve(fileName)));
      }
    }
    built.delete(key);
    built.set(key, program);
    const [oldest] = built;
    if (oldest && built.size > MOST_PROGRAMS) {
      built.delete(oldest[0]);
      const isUnused = (file: string): boolean => ![...built.values()].some((other) => other.getSourceFile(file));
      programs.forget(oldest[1].getRootFileNames().filter(isUnused));
    }
    return program;
  }

  /** Whether the programs that are built have another text for this file. */
  #takeBuffer(file: string, text: string): boolean {
    this.#dropBuffer(file);
    if (this.#sources.read(file) !== text) {
      this.#sources.edit(file, text);
      this.#buffers.set(file, stampOf(file));
    }
    return [...this.#layout.built.values()].some((program) => !this.#layout.programs.isCurrent(program, file));
  }

  #dropBuffer(file: string): void {
    this.#sources.revert(file);
    this.#buffers.delete(file);
  }

  /**
   * To look at every file before each lint would make a whole run quadratic. A run lints each file once and without a
   * pause, so there it is enough to spend a twentieth of the time on looking. An editor comes back, or waits.
   */
  #isTimeToLook(file: string): boolean {
    const { at, took, linted } = this.#lastLook;
    const programs = [...this.#layout.built.values()];
    const paths = programs.reduce((sum, program) => sum + program.getRootFileNames().length, this.#layout.stamps.size);
    return paths <= FEW_PATHS || linted.has(file) || performance.now() - at > 20 * took;
  }

  #look(): void {
    const start = performance.now();
    for (const [file, stamp] of this.#buffers) if (stampOf(file) !== stamp) this.#dropBuffer(file);
    const { stamps, built, programs } = this.#layout;
    if ([...stamps].some(([file, stamp]) => stampOf(file) !== stamp)) {
      for (const [key, { source }] of this.#trees) if (stampOf(source.fileName) === "") this.#trees.delete(key);
      this.#layout = new Layout(this.#sources, this.#trees);
    } else {
      for (const [key, program] of built) if (!programs.isCurrent(program)) built.delete(key);
    }
    this.#lastLook = { at: performance.now(), took: performance.now() - start, linted: new Set() };
  }
}

function opened(program: ts.Program, file: string): Opened | undefined {
  const source = program.getSourceFile(file);
  return source && { program, source };
}

/** Turns the paths on the command line into the files to check, and those that are left out. */
import fs from "node:fs";
import path from "node:path";
import { isTestFile, type Settings, settingsIn } from "../models/settings.js";
import { contains, nearestFile, upwardsFrom } from "../projects/folders.js";
import { EXTENSIONS, isDeclarationName, isSourceName, sourceFilesUnder } from "../projects/source-files.js";
import type { Tsconfig, Tsconfigs } from "../projects/tsconfigs.js";
import type { Scope } from "./arguments.js";
import type { EslintConfigs, FileSetup } from "./eslint-configs.js";
import { ignoreMatcher } from "./ignore-patterns.js";
import { Refusal } from "./refusal.js";
import { requireSound } from "./tsconfig-faults.js";

export interface Target {
  file: string;
  setup: FileSetup;
  settings: Settings;
  /** Absent if no tsconfig lists the file. */
  owner: Tsconfig | undefined;
  /** A tsconfig excludes it, so it is checked only if that tsconfig's files import it. */
  isExcluded: boolean;
}

export type Reason = "test" | "excluded" | "generated" | "git" | "hidden" | "ignored" | "unruled" | "pattern" | "limit";

export interface LeftOut {
  file: string;
  reason: Reason;
  /** For a file that is past a limit: a clause that can follow "because". */
  because?: string;
}

export interface Lookup {
  cwd: string;
  tsconfigs: Tsconfigs;
  eslintConfigs: EslintConfigs;
}

export interface Selection {
  targets: Target[];
  leftOut: LeftOut[];
}

interface Candidate {
  file: string;
  /** Given when the user named the tsconfig. */
  owner?: Tsconfig;
  /** The file itself or a folder above it, whose name starts with a dot. */
  hiddenIn?: string;
}

/** What one path stands for. */
interface Candidates {
  folder: string;
  files: Candidate[];
  /** Given if a search found the files, and the user did not name them. */
  passedOver?: LeftOut[];
}

const KINDS = EXTENSIONS.map((extension) => `.${extension}`).join(", ");

export async function findTargets(scope: Scope, lookup: Lookup): Promise<Selection> {
  const isIgnored = ignoreMatcher(scope.ignorePatterns, lookup.cwd);
  const [targets, leftOut] = [new Map<string, Target>(), new Map<string, LeftOut>()];
  for (const given of scope.paths) {
    const selection = await select(candidatesAt(given, lookup), isIgnored, lookup);
    requireSome(selection, given, lookup.cwd);
    for (const one of selection.leftOut) leftOut.set(one.file, one);
    for (const one of selection.targets) if (targets.get(one.file)?.isExcluded !== false) targets.set(one.file, one);
  }
  return {
    targets: [...targets.values()].sort((a, b) => (a.file < b.file ? -1 : 1)),
    leftOut: [...leftOut.values()].filter(({ file }) => !targets.has(file)),
  };
}

async function select(
  candidates: Candidates,
  isIgnored: (file: string) => boolean,
  lookup: Lookup,
): Promise<Selection> {
  const { cwd, tsconfigs, eslintConfigs } = lookup;
  const { folder, files, passedOver } = candidates;
  const root = rootFor(folder, cwd);
  const sort = async ({ file, owner: named, hiddenIn }: Candidate): Promise<Target | Reason> => {
    if (isIgnored(file)) return "pattern";
    if (hiddenIn !== undefined && !(await eslintConfigs.reachesInto(hiddenIn, file))) return "hidden";
    if (passedOver && (await eslintConfigs.isInIgnoredProject(file, folder))) return "ignored";
    const setup = await eslintConfigs.setupOf(file);
    if (typeof setup === "string") return setup;
    const settings = settingsIn(setup.settings, root ?? setup.root ?? projectAround(folder));
    if (isTestFile(file, settings)) return "test";
    const owner = named ?? tsconfigs.ownerOf(file);
    const isStray = !!passedOver && !owner;
    if (isStray && tsconfigs.isOutput(file) && !tsconfigs.isOutput(path.join(folder, "*"))) return "generated";
    return { file, setup, settings, owner, isExcluded: isStray && !hiddenIn && tsconfigs.excludes(file) };
  };
  const [targets, leftOut] = [[] as Target[], [...(passedOver ?? [])]];
  for (const candidate of files) {
    const sorted = await sort(candidate);
    if (typeof sorted === "string") leftOut.push({ file: candidate.file, reason: sorted });
    else targets.push(sorted);
  }
  // A folder that is excluded as a whole was named on purpose.
  if (targets.every(({ isExcluded }) => isExcluded)) for (const target of targets) target.isExcluded = false;
  return { targets, leftOut };
}

/** The globs of `testFiles` start from the working folder, as under ESLint, unless the path is in another repository. */
function rootFor(folder: string, cwd: string): string | undefined {
  const real = fs.realpathSync(cwd);
  return contains(real, folder) && [...upwardsFrom(folder)].includes(real) ? real : undefined;
}

function projectAround(folder: string): string {
  const manifest = nearestFile(folder, ["package.json"]);
  return manifest === undefined ? folder : path.dirname(manifest);
}

/** A commit hook may pass nothing but tests, and that is no fault. A path with no source at all is a slip. */
function requireSome({ targets, leftOut }: Selection, given: string, cwd: string): void {
  const reasons = new Set(leftOut.map(({ reason }) => reason));
  if (targets.length > 0 || reasons.has("test") || reasons.has("pattern") || reasons.has("unruled")) return;
  throw new Refusal(
    reasons.has("ignored")
      ? `No source files to check: the ESLint config ignores ${given}. Pass --no-config-lookup to check it anyway.`
      : `No source files in ${given === "." ? cwd : given}. The command reads ${KINDS}, and skips dependencies, ` +
          "declaration files, build output and what Git ignores, unless a path names them.",
  );
}

function candidatesAt(given: string, { cwd, tsconfigs }: Lookup): Candidates {
  const location = path.resolve(cwd, given);
  if (!fs.existsSync(location)) throw new Refusal(`No such file or folder: ${given}`);
  const isFolder = fs.statSync(location).isDirectory();
  // TypeScript follows links when it resolves a package, and one file under two names would be two locks.
  const folder = fs.realpathSync(isFolder ? location : path.dirname(location));
  const file = path.join(folder, path.basename(location));
  if (isFolder || isSourceName(file)) {
    // The path's own config: the nearest, or one of its references that is not in a folder below.
    requireSound(
      tsconfigs.around(folder).filter((config) => contains(path.dirname(config.file), folder)),
      cwd,
    );
    return isFolder ? search(folder) : { folder, files: [{ file }] };
  }
  if (!/[tj]sconfig.*\.json$/.test(path.basename(file))) {
    throw new Refusal(`${given} is not a source file (${KINDS}), a tsconfig file or a folder.`);
  }
  const family = tsconfigs.withReferences(file);
  requireSound(
    family.filter((config) => path.dirname(config.file) === folder),
    cwd,
  );
  const files = family.flatMap((owner) =>
    [...owner.members]
      .filter((member) => isSourceName(member) && !isDeclarationName(member))
      .map((member) => ({ file: member, owner })),
  );
  return { folder, files };
}

function search(folder: string): Candidates {
  const { files, generated, ignored, hidden } = sourceFilesUnder(folder);
  const within = (top: string): string[] => (fs.statSync(top).isFile() ? [top] : sourceFilesUnder(top).files);
  const all = [
    ...files.map((file) => ({ file })),
    ...hidden.flatMap((top) => within(top).map((file) => ({ file, hiddenIn: top }))),
  ];
  return {
    folder,
    files: all.filter(({ file }) => !isDeclarationName(file)),
    passedOver: [
      ...generated.map((file) => ({ file, reason: "generated" as const })),
      ...ignored.map((file) => ({ file, reason: "git" as const })),
    ],
  };
}

/** Turns the paths on the command line into the files to check. */
import fs from "node:fs";
import path from "node:path";
import { type Settings, settingsIn, testFileMatcher } from "../models/settings.js";
import { TOOL } from "../report/tool.js";
import { memo } from "../syntax/tables.js";
import type { Scope } from "./arguments.js";
import { ignoreMatcher } from "./ignore-patterns.js";
import type { EslintConfigs, FileSetup } from "./eslint-configs.js";
import { Refusal } from "./refusal.js";
import { EXTENSIONS, isDeclarationName, isSourceName, sourceFilesUnder } from "./source-files.js";
import type { Tsconfig, Tsconfigs } from "./tsconfigs.js";

export interface Target {
  file: string;
  setup: FileSetup;
  /** Absent if no tsconfig lists the file. */
  owner: Tsconfig | undefined;
}

export type Reason = "test" | "excluded" | "ignored" | "pattern";

export interface LeftOut {
  file: string;
  reason: Reason;
}

export interface Lookup {
  cwd: string;
  tsconfigs: Tsconfigs;
  eslintConfigs: EslintConfigs;
}

interface Candidate {
  file: string;
  /** Given when the user named the tsconfig. */
  owner?: Tsconfig;
  /** Whether a search found it, and the user did not name it. */
  found?: boolean;
}

const KINDS = EXTENSIONS.map((extension) => `.${extension}`).join(", ");

export async function findTargets(scope: Scope, lookup: Lookup): Promise<{ targets: Target[]; leftOut: LeftOut[] }> {
  const isIgnored = ignoreMatcher(scope.ignorePatterns, lookup.cwd);
  const [targets, leftOut] = [new Map<string, Target>(), new Map<string, LeftOut>()];
  for (const given of scope.paths) {
    for (const one of await sort(given, isIgnored, lookup)) {
      if ("reason" in one) leftOut.set(one.file, one);
      else if (!targets.has(one.file)) targets.set(one.file, one);
    }
  }
  return {
    targets: [...targets.values()].sort((a, b) => (a.file < b.file ? -1 : 1)),
    leftOut: [...leftOut.values()].filter(({ file }) => !targets.has(file)),
  };
}

const testMatcherFor = memo((settings: string) => testFileMatcher(JSON.parse(settings) as Settings));

async function sort(
  given: string,
  isIgnored: (file: string) => boolean,
  lookup: Lookup,
): Promise<(Target | LeftOut)[]> {
  const { cwd, tsconfigs, eslintConfigs } = lookup;
  const location = path.resolve(cwd, given);
  const sortOne = async ({ file, owner: named, found }: Candidate): Promise<Target | LeftOut | undefined> => {
    if (isIgnored(file)) return { file, reason: "pattern" };
    const setup = await eslintConfigs.setupOf(file);
    if (!setup) return { file, reason: "ignored" };
    if (testMatcherFor(JSON.stringify(settingsIn(setup.settings[TOOL.name], cwd)))(file))
      return { file, reason: "test" };
    const owner = named ?? tsconfigs.ownerOf(file);
    if (owner || !found) return { file, setup, owner };
    if (tsconfigs.isOutput(file) && !tsconfigs.isOutput(path.join(location, "*"))) return undefined;
    return tsconfigs.excludes(file) ? { file, reason: "excluded" } : { file, setup, owner };
  };
  const [candidates, sorted] = [await candidatesAt(location, given, lookup), [] as (Target | LeftOut)[]];
  for (const candidate of candidates) {
    const one = await sortOne(candidate);
    if (one) sorted.push(one);
  }
  // A folder that is excluded as a whole was named on purpose.
  if (!sorted.some((one) => "setup" in one)) {
    for (const [at, one] of sorted.entries()) {
      if ("reason" in one && one.reason === "excluded") sorted[at] = (await sortOne({ file: one.file })) ?? one;
    }
  }
  if (sorted.some((one) => !("reason" in one) || one.reason !== "ignored")) return sorted;
  const ignored = sorted.length > 0;
  throw new Refusal(
    ignored
      ? `No source files to check: the ESLint config ignores ${given}. Pass --no-config-lookup to check it anyway.`
      : `No source files in ${given === "." ? location : given}. The command reads ${KINDS}, and skips dependencies, ` +
          "declaration files, build output and what Git ignores, unless a path names them.",
  );
}

async function candidatesAt(
  location: string,
  given: string,
  { tsconfigs, eslintConfigs }: Lookup,
): Promise<Candidate[]> {
  if (!fs.existsSync(location)) throw new Refusal(`No such file or folder: ${given}`);
  // TypeScript follows links when it resolves a package, and one file under two names would be two locks.
  if (fs.statSync(location).isDirectory()) {
    const files = await sourceFilesUnder(fs.realpathSync(location), (folder) => eslintConfigs.ignoresProject(folder));
    tsconfigs.requireSoundAt(fs.realpathSync(location));
    return files.filter((file) => !isDeclarationName(file)).map((file) => ({ file, found: true }));
  }
  const file = path.join(fs.realpathSync(path.dirname(location)), path.basename(location));
  if (isSourceName(file)) {
    tsconfigs.requireSoundAt(path.dirname(file));
    return [{ file }];
  }
  if (!/[tj]sconfig.*\.json$/.test(path.basename(file))) {
    throw new Refusal(`${given} is not a source file (${KINDS}), a tsconfig file or a folder.`);
  }
  const family = tsconfigs.withReferences(file);
  for (const config of family) if (path.dirname(config.file) === path.dirname(file)) tsconfigs.requireSound(config);
  return family.flatMap((owner) =>
    [...owner.members]
      .filter((member) => isSourceName(member) && !isDeclarationName(member))
      .map((member) => ({ file: member, owner })),
  );
}

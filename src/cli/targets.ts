/** Turns the paths on the command line into the files to check. */
import fs from "node:fs";
import path from "node:path";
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

export async function findTargets(paths: string[], lookup: Lookup): Promise<Target[]> {
  const targets = new Map<string, Target>();
  for (const given of paths) {
    for (const target of await targetsOf(given, lookup))
      if (!targets.has(target.file)) targets.set(target.file, target);
  }
  return [...targets.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
}

async function targetsOf(given: string, lookup: Lookup): Promise<Target[]> {
  const { tsconfigs, eslintConfigs } = lookup;
  const location = path.resolve(lookup.cwd, given);
  const targets: Target[] = [];
  let ignored = false;
  for (const { file, owner: named, found } of await candidatesAt(location, given, lookup)) {
    const setup = await eslintConfigs.setupOf(file);
    ignored ||= !setup;
    if (!setup) continue;
    const owner = named ?? tsconfigs.ownerOf(file);
    if (found && !owner && tsconfigs.isOutput(file) && !tsconfigs.isOutput(path.join(location, "*"))) continue;
    targets.push({ file, setup, owner });
  }
  if (targets.length > 0) return targets;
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

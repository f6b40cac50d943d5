import fs from "node:fs";
import path from "node:path";

/** `folder` and those above it, nearest first. What lies above a repository is no part of its project. */
export function* upwardsFrom(folder: string): Generator<string> {
  for (let current = folder; ; current = path.dirname(current)) {
    yield current;
    if (current === path.dirname(current) || fs.existsSync(path.join(current, ".git"))) return;
  }
}

/** The first of these files that `folder` has. */
export function fileIn(folder: string, names: string[]): string | undefined {
  return names.map((name) => path.join(folder, name)).find((file) => fs.existsSync(file));
}

export function nearestFile(folder: string, names: string[]): string | undefined {
  for (const current of upwardsFrom(folder)) {
    const file = fileIn(current, names);
    if (file) return file;
  }
  return undefined;
}

export function contains(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== ".." && !path.isAbsolute(relative);
}

/** Nothing for a folder that is closed to this user, such as a database's volume inside the project. */
export function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

import path from "node:path";

/** A path as messages and reports write it: relative, with forward slashes. */
export function displayPath(cwd: string, file: string): string {
  return path.relative(cwd, file).split(path.sep).join("/") || ".";
}

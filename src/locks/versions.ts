// The version of the installed package that a declaration comes from.
import ts from "../typescript.cjs";
import { cached } from "../syntax/tables.js";

const numbersOf = (version: string): number[] => version.split(".").map((part) => parseInt(part, 10));

const versionOf = cached((file: ts.SourceFile): string | undefined => {
  const folder = /^.*\/node_modules\/(@[^/]+\/)?[^/]+\//.exec(file.fileName)?.[0];
  const manifest: unknown =
    folder && ts.readConfigFile(`${folder}package.json`, (name) => ts.sys.readFile(name)).config;
  const { version } = (manifest ?? {}) as { version?: unknown };
  return typeof version === "string" ? version : undefined;
});

/** A version that cannot be read counts as the newest. */
export function isVersionBelow(file: ts.SourceFile, limit: string): boolean {
  const [own, other] = [numbersOf(versionOf(file) ?? limit), numbersOf(limit)];
  return (other.map((number, at) => (own[at] ?? 0) - number).find((difference) => difference !== 0) ?? 0) < 0;
}

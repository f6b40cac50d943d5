import { createRequire } from "node:module";
import { Refusal } from "./refusal.js";

/** The package's one peer dependency: `oldest` is supported, `tooNew` is not. */
export const ESLINT = { oldest: "9.24", tooNew: "11.0" };

/** Must run before ESLint is imported: a wrong version fails on import, in words that help nobody. */
export function requireToolchain(versionOf: () => string | undefined = installedVersion): void {
  const version = versionOf();
  if (version !== undefined && rank(version) >= rank(ESLINT.oldest) && rank(version) < rank(ESLINT.tooNew)) return;
  const found = version === undefined ? "eslint is not installed" : `eslint ${version} is installed`;
  throw new Refusal(`ESLint 9.24 to 10 is needed, but ${found}.\nRun "npm install --save-dev eslint@10".`);
}

function rank(version: string): number {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  return major * 1000 + minor;
}

function installedVersion(): string | undefined {
  try {
    return (createRequire(import.meta.url)("eslint/package.json") as { version: string }).version;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND") return undefined;
    throw error;
  }
}

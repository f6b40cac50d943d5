import { createRequire } from "node:module";
import { Refusal } from "./refusal.js";

/** The package's peer dependencies: `oldest` is supported, `tooNew` is not. */
export const PEERS = [
  { name: "typescript", oldest: "5.2", tooNew: "6.1", words: "TypeScript 5.2 to 6.0", install: "typescript@6.0" },
  { name: "eslint", oldest: "9.24", tooNew: "11.0", words: "ESLint 9.24 to 10", install: "eslint@10" },
];

/** Must run before either package is imported: a wrong version fails on import, in words that help nobody. */
export function requireToolchain(versionOf: (name: string) => string | undefined = installedVersion): void {
  for (const { name, oldest, tooNew, words, install } of PEERS) {
    const version = versionOf(name);
    if (version !== undefined && rank(version) >= rank(oldest) && rank(version) < rank(tooNew)) continue;
    const found = version === undefined ? `${name} is not installed` : `${name} ${version} is installed`;
    throw new Refusal(`${words} is needed, but ${found}.\nRun "npm install --save-dev ${install}".`);
  }
}

function rank(version: string): number {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  return major * 1000 + minor;
}

function installedVersion(name: string): string | undefined {
  try {
    return (createRequire(import.meta.url)(`${name}/package.json`) as { version: string }).version;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND") return undefined;
    throw error;
  }
}

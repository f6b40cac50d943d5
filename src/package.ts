import { createRequire } from "node:module";

// By the package's own name, because src/ and dist/src/ lie at different depths.
const manifest = createRequire(import.meta.url)("eslint-plugin-lock-discipline/package.json") as {
  name: string;
  version: string;
};

export const NAME = manifest.name;
export const VERSION = manifest.version;

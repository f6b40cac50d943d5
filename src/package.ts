import { createRequire } from "node:module";
import path from "node:path";

// By the package's own name, because the sources and the bundles lie at different depths.
const require = createRequire(import.meta.url);
const MANIFEST = "eslint-plugin-lock-discipline/package.json";
const manifest = require(MANIFEST) as {
  name: string;
  version: string;
};

export const NAME = manifest.name;
export const VERSION = manifest.version;

/** The folder that has a page for each rule. */
export const RULE_PAGES = path.join(path.dirname(require.resolve(MANIFEST)), "docs/rules");

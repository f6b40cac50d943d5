#!/usr/bin/env node
// JavaScript, because it has to run when the package has not been built.
import fs from "node:fs";

const main = new URL("../dist/src/cli/main.js", import.meta.url);

if (fs.existsSync(main)) {
  await import(main.href);
} else {
  console.error(`lock-discipline: This copy of eslint-plugin-lock-discipline was not built.
An install from Git builds it in a script, and scripts were switched off, as by --ignore-scripts.
Install it again with scripts allowed, or run "npm ci && npm pack" in a clone and install that tarball.`);
  process.exitCode = 2;
}

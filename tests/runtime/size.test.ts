import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { bundle } from "./bundle.js";

// Bundling for the browser also fails if the entry imports one of Node's modules.
it.each([
  ["{ Mutex }", 1500],
  ["*", 6000],
])("export %s is at most %i bytes, minified and gzipped", (names, limit) => {
  const code = bundle(`export ${names} from "eslint-plugin-lock-discipline/runtime";`, {
    platform: "browser",
    minify: true,
  });
  const bytes = gzipSync(code).length;
  console.info(`export ${names}: ${String(bytes)} bytes`);
  expect(bytes).toBeLessThanOrEqual(limit);
});

import { defineConfig } from "vitest/config";

/** These share a process, so that the compiler and its libraries are loaded once and not for each file. */
const LINTING = ["rules", "libraries", "fixes", "docs", "oracle"].map((folder) => `tests/${folder}/**/*.test.ts`);

/** These need PostgreSQL and Redis, and `npm run test:servers` runs them. */
const APART = ["**/node_modules/**", "tests/libraries/installed/servers/**"];

export default defineConfig({
  // Vite does not compile `.cts` files, and this one only passes the compiler on.
  resolve: { alias: [{ find: /^.*\/typescript\.cjs$/, replacement: "typescript" }] },
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: "100%",
    projects: [
      { extends: true, test: { name: "linting", include: LINTING, exclude: APART, isolate: false } },
      { extends: true, test: { name: "other", include: ["tests/**/*.test.ts"], exclude: [...LINTING, ...APART] } },
    ],
  },
});

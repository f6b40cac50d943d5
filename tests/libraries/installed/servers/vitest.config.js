import { defineConfig } from "vitest/config";
import base from "../../../../vitest.config.ts";

export default defineConfig({
  resolve: base.resolve,
  test: { include: ["tests/libraries/installed/servers/*.test.ts"], testTimeout: 120_000 },
});

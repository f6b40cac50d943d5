import { defineConfig } from "eslint/config";
import lockDiscipline from "eslint-plugin-lock-discipline";
import tseslint from "typescript-eslint";

export default defineConfig({
  files: ["**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs}"],
  extends: [tseslint.configs.base, lockDiscipline.configs.recommended],
});

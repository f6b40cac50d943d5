import { defineConfig } from "eslint/config";
import lockDiscipline from "eslint-plugin-lock-discipline";
import tseslint from "typescript-eslint";

export default defineConfig({
  files: ["**/*.ts"],
  extends: [tseslint.configs.base, lockDiscipline.configs.recommended],
  languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
});

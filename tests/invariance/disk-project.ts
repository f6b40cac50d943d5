// A project on disk with an ESLint config of its own, which loads the built plugin.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import type { ESLint } from "eslint";
import { REPOSITORY, scratchProject, tsconfig } from "../cli/scratch-project.js";
import type { Report } from "../harness/lint.js";
import type { Files } from "../harness/project.js";
import { reportsIn } from "./findings.js";

const PACKAGES = {
  eslint: "node_modules/eslint",
  "typescript-eslint": "node_modules/typescript-eslint",
  "vue-eslint-parser": "node_modules/vue-eslint-parser",
  "eslint-plugin-lock-discipline": ".",
};

export function diskProject(files: Files, { config = "all", parserOptions = {} } = {}): string {
  const options = JSON.stringify({ projectService: true, extraFileExtensions: [".vue"], ...parserOptions });
  const root = scratchProject({
    ...files,
    "tsconfig.json": tsconfig({ include: ["**/*.ts", "**/*.vue"] }, { lib: ["esnext", "dom"], module: "preserve" }),
    "eslint.config.js": `import lockDiscipline from "eslint-plugin-lock-discipline";
import { parser } from "typescript-eslint";
import vueParser from "vue-eslint-parser";
export default [
  { ...lockDiscipline.configs.${config}, files: ["**/*.{ts,vue}"], languageOptions: { parser, parserOptions: ${options} } },
  { files: ["**/*.vue"], languageOptions: { parser: vueParser, parserOptions: { parser } } },
];
`,
  });
  for (const [name, folder] of Object.entries(PACKAGES)) {
    fs.symlinkSync(path.join(REPOSITORY, folder), path.join(root, "node_modules", name), "junction");
  }
  return root;
}

/** In a process of its own, because typescript-eslint keeps the first project service's options for good. */
export function runEslint(root: string, ...args: string[]): Report[] {
  const command = [path.join(root, "node_modules/eslint/bin/eslint.js"), "--format", "json", ...args];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { cwd: root, encoding: "utf8" });
  if (status !== 0 && status !== 1) throw new Error(stderr);
  return reportsIn(JSON.parse(stdout) as ESLint.LintResult[], root);
}

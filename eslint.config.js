import eslintPlugin from "eslint-plugin-eslint-plugin";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";
import lockDiscipline from "./dist/src/index.js";

/** Each layer may import only the layers before it. */
const LAYERS = ["models", "syntax", "cfg", "resolve", "locks", "flow", "summaries", "checks"];
const ABOVE = ["rules", "report", "cli", "runtime"];

function forbidImports(files, folders) {
  const group = folders.flatMap((folder) => [`../${folder}/*`, `../../${folder}/*`, `../**/src/${folder}/*`]);
  const message = "Imports run one way: see docs/architecture.md.";
  return { files: [files], rules: { "no-restricted-imports": ["error", { patterns: [{ group, message }] }] } };
}

export default defineConfig(
  globalIgnores(["dist", ".cache", "docs/example"]),
  {
    files: ["**/*.{ts,cts}"],
    extends: [tseslint.configs.strictTypeChecked, lockDiscipline.configs.recommended],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": "off",
      "@typescript-eslint/no-require-imports": ["error", { allowAsImport: true }],
      "@typescript-eslint/no-unused-vars": ["error", { ignoreUsingDeclarations: true, ignoreRestSiblings: true }],
      "@typescript-eslint/only-throw-error": ["error", { allow: ["Thrown", "Undecided"] }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
    },
  },
  { files: ["**/*.js"], extends: [tseslint.configs.strict] },
  { files: ["rules/*.ts"], extends: [eslintPlugin.configs["rules-recommended"]] },
  // These tests misuse locks on purpose, to see what the runtime does.
  {
    files: ["tests/runtime/**", "tests/libraries/**"],
    rules: Object.fromEntries(Object.keys(lockDiscipline.rules).map((name) => [`lock-discipline/${name}`, "off"])),
  },
  LAYERS.map((layer, at) => forbidImports(`src/${layer}/**`, [...LAYERS.slice(at + 1), ...ABOVE])),
  forbidImports("rules/**", ["report", "cli", "runtime"]),
  forbidImports("src/projects/**", [...LAYERS.slice(2), ...ABOVE]),
  forbidImports("src/report/**", ["rules", "cli", "runtime", "projects", "cfg", "resolve", "locks", "flow", "checks"]),
  forbidImports("src/runtime/**", [...LAYERS, "rules", "report", "cli"]),
);

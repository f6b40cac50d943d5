// The files of a project that uses the published package.
import lockDiscipline from "../../src/index.js";
import type { Files } from "../harness/project.js";
import { SAMPLE } from "../invariance/sample.js";
import { type Combination, OXLINT } from "./matrix.js";

export const SOURCES: Files = {
  ...SAMPLE,
  "guards.ts": `import { Mutex } from "eslint-plugin-lock-discipline/runtime";

const mutex = new Mutex();

export async function twice() {
  using outer = await mutex.lock();
  using inner = await mutex.lock();
}

export async function manual() {
  const guard = await mutex.lock();
  try {
    return 1;
  } finally {
    guard.unlock();
  }
}
`,
};

export const AWAIT_OPTIONS = { mode: "all", allow: ["store"] };

const IMPORTS = {
  mjs: `import { defineConfig } from "eslint/config";
import lockDiscipline from "eslint-plugin-lock-discipline";
import tseslint from "typescript-eslint";
export default`,
  cjs: `const { defineConfig } = require("eslint/config");
const lockDiscipline = require("eslint-plugin-lock-discipline");
const tseslint = require("typescript-eslint");
module.exports =`,
};

const TYPED_CONFIG = `import { defineConfig } from "eslint/config";
import lockDiscipline, { type LockType } from "eslint-plugin-lock-discipline";

const locks: LockType[] = [{ types: ["Gate"], methods: { enter: { does: "acquire" } } }];

// @ts-expect-error Were the plugin typed as any, this would compile.
lockDiscipline.configs.missing;

export default defineConfig(lockDiscipline.configs.strict, {
  extends: [lockDiscipline.configs.recommended],
  plugins: { locks: lockDiscipline },
  settings: { "lock-discipline": { locks } },
});
`;

function tsconfig(include: string[]): string {
  const compilerOptions = { target: "es2022", module: "nodenext", strict: true, noEmit: true, skipLibCheck: true };
  return JSON.stringify({ compilerOptions, include });
}

const RULES = { "lock-discipline/no-await-in-lock": ["error", AWAIT_OPTIONS] };

function linterConfigs({ types, config }: Combination): Files {
  if (types === "no parser") {
    const rules = { ...lockDiscipline.configs.all.rules, ...RULES };
    return {
      ".oxlintrc.json": JSON.stringify({
        jsPlugins: ["eslint-plugin-lock-discipline"],
        categories: { correctness: "off" },
        rules,
      }),
      "eslint.config.mjs": `import lockDiscipline from "eslint-plugin-lock-discipline";
export default [lockDiscipline.configs.all, { rules: ${JSON.stringify(RULES)} }];
`,
    };
  }
  return {
    [`eslint.config.${config}`]: `${IMPORTS[config]} defineConfig({
  files: ["**/*.ts"],
  extends: [tseslint.configs.base, lockDiscipline.configs.all],
  languageOptions: { parserOptions: ${JSON.stringify(types === "none" ? {} : { [types]: true })} },
  rules: ${JSON.stringify(RULES)},
});
`,
  };
}

export function userProject(combination: Combination, plugin: string): Files {
  const { eslint, typescript, types, config } = combination;
  const devDependencies = {
    "async-mutex": "0.5.0",
    eslint,
    "eslint-plugin-lock-discipline": plugin,
    typescript,
    ...(types === "no parser" ? { oxlint: OXLINT } : { "typescript-eslint": "8.76.0" }),
  };
  return {
    ...SOURCES,
    "package.json": JSON.stringify({ private: true, type: config === "mjs" ? "module" : "commonjs", devDependencies }),
    "tsconfig.json": tsconfig(["*.ts"]),
    "tsconfig.config.json": tsconfig(["typed-config.mts"]),
    "typed-config.mts": TYPED_CONFIG,
    ...linterConfigs(combination),
  };
}

import path from "node:path";
import parser from "@typescript-eslint/parser";
import { Linter } from "eslint";
import type ts from "typescript";
import plugin from "../../src/index.js";
import { type Files, FOLDER, programOf } from "./project.js";

export interface Setup {
  /** The default is `recommended`. */
  config?: keyof typeof plugin.configs;
  /** By name without the prefix, on top of the config. */
  rules?: Record<string, Linter.RuleEntry>;
  settings?: unknown;
  compilerOptions?: ts.CompilerOptions;
  /** The code is meant not to compile. */
  illTyped?: boolean;
  /** The verdict depends on which version of a package is installed. */
  needsPackages?: boolean;
}

export interface Report extends Linter.LintMessage {
  file: string;
  rule: string;
}

export function filesOf(code: string | Files): Files {
  return typeof code === "string" ? { "main.ts": code } : code;
}

export function lint(
  code: string | Files,
  setup: Setup = {},
  program = programOf(filesOf(code), setup.compilerOptions),
): Report[] {
  const rules = Object.fromEntries(
    Object.entries(setup.rules ?? {}).map(([name, entry]) => [`lock-discipline/${name}`, entry]),
  );
  const config: Linter.Config[] = [
    plugin.configs[setup.config ?? "recommended"],
    {
      files: ["**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs}"],
      languageOptions: { parser, parserOptions: { programs: [program] } },
      settings: setup.settings === undefined ? {} : { "lock-discipline": setup.settings },
      rules,
    },
  ];
  const linter = new Linter({ cwd: FOLDER });
  return Object.entries(filesOf(code))
    .filter(([file]) => !file.startsWith("node_modules/") && !file.endsWith(".json"))
    .flatMap(([file, text]) =>
      linter.verify(text, config, path.join(FOLDER, file)).map((message) => {
        if (message.fatal) throw new Error(`${file}:${message.line} ${message.message}`);
        return { ...message, file, rule: message.ruleId?.replace("lock-discipline/", "") ?? "" };
      }),
    );
}

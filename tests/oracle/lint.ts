/** Lints many programs as the files of one in-memory TypeScript program. */
import path from "node:path";
import { pathToFileURL } from "node:url";
import parser from "@typescript-eslint/parser";
import { Linter } from "eslint";
import type { ESLint } from "eslint";
import ts from "typescript";
import type { Report } from "./compare.js";
import { RULES } from "./trace.js";

export const ROOT = path.resolve(import.meta.dirname, "../..");
const PREFIX = "lock-discipline/";

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ["lib.es2022.d.ts", "lib.esnext.disposable.d.ts"],
  types: [],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
};

/** The libraries are the same in every batch, so they are parsed once. */
const libraries = new Map<string, ts.SourceFile | undefined>();

export async function loadPlugin(file = path.join(ROOT, "src/index.ts")): Promise<ESLint.Plugin> {
  const module = (await import(pathToFileURL(path.resolve(file)).href)) as { default?: ESLint.Plugin };
  if (!module.default?.rules) throw new Error(`The default export of ${file} is not an ESLint plugin.`);
  return module.default;
}

function fileName(index: number): string {
  return path.join(import.meta.dirname, `generated-${String(index)}.ts`).replaceAll("\\", "/");
}

export function compile(sources: string[]): ts.Program {
  const texts = new Map(sources.map((source, index) => [fileName(index), source]));
  const disk = ts.createCompilerHost(OPTIONS, true);
  return ts.createProgram([...texts.keys()], OPTIONS, {
    ...disk,
    getSourceFile(name, language) {
      const text = texts.get(name);
      if (text !== undefined) return ts.createSourceFile(name, text, language, true);
      if (!libraries.has(name)) libraries.set(name, disk.getSourceFile(name, language));
      return libraries.get(name);
    },
  });
}

/** The reports on each source, in the same order. */
export function lint(plugin: ESLint.Plugin, sources: string[]): Report[][] {
  const linter = new Linter({ cwd: ROOT });
  const config: Linter.Config = {
    files: ["**/*.ts"],
    plugins: { "lock-discipline": plugin },
    settings: { "lock-discipline": { testFiles: [] } },
    languageOptions: { parser, parserOptions: { programs: [compile(sources)] } },
    rules: Object.fromEntries(Object.values(RULES).map((rule) => [PREFIX + rule, "error"])),
  };
  return sources.map((source, index) => {
    try {
      return linter
        .verify(source, config, fileName(index))
        .map(({ ruleId, line, message }) => ({ rule: ruleId?.slice(PREFIX.length) ?? "crash", line, message }));
    } catch (error) {
      return [{ rule: "crash", line: 0, message: (error instanceof Error && error.stack) || String(error) }];
    }
  });
}

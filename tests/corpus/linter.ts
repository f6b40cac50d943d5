// Lints one installed package in this process, over a TypeScript program that an edit mostly reuses.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import parser from "@typescript-eslint/parser";
import { Linter } from "eslint";
import ts from "typescript";

const PREFIX = "lock-discipline/";

export interface Plugin {
  configs: Record<"recommended" | "strict", Linter.Config | Linter.Config[]>;
}

export interface Report {
  file: string;
  line: number;
  rule: string;
  message: string;
}

export async function loadPlugin(file: string): Promise<Plugin> {
  if (!fs.existsSync(file)) throw new Error(`No plugin at ${file}. Run \`npm run build\`, or pass --plugin.`);
  return ((await import(pathToFileURL(path.resolve(file)).href)) as { default: Plugin }).default;
}

/** The rules that `recommended` makes errors, without their prefix. */
export function recommendedErrors(plugin: Plugin): string[] {
  const rules = [plugin.configs.recommended].flat().flatMap((config) => Object.entries(config.rules ?? {}));
  return rules
    .filter(([, setting]) => [2, "error"].includes([setting].flat()[0] as string | number))
    .map(([id]) => id.slice(PREFIX.length));
}

export class PackageLinter {
  readonly #folder: string;
  readonly #linter: Linter;
  readonly #configs: Linter.Config[];
  readonly #host: ts.CompilerHost;
  readonly #program: ts.Program;

  constructor(folder: string, configs: Linter.Config[]) {
    const config: unknown = JSON.parse(fs.readFileSync(path.join(folder, "tsconfig.json"), "utf8"));
    const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
    this.#folder = folder;
    this.#linter = new Linter({ cwd: folder });
    this.#configs = configs;
    this.#host = { ...ts.createCompilerHost(options, true), getCurrentDirectory: () => folder };
    this.#program = ts.createProgram(fileNames, options, this.#host);
  }

  source(file: string): ts.SourceFile {
    const source = this.#program.getSourceFile(path.join(this.#folder, file));
    if (!source) throw new Error(`${file} is not part of ${this.#folder}`);
    return source;
  }

  lint(files: readonly string[]): Report[] {
    return files.flatMap((file) => this.#verify(this.#program, file, this.source(file).text));
  }

  /** The reports on `file` once it holds `text`. Nothing is written to disk. */
  lintEdited(file: string, text: string): Report[] {
    const original = this.source(file);
    const getSourceFile: ts.CompilerHost["getSourceFile"] = (name, target) => {
      const source = this.#program.getSourceFile(name);
      return source === original ? ts.createSourceFile(name, text, target, true) : source;
    };
    // No `oldProgram`: TypeScript does not expect one program to have many successors.
    const program = ts.createProgram(this.#program.getRootFileNames(), this.#program.getCompilerOptions(), {
      ...this.#host,
      getSourceFile,
    });
    return this.#verify(program, file, text);
  }

  #verify(program: ts.Program, file: string, text: string): Report[] {
    const typed = {
      files: ["**/*.ts", "**/*.tsx"],
      languageOptions: { parser, parserOptions: { programs: [program] } },
    };
    const messages = this.#linter.verify(text, [typed, ...this.#configs], {
      filename: path.join(this.#folder, file),
      allowInlineConfig: false,
    });
    return messages.map(({ ruleId, line, message }) => {
      if (ruleId === null) throw new Error(`${path.join(this.#folder, file)}:${line} was not linted: ${message}`);
      return { file, line, rule: ruleId.replace(PREFIX, ""), message };
    });
  }
}

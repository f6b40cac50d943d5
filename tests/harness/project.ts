// A project in memory, which imports the lock libraries installed here and the built runtime.
import path from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

export type Files = Record<string, string>;

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
/** No such folder exists. Lying in the checkout lets imports find node_modules. */
export const FOLDER = path.join(ROOT, "tests", "project");

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ["lib.esnext.d.ts", "lib.dom.d.ts"],
  types: ["node"],
  typeRoots: [path.join(ROOT, "node_modules/@types")],
  jsx: ts.JsxEmit.Preserve,
  strict: true,
  allowJs: true,
  noEmit: true,
  skipLibCheck: true,
  allowImportingTsExtensions: true,
  paths: {
    "eslint-plugin-lock-discipline/runtime": [path.join(ROOT, "dist/src/runtime/index.d.ts")],
    "eslint-plugin-lock-discipline/runtime/node": [path.join(ROOT, "dist/src/runtime/node.d.ts")],
  },
};

const parsed = new Map<string, ts.SourceFile | undefined>();

function remembered<T>(ask: (name: string) => T): (name: string) => T {
  const answers = new Map<string, T>();
  return (name) => {
    if (!answers.has(name)) answers.set(name, ask(name));
    return answers.get(name) as T;
  };
}

// Resolving imports would otherwise be most of the time of each test.
const fileExists = remembered((name) => ts.sys.fileExists(name));
const directoryExists = remembered((name) => ts.sys.directoryExists(name));
const readFile = remembered((name) => ts.sys.readFile(name));
const realpath = remembered((name) => ts.sys.realpath?.(name) ?? name);

/** With `isInstalled` off, no package is found, as in a fresh clone. */
export function programOf(files: Files, compilerOptions: ts.CompilerOptions = {}, isInstalled = true): ts.Program {
  const options = { ...OPTIONS, ...compilerOptions, ...(!isInstalled && { types: [] }) };
  const texts = new Map(Object.entries(files).map(([name, text]) => [path.join(FOLDER, name), text]));
  const textOf = (name: string) => texts.get(path.normalize(name));
  const disk = ts.createCompilerHost(options);
  const host: ts.CompilerHost = {
    ...disk,
    fileExists: (name) =>
      textOf(name) !== undefined || ((isInstalled || !name.includes("/node_modules/")) && fileExists(name)),
    directoryExists: (name) => path.normalize(name).startsWith(FOLDER) || directoryExists(name),
    readFile: (name) => textOf(name) ?? readFile(name),
    realpath,
    getSourceFile(name, version) {
      const text = textOf(name);
      if (text !== undefined) return ts.createSourceFile(name, text.replace(/^\ufeff/, ""), version, true);
      if (!parsed.has(name)) parsed.set(name, disk.getSourceFile(name, version));
      return parsed.get(name);
    },
  };
  return ts.createProgram(
    [...texts.keys()].filter((name) => !name.includes(`${path.sep}project${path.sep}node_modules`)),
    options,
    host,
  );
}

/** What the compiler says about the project's own files. */
export function typeErrorsIn(program: ts.Program): string[] {
  return program
    .getRootFileNames()
    .flatMap((name) => program.getSourceFile(name) ?? [])
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(({ file, start = 0, messageText }) => {
      const line = (file?.getLineAndCharacterOfPosition(start).line ?? 0) + 1;
      return `${path.basename(file?.fileName ?? "")}:${line} ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
    });
}

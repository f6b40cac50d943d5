import { fileURLToPath } from "node:url";
import ts from "typescript";
import type { Setup } from "../../harness/lint.js";
import { checkerWith } from "../../rules/example.js";

const RESOLUTION = { module: ts.ModuleKind.ESNext, moduleResolution: ts.ModuleResolutionKind.Bundler };

/** Like `checkerWith`, with the imports resolved from this folder's install, or from another's. */
export function checkerFor(declarations: string, from = import.meta.url) {
  const paths = ts.preProcessFile(declarations).importedFiles.flatMap(({ fileName }) => {
    const found = ts.resolveModuleName(fileName, fileURLToPath(from), RESOLUTION, ts.sys).resolvedModule;
    return found ? [[fileName, [found.resolvedFileName]] as [string, string[]]] : [];
  });
  const check = checkerWith([declarations.replaceAll("\n", " ")]);
  const compilerOptions = { paths: Object.fromEntries(paths) };
  return (code: string, setup: Setup = {}) => check(code, { ...setup, compilerOptions });
}

// typescript-eslint's type-or-value specifiers. Its own matcher cannot be installed beside TypeScript 7.
import path from "node:path";
import { nearestFile } from "../../src/projects/folders.js";
import { isInstalled } from "../../src/projects/source-files.js";
import { cached } from "../../src/syntax/tables.js";
import ts from "../../src/typescript.cjs";
import type { Schema } from "./create-rule.js";

/** A name, or a regular expression between slashes. */
type Names = string | string[];

export type Specifier =
  | string
  | { from: "file"; name: Names; path?: string }
  | { from: "lib"; name: Names }
  | { from: "package"; name: Names; package: string };

const name: Schema = {
  oneOf: [{ type: "string" }, { type: "array", items: { type: "string" }, minItems: 1 }],
};

function specifier(from: string, extra: Record<string, Schema>, required: string[]): Schema {
  const properties: Record<string, Schema> = { from: { type: "string", enum: [from] }, name, ...extra };
  return { type: "object", additionalProperties: false, properties, required: ["from", "name", ...required] };
}

export const specifiersSchema: Schema = {
  type: "array",
  items: {
    oneOf: [
      { type: "string" },
      specifier("file", { path: { type: "string" } }, []),
      specifier("lib", {}, []),
      specifier("package", { package: { type: "string" } }, ["package"]),
    ],
  },
};

/** As in typescript-eslint, only a `package` specifier asks where a value comes from. */
export function valueMatches(value: string, type: ts.Type, specifier: Specifier, program: ts.Program): boolean {
  if (typeof specifier === "string") return isNamed(value, specifier);
  return isNamed(value, specifier.name) && (specifier.from !== "package" || comesFrom(type, specifier, program));
}

export function typeMatches(type: ts.Type, specifier: Specifier, program: ts.Program): boolean {
  const matches = (part: ts.Type): boolean => typeMatches(part, specifier, program);
  if (type.isUnion()) return type.types.every(matches);
  const { intrinsicName } = type as { intrinsicName?: string };
  const own = intrinsicName === "error" ? undefined : ((type.aliasSymbol ?? type.getSymbol())?.name ?? intrinsicName);
  const isIt =
    own !== undefined &&
    (typeof specifier === "string"
      ? isNamed(own, specifier)
      : isNamed(own, specifier.name) && comesFrom(type, specifier, program));
  return isIt || (type.isIntersection() && type.types.some(matches));
}

function isNamed(actual: string, names: Names): boolean {
  return [names].flat().some((one) => {
    const [, source, flags] = /^\/(.+)\/([a-z]*)$/.exec(one) ?? [];
    return source === undefined ? one === actual : new RegExp(source, flags).test(actual);
  });
}

function comesFrom(type: ts.Type, specifier: Exclude<Specifier, string>, program: ts.Program): boolean {
  const symbol = type.getSymbol() ?? type.aliasSymbol;
  const declarations = symbol?.declarations ?? [];
  const files = declarations.map((declaration) => declaration.getSourceFile());
  const isLib = (file: ts.SourceFile): boolean => program.isSourceFileDefaultLibrary(file);
  switch (specifier.from) {
    case "lib":
      return files.length === 0 || files.some(isLib);
    case "file": {
      if (specifier.path === undefined) return files.some((file) => !isLib(file) && !isInstalled(file.fileName));
      const wanted = path.resolve(program.getCurrentDirectory(), specifier.path);
      return files.some(({ fileName }) => path.resolve(fileName) === wanted);
    }
    case "package":
      return (
        [...declarations.flatMap(ambientModuleOf), ...files.flatMap(packagesOf)].some((one) =>
          isNamed(one, specifier.package),
        ) || isExportedBy(specifier.package, symbol, program.getTypeChecker())
      );
  }
}

function ambientModuleOf(node: ts.Node): string[] {
  const module = ts.findAncestor(node, (one) => ts.isModuleDeclaration(one) && ts.isStringLiteral(one.name));
  return module ? [(module as ts.ModuleDeclaration).name.text] : [];
}

/** `declare module "node:fs"` may only pass on what `declare module "fs"` declares. */
function isExportedBy(module: string, symbol: ts.Symbol | undefined, checker: ts.TypeChecker): boolean {
  const found = checker.getAmbientModules().find((one) => one.name === `"${module}"`);
  const resolve = (one: ts.Symbol): ts.Symbol =>
    one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one;
  return !!found && checker.getExportsOfModule(found).some((one) => resolve(one) === symbol);
}

/** The name of the package that a file is in, installed or in the workspace. `@types/a__b` also counts as `@a/b`. */
const packagesOf = cached((file: ts.SourceFile): string[] => {
  const own = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(file.fileName)?.[1] ?? manifestNameNear(file.fileName);
  if (own === undefined) return [];
  return own.startsWith("@types/") ? [own, own.slice("@types/".length).replace(/^(.+)__/, "@$1/")] : [own];
});

function manifestNameNear(file: string): string | undefined {
  const manifest = nearestFile(path.dirname(file), ["package.json"]);
  const read = manifest === undefined ? undefined : ts.readConfigFile(manifest, (one) => ts.sys.readFile(one));
  const { name } = (read?.config ?? {}) as { name?: unknown };
  return typeof name === "string" ? name : undefined;
}

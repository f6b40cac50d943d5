// The options to use where a tsconfig is absent, incomplete, or written for a newer compiler.
import ts from "../typescript.cjs";

/** Bundler resolution is the most forgiving: it follows imports with and without an extension. */
const FORGIVING_MODULES: ts.CompilerOptions = {
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  // Two scripts that each declare a `mutex` do not share it.
  moduleDetection: ts.ModuleDetectionKind.Force,
  esModuleInterop: true,
};

const DEFAULT_OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  lib: ["lib.esnext.d.ts", "lib.dom.d.ts", "lib.dom.iterable.d.ts"],
  types: ["node"],
  jsx: ts.JsxEmit.Preserve,
  strict: true,
};

export function forgiving(options: ts.CompilerOptions | undefined): ts.CompilerOptions {
  // The compiler keeps an option that it could not read as `undefined`.
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  return {
    ...DEFAULT_OPTIONS,
    ...(Object.fromEntries(given) as ts.CompilerOptions),
    ...FORGIVING_MODULES,
    allowJs: true,
  };
}

const UNKNOWN_VALUE = 6046;
/** An unknown option, with and without a guess, among the compiler, watch and acquisition options, or one for the command line. */
const UNKNOWN_OPTION = [5023, 5025, 5078, 5079, 17010, 17018, 6266];

/** Whether a newer compiler may know what this one does not. */
export function isNovelty({ code }: ts.Diagnostic): boolean {
  return code === UNKNOWN_VALUE || UNKNOWN_OPTION.includes(code);
}

/** Puts the newest known value in place of an unknown one. With `"lib": ["es2030"]` dropped, there would be no `Promise`. */
export function withNewest(options: ts.CompilerOptions, diagnostics: readonly ts.Diagnostic[]): ts.CompilerOptions {
  const isUnknown = (name: string): boolean =>
    diagnostics.some(
      ({ code, messageText }) =>
        code === UNKNOWN_VALUE && ts.flattenDiagnosticMessageText(messageText, "").includes(`'--${name}'`),
    );
  const lib = ((options.lib ?? []) as (string | undefined)[]).flatMap((name) => name ?? []);
  return {
    ...options,
    ...(isUnknown("target") && { target: ts.ScriptTarget.ESNext }),
    ...(isUnknown("lib") && { lib: [...lib, "lib.esnext.d.ts"] }),
    ...((isUnknown("module") || isUnknown("moduleResolution")) && FORGIVING_MODULES),
  };
}

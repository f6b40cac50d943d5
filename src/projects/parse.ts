// Parses one file. A file that would exhaust the memory or the stack becomes an empty module that knows why.
import ts from "../typescript.cjs";
import { isComponentName, scriptOf } from "./components.js";
import { isDeclarationName, isInstalled } from "./source-files.js";
import type { Sources } from "./sources.js";

const MEGABYTE = 1_000_000;
const MOST_MEGABYTES = { source: 2, declarations: 10 };
const MOST_LEVELS = 500;
const TOO_DEEP = `its code nests more than ${MOST_LEVELS} levels deep`;
const KINDS = { js: ts.ScriptKind.JS, jsx: ts.ScriptKind.JSX, ts: ts.ScriptKind.TS, tsx: ts.ScriptKind.TSX };

const reasons = new WeakMap<ts.SourceFile, string>();

/** A clause that can follow "because", if the file's text was not read. */
export function whyLeftOut(source: ts.SourceFile): string | undefined {
  return reasons.get(source);
}

/** The first error of the parser alone. The program's syntactic diagnostics also judge which syntax JavaScript may use. */
export function syntaxErrorIn(source: ts.SourceFile): ts.DiagnosticWithLocation | undefined {
  return (source as { parseDiagnostics?: ts.DiagnosticWithLocation[] }).parseDiagnostics?.[0];
}

export function parse(file: string, sources: Sources, options: ts.CreateSourceFileOptions): ts.SourceFile | undefined {
  const leaveOut = (reason: string): ts.SourceFile => {
    const empty = ts.createSourceFile(file, file.endsWith(".json") ? "{}" : "export {};", options);
    reasons.set(empty, reason);
    return empty;
  };
  const isLibrary = isInstalled(file) && isDeclarationName(file);
  const megabytes = MOST_MEGABYTES[isDeclarationName(file) ? "declarations" : "source"];
  if (!isLibrary && sources.sizeOf(file) > megabytes * MEGABYTE) return leaveOut(`it is larger than ${megabytes} MB`);
  const text = sources.read(file);
  if (text === undefined) return undefined;
  if (/\.[cm]?js$/.test(file) && isMinified(text)) return leaveOut("it is minified");
  try {
    const source = isComponentName(file)
      ? parseComponent(file, text, options)
      : ts.createSourceFile(file, text, options);
    return !isLibrary && isTooDeep(source) ? leaveOut(TOO_DEEP) : source;
  } catch (error) {
    if (error instanceof RangeError) return leaveOut(TOO_DEEP);
    throw error;
  }
}

function parseComponent(file: string, component: string, options: ts.CreateSourceFileOptions): ts.SourceFile {
  const { text, language } = scriptOf(component);
  // Each component has a scope of its own, even if it imports nothing.
  return ts.createSourceFile(file, `${text}\nexport {};`, options, false, KINDS[language]);
}

/** Most of the text is in very long lines of code. One long string, such as an inlined image, does not count. */
function isMinified(text: string): boolean {
  const isPacked = (line: string): boolean => line.length > 2000 && line.split(/[;({]/).length > line.length / 50;
  const packed = text.split("\n").filter(isPacked);
  return packed.reduce((sum, line) => sum + line.length, 0) > text.length / 2;
}

function isTooDeep(source: ts.SourceFile): boolean {
  let depth = 0;
  const visit = (node: ts.Node): boolean => {
    if (++depth > MOST_LEVELS || ts.forEachChild(node, visit)) return true;
    depth--;
    return false;
  };
  return visit(source);
}

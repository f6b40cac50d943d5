// Finds the file that a linter shows a rule in a TypeScript program: the parser's if it will do, or else one of our own.
import path from "node:path";
import type { Rule, SourceCode } from "eslint";
import { isTestFile, type Settings } from "../../src/models/settings.js";
import { BuiltOutput } from "../../src/projects/built-output.js";
import { isComponentName } from "../../src/projects/components.js";
import { OpenPrograms } from "../../src/projects/open-programs.js";
import { syntaxErrorIn, whyLeftOut } from "../../src/projects/parse.js";
import { isInstalled, isSourceName } from "../../src/projects/source-files.js";
import { Sources } from "../../src/projects/sources.js";
import { cached, firstOf, once } from "../../src/syntax/tables.js";
import ts from "../../src/typescript.cjs";
import { type Embedding, LintedFile } from "./linted-file.js";

/** A file that is not analysed, with a clause that can follow "because". */
export interface Unread {
  reason: string;
}

interface TypedServices {
  program?: ts.Program | null;
  esTreeNodeToTSNodeMap?: { get(node: object): ts.Node | undefined };
}

/** A config with no `files` gives the rules to whatever ESLint has been taught to parse. */
const DATA_FILE = /\.(?:json[c5]?|ya?ml|toml|md|css|graphql|gql)$/;

const openPrograms = once(() => new OpenPrograms());
const builtOutput = new BuiltOutput();
const emptyFile = once(() => ts.createSourceFile("empty.ts", "", ts.ScriptTarget.Latest));

const ownDeclarationsIn = cached((program: ts.Program): string[] =>
  program
    .getSourceFiles()
    .flatMap((file) => (file.isDeclarationFile && !isInstalled(file.fileName) ? file.fileName : [])),
);

/** Such a program shows a workspace package's signatures, and hides the locks that its functions take. */
function usesBuiltOutput(program: ts.Program, importer: string): boolean {
  return ownDeclarationsIn(program).some((file) => builtOutput.sourceOf(file, importer));
}

/** `undefined` for a file that is not code. */
export function findFile(context: Rule.RuleContext, settings: Settings): LintedFile | Unread | undefined {
  return inParsersProgram(context, settings) ?? inOwnProgram(context, settings);
}

function inParsersProgram({ sourceCode, filename, cwd }: Rule.RuleContext, settings: Settings): LintedFile | undefined {
  const { program, esTreeNodeToTSNodeMap: nodes } = (sourceCode.parserServices ?? {}) as TypedServices;
  // Svelte's parser gives the compiler a rewritten script.
  if (!program || !nodes || filename.endsWith(".svelte")) return undefined;
  const { ast } = sourceCode;
  const source = firstOf([ast, ...ast.body], (node) => nodes.get(node))?.getSourceFile();
  // Another version of the compiler numbers the kinds of nodes differently.
  if (!source || Object.getPrototypeOf(source) !== Object.getPrototypeOf(emptyFile())) return undefined;
  if (usesBuiltOutput(program, filename) && isSourceName(filename)) return undefined;
  if (source.text === sourceCode.text) return new LintedFile(program, source, { settings, cwd });
  const shifts = ast.body.flatMap((statement) => {
    const node = nodes.get(statement);
    return node && statement.range ? { pos: node.pos, by: statement.range[1] - node.end } : [];
  });
  const shiftAt = (pos: number): number => (shifts.findLast((one) => one.pos < pos) ?? shifts[0])?.by ?? 0;
  const embedding = embeddingIn(sourceCode, shiftAt);
  return new LintedFile(program, source, { settings, cwd, embedding });
}

function inOwnProgram(
  { sourceCode, filename, cwd }: Rule.RuleContext,
  settings: Settings,
): LintedFile | Unread | undefined {
  const given = path.resolve(cwd, filename);
  if (DATA_FILE.test(given)) return undefined;
  // Standard input, a script with no extension, or the code that Oxlint has cut out of an Astro page.
  const file = isSourceName(given) ? given : `${given}.tsx`;
  const { text } = sourceCode;
  const whole = isComponentName(given) || file !== given ? fileAround(given, text) : undefined;
  const tests = {
    key: JSON.stringify([settings.root, settings.testFiles]),
    has: (one: string) => isTestFile(one, settings),
  };
  const opened = openPrograms().open(file, isComponentName(given) ? (whole ?? text) : text, tests);
  if (!opened) return { reason: "TypeScript cannot read it" };
  const { program, source } = opened;
  const reason = whyLeftOut(source) ?? (syntaxErrorIn(source) && "TypeScript cannot parse it without typed linting");
  if (reason) return { reason };
  if (whole === undefined) return new LintedFile(program, source, { settings, cwd });

  const before = whole.slice(0, whole.indexOf(text));
  const start = isComponentName(given) ? before.length : 0;
  const shows = (pos: number): boolean => start <= pos && pos < start + text.length;
  const linesBefore = isComponentName(given) ? 0 : before.split("\n").length - 1;
  const lineOf = (pos: number): number => linesBefore + source.getLineAndCharacterOfPosition(pos).line + 1;
  return new LintedFile(program, source, {
    settings,
    cwd,
    embedding: { ...embeddingIn(sourceCode, () => -start), shows, lineOf },
  });
}

/** The whole file, where the linter has cut one script out of it. */
function fileAround(file: string, text: string): string | undefined {
  const whole = new Sources().read(file);
  return whole !== text && whole?.includes(text) && !text.includes("</script") ? whole : undefined;
}

function embeddingIn(code: SourceCode, shiftAt: (pos: number) => number): Embedding {
  const offsetOf = (pos: number): number => Math.max(0, Math.min(code.text.length, pos + shiftAt(pos)));
  const positionOf = (pos: number) => code.getLocFromIndex(offsetOf(pos));
  return { offsetOf, positionOf, lineOf: (pos) => positionOf(pos).line, shows: () => true };
}

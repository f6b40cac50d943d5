import ts from "../typescript.cjs";
import { type FileIndex, indexOfFile } from "./file-index.js";
import { joined, type Table } from "./joined-table.js";
import { mentionsIn } from "./mentions.js";
import { holderName, methodCallOn, methodName, namesOf } from "./names.js";
import { type Call, findAll, type Fn, isCall, Kind, wrapped } from "./nodes.js";
import { append, memo, once } from "./tables.js";

const callsIn = joined((file) => indexOfFile(file).calls);
const readsIn = joined((file) => indexOfFile(file).reads);
const collectionsIn = joined((file) => indexOfFile(file).collections);
const renamesIn = joined((file) => indexOfFile(file).renames);
const holdersIn = joined((file) => indexOfFile(file).holders);
const functionsIn = joined((file) => indexOfFile(file).functions);
const aliasesIn = joined((file) => indexOfFile(file).aliases);
const originalsIn = joined((file) => indexOfFile(file).originals);

/** The names in all of a program's own files. Every list is in source order, whatever the program's order. */
export class ProgramIndex {
  readonly files: readonly ts.SourceFile[];
  readonly parts: readonly FileIndex[];
  readonly calls: Table<Call>;
  readonly reads: Table<ts.Expression | ts.BindingElement>;
  readonly holders: Table<ts.Node>;
  readonly collections: Table<ts.Expression>;
  readonly renames: Table<ts.NamedDeclaration>;
  readonly functions: Table<Fn>;
  readonly #aliases: Table<string>;
  readonly #originals: Table<string>;

  /** Test files are left out: their classes are doubles, and their calls misuse locks on purpose. */
  constructor(program: ts.Program, isTestFile: (name: string) => boolean) {
    this.files = program
      .getSourceFiles()
      .filter((file) => isOwnFile(program, file) && !isTestFile(file.fileName))
      .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
    this.parts = this.files.map(indexOfFile);
    this.calls = callsIn(this.files);
    this.reads = readsIn(this.files);
    this.holders = holdersIn(this.files);
    this.collections = collectionsIn(this.files);
    this.renames = renamesIn(this.files);
    this.functions = functionsIn(this.files);
    this.#aliases = aliasesIn(this.files);
    this.#originals = originalsIn(this.files);
  }

  /** These names, and all that imports and variables rename them to. */
  withAliases(names: Iterable<string>): Set<string> {
    const all = new Set(names);
    for (const name of all) for (const alias of this.#aliases.get(name)) all.add(alias);
    return all;
  }

  /** Whether a member of this name can be one of the program's own functions. */
  mayBeOwn(name: string): boolean {
    return this.holders.get(name).length > 0 || this.functionsBehind(name).length > 0;
  }

  /** The functions that a name can stand for, through imports and variables, and the constructors that a class inherits. */
  readonly functionsBehind = memo((name: string): Fn[] => {
    const all = new Set([name]);
    for (const one of all) {
      for (const original of this.#originals.get(one)) all.add(original);
      for (const base of this.#basesByName().get(one) ?? []) all.add(base);
    }
    return [...all].flatMap((one) => this.functions.get(one));
  });

  readonly #basesByName = once(() => {
    const bases = new Map<string, string[]>();
    for (const one of this.parts.flatMap(({ classes }) => classes))
      for (const base of baseNamesOf(one)) for (const name of namesOf(one)) append(bases, name, base);
    return bases;
  });

  constructorsAbove(owner: ts.ClassLikeDeclaration | undefined): Fn[] {
    return owner ? baseNamesOf(owner).flatMap(this.functionsBehind) : [];
  }

  /** The arguments that have this name, or are bound from it. */
  passes(name: string): ts.Expression[] {
    return this.reads.get(name).filter((read): read is ts.Expression => !!callGiven(read));
  }

  /** The names under which the result of a `.bind(…)` is kept. */
  readonly boundNames = once(() => this.withAliases(this.calls.get("bind").flatMap((call) => holderName(call) ?? [])));

  readonly keyedCallees = once(() => this.parts.flatMap(({ keyedCallees }) => keyedCallees));

  /** The calls that may, by name, run this function or pass it on. */
  callsMentioning(fn: ts.Node): Call[] {
    return [...this.withAliases(namesOf(fn))].flatMap((name) => [
      ...this.calls.get(name),
      ...this.passes(name).flatMap((read) => callGiven(read) ?? []),
    ]);
  }

  readonly mentionsOf = memo((name: string): readonly ts.MemberName[] =>
    this.files.flatMap((file) => (file.text.includes(name) ? mentionsIn(file, name) : [])),
  );
}

/** Each name in `extends Mixin(Base)`. */
function baseNamesOf({ heritageClauses }: ts.ClassLikeDeclaration): string[] {
  const clause = heritageClauses?.find(({ token }) => token === Kind.ExtendsKeyword);
  return clause ? findAll(clause, ts.isIdentifier).map(({ text }) => text) : [];
}

function callGiven(read: ts.Node): Call | undefined {
  const method = methodCallOn(read);
  const { parent } = wrapped(method && methodName(method) === "bind" ? method : read);
  return isCall(parent) ? parent : undefined;
}

function isOwnFile(program: ts.Program, file: ts.SourceFile): boolean {
  if (file.isDeclarationFile || file.fileName.endsWith(".json")) return false;
  return !(file.fileName.includes("/node_modules/") && program.isSourceFileFromExternalLibrary(file));
}

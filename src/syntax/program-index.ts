import type ts from "typescript";
import { type FileIndex, indexOfFile } from "./file-index.js";
import { joined, type Table } from "./joined-table.js";
import { mentionsIn } from "./mentions.js";
import { holderName, namesOf } from "./names.js";
import type { Call, Fn } from "./nodes.js";
import { memo, once } from "./tables.js";

const callsIn = joined((file) => indexOfFile(file).calls);
const passesIn = joined((file) => indexOfFile(file).passes);
const functionsIn = joined((file) => indexOfFile(file).functions);
const aliasesIn = joined((file) => indexOfFile(file).aliases);
const originalsIn = joined((file) => indexOfFile(file).originals);

/** The names in all of a program's own files. Every list is in source order, whatever the program's order. */
export class ProgramIndex {
  readonly files: readonly ts.SourceFile[];
  readonly parts: readonly FileIndex[];
  readonly calls: Table<Call>;
  readonly passes: Table<Call>;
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
    this.passes = passesIn(this.files);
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

  aliasesOf(name: string): readonly string[] {
    return this.#aliases.get(name);
  }

  /** Whether a name can stand for one of the program's own functions or classes. */
  readonly mayNameFunction = memo((name: string): boolean => {
    const all = new Set([name]);
    for (const one of all) {
      if (one === "default" || this.functions.get(one).length > 0) return true;
      for (const original of this.#originals.get(one)) all.add(original);
    }
    return false;
  });

  /** The names under which the result of a `.bind(…)` is kept. */
  readonly boundNames = once(() => this.withAliases(this.calls.get("bind").flatMap((call) => holderName(call) ?? [])));

  /** The calls that may, by name, run this function or pass it on. */
  callsMentioning(fn: ts.Node): Call[] {
    return [...this.withAliases(namesOf(fn))].flatMap((name) => [...this.calls.get(name), ...this.passes.get(name)]);
  }

  mentionsOf(name: string): ts.MemberName[] {
    return this.files.flatMap((file) => (file.text.includes(name) ? mentionsIn(file, name) : []));
  }
}

function isOwnFile(program: ts.Program, file: ts.SourceFile): boolean {
  if (file.isDeclarationFile || file.fileName.endsWith(".json")) return false;
  return !(file.fileName.includes("/node_modules/") && program.isSourceFileFromExternalLibrary(file));
}

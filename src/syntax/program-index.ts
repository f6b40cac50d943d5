import type ts from "typescript";
import { type FileIndex, indexOfFile } from "./file-index.js";
import { namesOf } from "./names.js";
import type { Call, Fn } from "./nodes.js";
import { mentionsIn } from "./scopes.js";
import { append } from "./tables.js";

/** Joins one table of every file. Few names are asked for at first, so the join waits until many are. */
class JoinedTable<V> {
  static readonly #SCANS_BEFORE_JOIN = 60;
  readonly #tables: Map<string, V[]>[];
  #joined: Map<string, V[][]> | undefined;
  readonly #answers = new Map<string, V[]>();

  constructor(tables: Map<string, V[]>[]) {
    this.#tables = tables;
  }

  get(name: string): readonly V[] {
    let answer = this.#answers.get(name);
    if (!answer) this.#answers.set(name, (answer = this.#partsOf(name).flat()));
    return answer;
  }

  #partsOf(name: string): V[][] {
    if (this.#answers.size < JoinedTable.#SCANS_BEFORE_JOIN) {
      return this.#tables.map((table) => table.get(name)).filter((part) => part !== undefined);
    }
    if (!this.#joined) {
      const joined = (this.#joined = new Map<string, V[][]>());
      for (const table of this.#tables) table.forEach((part, key) => append(joined, key, part));
    }
    return this.#joined.get(name) ?? [];
  }
}

/** The names in all of a program's own files. Every list is in source order, whatever the program's order. */
export class ProgramIndex {
  readonly files: readonly ts.SourceFile[];
  readonly parts: readonly FileIndex[];
  readonly calls: JoinedTable<Call>;
  readonly passes: JoinedTable<Call>;
  readonly functions: JoinedTable<Fn>;
  readonly #aliases: JoinedTable<string>;

  constructor(program: ts.Program) {
    this.files = program
      .getSourceFiles()
      .filter((file) => isOwnFile(program, file))
      .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
    this.parts = this.files.map(indexOfFile);
    this.calls = new JoinedTable(this.parts.map((part) => part.calls));
    this.passes = new JoinedTable(this.parts.map((part) => part.passes));
    this.functions = new JoinedTable(this.parts.map((part) => part.functions));
    this.#aliases = new JoinedTable(this.parts.map((part) => part.aliases));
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

  /** The calls that may, by name, run this function or pass it on. */
  callsMentioning(fn: ts.Node): Call[] {
    return [...this.withAliases(namesOf(fn))].flatMap((name) => [...this.calls.get(name), ...this.passes.get(name)]);
  }

  mentionsOf(name: string): ts.MemberName[] {
    return this.files.flatMap((file) => (file.text.includes(name) ? (mentionsIn(file).get(name) ?? []) : []));
  }
}

function isOwnFile(program: ts.Program, file: ts.SourceFile): boolean {
  if (file.isDeclarationFile || file.fileName.endsWith(".json")) return false;
  return !(file.fileName.includes("/node_modules/") && program.isSourceFileFromExternalLibrary(file));
}

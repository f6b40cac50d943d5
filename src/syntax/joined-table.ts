import type ts from "typescript";
import { memo, once } from "./tables.js";

export interface Table<V> {
  get(name: string): readonly V[];
}

interface Entry<V> {
  lists: V[][];
  values?: V[];
}

interface Join<V> {
  files: ReadonlySet<ts.SourceFile>;
  filesWith: (name: string) => readonly ts.SourceFile[];
  entryOf: (name: string) => Entry<V>;
}

/** Past this many changed files, a new join is cheaper than looking into each of them for every name. */
const MAX_CHANGED = 16;

const valuesIn = <V>(entry: Entry<V>): V[] =>
  (entry.values ??= entry.lists.length > 1 ? entry.lists.flat() : (entry.lists[0] ?? []));

/** Most names occur in one file, and a list for each of those would double the size of the table. */
function filesByName(
  files: readonly ts.SourceFile[],
  tableOf: (file: ts.SourceFile) => Map<string, unknown>,
): Join<never>["filesWith"] {
  const table = new Map<string, ts.SourceFile | ts.SourceFile[]>();
  for (const file of files) {
    tableOf(file).forEach((_, name) => {
      const known = table.get(name);
      if (Array.isArray(known)) known.push(file);
      else table.set(name, known ? [known, file] : file);
    });
  }
  return (name) => {
    const known = table.get(name) ?? [];
    return Array.isArray(known) ? known : [known];
  };
}

/**
 * One table of every file, looked up as one. In an editor each keystroke brings a new list of files, so the join of an
 * earlier list is used again, with the files that differ laid over it.
 */
export function joined<V>(
  tableOf: (file: ts.SourceFile) => Map<string, V[]>,
): (files: readonly ts.SourceFile[]) => Table<V> {
  const joins = new WeakMap<ts.SourceFile, Join<V>>();
  const entryFrom = (name: string, files: readonly ts.SourceFile[]): Entry<V> => ({
    lists: files.map((file) => tableOf(file).get(name) ?? []),
  });
  const join = (files: readonly ts.SourceFile[]): Join<V>["entryOf"] => {
    const filesWith = filesByName(files, tableOf);
    const made = {
      files: new Set(files),
      filesWith,
      entryOf: memo((name: string) => entryFrom(name, filesWith(name))),
    };
    for (const file of files) joins.set(file, made);
    return made.entryOf;
  };
  const overlay = (files: readonly ts.SourceFile[]): Join<V>["entryOf"] => {
    const known = files.find((file) => joins.has(file));
    const base = known && joins.get(known);
    if (!base) return join(files);
    const present = new Set(files);
    const added = files.filter((file) => !base.files.has(file));
    const gone = [...base.files].filter((file) => !present.has(file));
    if (added.length + gone.length > Math.min(MAX_CHANGED, files.length / 2)) return join(files);
    const changed = [...added, ...gone].map(tableOf);
    const patched = memo((name: string): Entry<V> => {
      const kept = base.filesWith(name).filter((file) => present.has(file));
      const all = [...kept, ...added.filter((file) => tableOf(file).has(name))];
      return entryFrom(
        name,
        all.sort((a, b) => (a.fileName < b.fileName ? -1 : 1)),
      );
    });
    return (name) => (changed.some((table) => table.has(name)) ? patched(name) : base.entryOf(name));
  };
  return (files) => {
    const lookUp = once(() => overlay(files));
    return { get: (name) => valuesIn(lookUp()(name)) };
  };
}

import type ts from "typescript";
import { append, memo, once } from "./tables.js";

export interface Table<V> {
  get(name: string): readonly V[];
  /** The same, as one list a file. A list stays the same object until its file is edited. */
  listsOf(name: string): readonly (readonly V[])[];
}

interface Part<V> {
  file: ts.SourceFile;
  values: V[];
}

interface Entry<V> {
  lists: V[][];
  values?: V[];
}

interface Join<V> {
  files: ReadonlySet<ts.SourceFile>;
  parts: Map<string, Part<V>[]>;
  entryOf: (name: string) => Entry<V>;
}

/** Past this many changed files, a new join is cheaper than looking into each of them for every name. */
const MAX_CHANGED = 16;
const EMPTY: Entry<never> = { lists: [], values: [] };

const valuesIn = <V>(entry: Entry<V>): V[] => (entry.values ??= entry.lists.flat());

function entryFrom<V>(parts: readonly Part<V>[] = []): Entry<V> {
  const lists = parts.map(({ values }) => values);
  const [first, second] = lists;
  return !first ? EMPTY : second ? { lists } : { lists, values: first };
}

/**
 * One table of every file, looked up as one. In an editor each keystroke brings a new list of files, so the join of an
 * earlier list is used again, with the files that differ laid over it.
 */
export function joined<V>(
  tableOf: (file: ts.SourceFile) => Map<string, V[]>,
): (files: readonly ts.SourceFile[]) => Table<V> {
  const joins = new WeakMap<ts.SourceFile, Join<V>>();
  const join = (files: readonly ts.SourceFile[]): Join<V>["entryOf"] => {
    const parts: Join<V>["parts"] = new Map();
    const made: Join<V> = { files: new Set(files), parts, entryOf: memo((name) => entryFrom(parts.get(name))) };
    for (const file of files) {
      tableOf(file).forEach((values, name) => append(parts, name, { file, values }));
      joins.set(file, made);
    }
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
      const parts = base.parts.get(name)?.filter(({ file }) => present.has(file)) ?? [];
      for (const file of added) {
        const values = tableOf(file).get(name);
        if (values) parts.push({ file, values });
      }
      return entryFrom(parts.sort((a, b) => (a.file.fileName < b.file.fileName ? -1 : 1)));
    });
    return (name) => (changed.some((table) => table.has(name)) ? patched(name) : base.entryOf(name));
  };
  return (files) => {
    const lookUp = once(() => overlay(files));
    return { get: (name) => valuesIn(lookUp()(name)), listsOf: (name) => lookUp()(name).lists };
  };
}

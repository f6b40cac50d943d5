import type ts from "typescript";
import { append } from "./tables.js";

type Parts<V> = Map<string, { file: ts.SourceFile; values: V[] }[]>;

interface Join<V> {
  files: ReadonlySet<ts.SourceFile>;
  parts: Parts<V>;
}

/** Past this many edited files, a new join is cheaper than looking into each of them for every name. */
const MAX_EDITED = 16;

/**
 * One table of every file, looked up as one. In an editor each keystroke brings a new list of files, so the join of an
 * earlier list is used again, with the files that differ laid over it.
 */
export function joined<V>(
  tableOf: (file: ts.SourceFile) => Map<string, V[]>,
): (files: readonly ts.SourceFile[]) => { get(name: string): readonly V[] } {
  const joins = new WeakMap<ts.SourceFile, Join<V>>();
  const join = (files: readonly ts.SourceFile[]): Join<V> => {
    const made: Join<V> = { files: new Set(files), parts: new Map() };
    for (const file of files) {
      tableOf(file).forEach((values, name) => append(made.parts, name, { file, values }));
      joins.set(file, made);
    }
    return made;
  };
  const overlay = (files: readonly ts.SourceFile[]): ((name: string) => V[]) => {
    const known = files.find((file) => joins.has(file));
    const old = known && joins.get(known);
    const isNear = old && files.filter((file) => !old.files.has(file)).length <= Math.min(MAX_EDITED, files.length / 4);
    const base = isNear ? old : join(files);
    const [present, edited] = [new Set(files), files.filter((file) => !base.files.has(file))];
    return (name) => {
      const parts = base.parts.get(name)?.filter(({ file }) => present.has(file)) ?? [];
      for (const file of edited) {
        const values = tableOf(file).get(name);
        if (values) parts.push({ file, values });
      }
      if (edited.length > 0) parts.sort((a, b) => (a.file.fileName < b.file.fileName ? -1 : 1));
      return parts.length === 1 && parts[0] ? parts[0].values : parts.flatMap(({ values }) => values);
    };
  };
  return (files) => {
    const answers = new Map<string, V[]>();
    let lookUp: ((name: string) => V[]) | undefined;
    return {
      get(name) {
        let answer = answers.get(name);
        if (!answer) answers.set(name, (answer = (lookUp ??= overlay(files))(name)));
        return answer;
      },
    };
  };
}

export function append<K, V>(table: Map<K, V[]>, key: K, value: V): void {
  const list = table.get(key);
  if (list) list.push(value);
  else table.set(key, [value]);
}

export function groupBy<K, V>(items: Iterable<V>, keyOf: (item: V) => K): Map<K, V[]> {
  const table = new Map<K, V[]>();
  for (const item of items) append(table, keyOf(item), item);
  return table;
}

/** Remembers each answer for as long as its key lives. */
export function cached<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const answers = new WeakMap<K, V>();
  return (key) => {
    const known = answers.get(key);
    if (known !== undefined || answers.has(key)) return known as V;
    const answer = compute(key);
    answers.set(key, answer);
    return answer;
  };
}

/** For a table that dies with one analysis. A weak one would cost the garbage collector several times as much. */
export function memo<K, V>(compute: (key: K) => V): (key: K) => V {
  const answers = new Map<K, V>();
  return (key) => {
    const known = answers.get(key);
    if (known !== undefined) return known;
    if (!answers.has(key)) answers.set(key, compute(key));
    return answers.get(key) as V;
  };
}

/** A failure is kept too, or each file would start the whole program's work again. */
export function once<V>(compute: () => V): () => V {
  let answer: { value: V } | { error: unknown } | undefined;
  return () => {
    try {
      answer ??= { value: compute() };
    } catch (error) {
      // The stack may be less deep for the next caller.
      if (error instanceof RangeError) throw error;
      answer = { error };
    }
    if ("error" in answer) throw answer.error;
    return answer.value;
  };
}

/** The first item for each key, in order. */
export function uniqueBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  const seen = new Map<unknown, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (!seen.has(key)) seen.set(key, item);
  }
  return [...seen.values()];
}

export function firstOf<T, R>(items: Iterable<T>, pick: (item: T) => R | undefined): R | undefined {
  for (const item of items) {
    const picked = pick(item);
    if (picked !== undefined) return picked;
  }
  return undefined;
}

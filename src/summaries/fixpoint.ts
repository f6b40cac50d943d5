const MAX_DEPTH = 30;
/** Answers only grow, so they settle. The bound is for answers that grow by ever longer paths. */
const MAX_ROUNDS = 40;

interface Entry<K, V> {
  value: V;
  rounds: number;
  readers: Set<K>;
}

/**
 * Answers a question about a function that depends on the same question about the functions it calls. It copes with
 * recursion and with call chains of any depth, and the answers do not depend on which was asked first.
 */
export class Fixpoint<K, V> {
  readonly #entries = new Map<K, Entry<K, V>>();
  readonly #stack: K[] = [];
  readonly #stale: K[] = [];
  readonly #isStale = new Set<K>();
  readonly #initial: V;
  readonly #compute: (key: K) => V;
  readonly #isSame: (a: V, b: V) => boolean;

  constructor(initial: V, compute: (key: K) => V, isSame: (a: V, b: V) => boolean = Object.is) {
    this.#initial = initial;
    this.#compute = compute;
    this.#isSame = isSame;
  }

  /** Whether answers may still change, so that what is derived from them must not be kept. */
  get isBusy(): boolean {
    return this.#stack.length > 0;
  }

  get(key: K): V {
    let entry = this.#entries.get(key);
    if (!entry) {
      this.#entries.set(key, (entry = { value: this.#initial, rounds: 0, readers: new Set() }));
      if (this.#stack.length < MAX_DEPTH) this.#update(key, entry);
      else this.#schedule(key);
    }
    const reader = this.#stack.at(-1);
    if (reader !== undefined) entry.readers.add(reader);
    else this.#settle();
    return entry.value;
  }

  #schedule(key: K): void {
    if (!this.#isStale.has(key)) this.#stale.push(key);
    this.#isStale.add(key);
  }

  #update(key: K, entry: Entry<K, V>): void {
    this.#stack.push(key);
    let value: V;
    try {
      value = this.#compute(key);
    } finally {
      this.#stack.pop();
    }
    if (this.#isSame(value, entry.value) || entry.rounds++ > MAX_ROUNDS) return;
    entry.value = value;
    // Readers wait until all that is newly found has been computed, or a long chain would be redone once for each link.
    for (const reader of entry.readers) if (!this.#isStale.has(reader)) this.#later.add(reader);
  }

  readonly #later = new Set<K>();

  #settle(): void {
    for (;;) {
      const key = this.#stale.pop() ?? this.#later.values().next().value;
      if (key === undefined) return;
      this.#isStale.delete(key);
      this.#later.delete(key);
      const entry = this.#entries.get(key);
      if (entry) this.#update(key, entry);
    }
  }
}

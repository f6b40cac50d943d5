import { Mutex } from "async-mutex";
import type { Database } from "./database.js";
import type { Ledger } from "./ledger.js";

export class Inventory {
  readonly #stockLock = new Mutex();
  /** @guardedBy #stockLock */
  readonly #stock = new Map<string, number>();

  constructor(private readonly database: Database) {}

  async sell(item: string, price: number, ledger: Ledger): Promise<boolean> {
    const release = await this.#stockLock.acquire();
    const left = this.#stock.get(item) ?? 0;
    if (left === 0) return false;
    try {
      await ledger.charge(item, price);
      this.#stock.set(item, left - 1);
      return true;
    } finally {
      release();
    }
  }

  async restock(item: string, count: number): Promise<void> {
    await this.#stockLock.runExclusive(async () => {
      const total = (this.#stock.get(item) ?? 0) + count;
      await this.database.put(item, total);
      this.#stock.set(item, total);
    });
  }

  discontinue(item: string): void {
    this.#stock.delete(item);
  }
}

import { Mutex } from "async-mutex";
import type { Database } from "./database.js";
import type { Inventory } from "./inventory.js";

export class Ledger {
  readonly #ledgerLock = new Mutex();
  /** @guardedBy #ledgerLock */
  #balance = 0;

  constructor(private readonly database: Database) {}

  async charge(item: string, price: number): Promise<void> {
    await this.#ledgerLock.runExclusive(async () => {
      await this.database.put(`sale/${item}`, price);
      this.#balance += price;
    });
  }

  async refund(item: string, price: number, inventory: Inventory): Promise<void> {
    await this.#ledgerLock.runExclusive(async () => {
      this.#balance -= price;
      await inventory.restock(item, 1);
    });
  }
}

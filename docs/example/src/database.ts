import { Mutex, withTimeout } from "async-mutex";

export interface Storage {
  write(key: string, value: number): Promise<void>;
  snapshot(revision: number): Promise<void>;
}

export class Database {
  readonly #writeLock = new Mutex();
  /** @guardedBy #writeLock */
  #revision = 0;

  constructor(private readonly storage: Storage) {}

  async put(key: string, value: number): Promise<void> {
    await this.#writeLock.runExclusive(async () => {
      await this.storage.write(key, value);
      this.#revision++;
    });
  }

  async backUp(): Promise<void> {
    try {
      await withTimeout(this.#writeLock, 5000).acquire();
      await this.storage.snapshot(this.#revision);
    } finally {
      this.#writeLock.release();
    }
  }
}

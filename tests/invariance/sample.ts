// A small program with a finding of every rule, several of which need more than one file.
// Its only TypeScript syntax is `name: Class` on parameters, so that it is easily made JavaScript.
import type { Setup } from "../harness/lint.js";
import type { Files } from "../harness/project.js";

const locks = `import { Mutex } from "async-mutex";

export const first = new Mutex();
export const second = new Mutex();

export async function download() {
  await fetch("/rates");
}

export async function flush() {
  await second.runExclusive(() => 1);
}
`;

const forward = `import { download, first, flush, second } from "./locks.js";

export async function forward() {
  await first.runExclusive(async () => {
    await flush();
  });
}

export async function again() {
  await second.runExclusive(async () => {
    await flush();
  });
}

export async function refresh() {
  await first.runExclusive(async () => {
    await download();
  });
}
`;

const backward = `import { first, second } from "./locks.js";

export async function backward() {
  await second.runExclusive(async () => {
    await first.runExclusive(() => 2);
  });
}
`;

const account = `import { Mutex, withTimeout } from "async-mutex";

export class Account {
  gate = new Mutex();
  /** @guardedBy gate */
  balance = 0;
  // @guardedBy gaet
  owner = "nobody";
  visits = 0;
  busy = false;

  async store() {
    await Promise.reject(new Error("full"));
  }

  async withdraw(amount = 1) {
    const release = await this.gate.acquire();
    // The caller hears of a failure.
    await this.store();
    this.balance -= amount;
    release();
  }

  async backUp() {
    try {
      await withTimeout(this.gate, 50).acquire();
      this.visits++;
    } finally {
      this.gate.release();
    }
  }

  async hurry() {
    this.gate.acquire();
    this.gate.release();
  }

  async later() {
    await this.gate.runExclusive(() => {
      this.visits++;
      this.store();
    });
  }

  async double() {
    const seen = await this.gate.runExclusive(() => this.balance);
    await this.gate.runExclusive(() => {
      this.balance = seen * 2;
      this.visits++;
    });
  }

  async forget() {
    await this.store();
    this.visits = 0;
  }

  async alone() {
    const own = new Mutex();
    await own.runExclusive(() => this.owner);
  }

  async once() {
    if (this.busy) await new Promise((wake) => setTimeout(wake, 10));
    this.busy = true;
    try {
      await this.store();
    } finally {
      this.busy = false;
    }
  }
}
`;

const teller = `import { Account } from "./account.js";

/** @param {Account} client */
export function reset(client: Account) {
  client.balance = 0;
}

/** @param {Account} client */
export async function deposit(client: Account) {
  const release = await client.gate.acquire();
  try {
    client.balance++;
  } finally {
    release();
  }
}

/** @param {Account} client */
export async function close(client: Account) {
  await client.gate.runExclusive(async () => {
    client.balance = 0;
    await Promise.resolve();
  });
}
`;

const queues = `import { Semaphore } from "async-mutex";

const slots = new Semaphore(4);

export async function twoSlots(job = () => 3) {
  await slots.runExclusive(async () => {
    await slots.runExclusive(job);
  });
}

export class Turnstile {
  taken = false;

  async enter() {
    while (this.taken) await new Promise((ring) => setTimeout(ring, 1));
    await Promise.resolve();
    this.taken = true;
  }

  leave() {
    this.taken = false;
  }
}
`;

export const SAMPLE = {
  "locks.ts": locks,
  "forward.ts": forward,
  "backward.ts": backward,
  "account.ts": account,
  "teller.ts": teller,
  "queues.ts": queues,
} satisfies Files;

export function mapFiles(files: Files, edit: (text: string) => string, rename = (name: string) => name): Files {
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [rename(name), edit(text)]));
}

/** Every rule. Leaving out Node's types makes each program quicker to build. */
export const SETUP = { config: "all", compilerOptions: { types: [], checkJs: true } } satisfies Setup;

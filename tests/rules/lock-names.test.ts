import { expect, it } from "vitest";
import { checkProject, checkRuntime } from "./example.js";

it("names a lock without its key where the call gives none", () => {
  const messages = checkRuntime(`
    const turns = new KeyedMutex<string | undefined>();
    const inTurn = (job: () => Promise<void>, key?: string) => turns.for(key).withLock(job);
    export const run = () => inTurn(() => inTurn(work)); // error: no-double-lock
  `);
  expect(messages).toContain("`turns`");
});

it("names a lock and a key that come from a destructured parameter as the code does", () => {
  const messages = checkRuntime(`
    class Chat { id = ""; own = new Mutex() }
    const chats = new KeyedMutex<string>();
    export async function byKey({ id }: Chat) {
      await chats.for(id).withLock(() => chats.for(id).withLock(work)); // error: no-double-lock
    }
    export async function byField({ own }: Chat) {
      await own.withLock(() => own.withLock(work)); // error: no-double-lock
    }
  `);
  expect(messages).toContain("`chats[id]`");
  expect(messages).toContain("`own`");
});

it("names a default export after its file", () => {
  const messages = checkProject({
    "ledger.ts": 'import { Mutex } from "async-mutex"; export default new Mutex();',
    "main.ts": `
      import ledger from "./ledger.js";
      export const run = () => ledger.runExclusive(() => ledger.runExclusive(() => 1)); // error: no-double-lock
    `,
  });
  expect(messages).toContain("`ledger`");
});

it("does not name a key after the empty value that its public field starts with", () => {
  const messages = checkRuntime(`
    class Account { id = 0 }
    const accounts = new KeyedMutex<number>();
    export const both = (from: Account, to: Account) =>
      accounts.for(from.id).withLock(() => accounts.for(to.id).withLock(work)); // error: consistent-lock-order
  `);
  expect(messages).toContain("`accounts[to.id]`");
});

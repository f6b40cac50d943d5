import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { checkerFor } from "../checker.js";
import { hangsAt, outcomesAround } from "../load.js";
import { POSTGRES as connectionString } from "./addresses.js";

// run.sh installs the adapter and generates the client, so neither is there when this file is type-checked.
const [ADAPTER, CLIENT] = ["@prisma/adapter-pg", fileURLToPath(new URL(".cache/client/client.ts", import.meta.url))];

interface Client {
  $transaction<T>(task: (tx: Client) => Promise<T>): Promise<T>;
  $queryRawUnsafe(text: string): Promise<unknown>;
}

async function connect(): Promise<Client> {
  const { PrismaPg } = (await import(ADAPTER)) as { PrismaPg: new (options: object) => object };
  const { PrismaClient } = (await import(CLIENT)) as { PrismaClient: new (options: object) => Client };
  return new PrismaClient({ adapter: new PrismaPg({ connectionString, max: 3 }) });
}

it("reports the outer client in a transaction, and not a batch", () => {
  const check = checkerFor(
    `import { PrismaPg } from "${ADAPTER}"; import { PrismaClient } from "${CLIENT}";`,
    import.meta.url,
  );
  const messages = check(`
    const db = new PrismaClient({ adapter: new PrismaPg({}) }), lone = new PrismaClient({ adapter: new PrismaPg({ max: 1 }) });
    export const a = () => db.$transaction(async (tx) => await db.note.count()); // error: no-nested-permit
    export const b = () => lone.$transaction(async (tx) => await lone.note.findMany()); // error: no-double-lock
    export const c = () => lone.$transaction(async (tx) => await tx.note.count());
    export const d = () => lone.$transaction([lone.note.count(), lone.note.count()]);
    export const e = () => db.$executeRaw\`select pg_advisory_lock(1)\`; // error: require-unlock
    export const f = () => db.$transaction((tx) => tx.$executeRaw\`select pg_advisory_xact_lock(1)\`);
    export class Notes extends PrismaClient {
      add() {
        return this.$transaction(async (tx) => await this.note.create({ data: { id: 1 } })); // error: no-nested-permit
      }
    }
  `);
  expect(messages).toContain("With its 10 connections, 10 callers");
});

it("really closes a transaction's handle, and waits once the adapter's pool is used up", async () => {
  const { tx } = await (await connect()).$transaction((tx) => Promise.resolve({ tx }));
  await expect(tx.$queryRawUnsafe("select 1")).rejects.toMatchObject({ code: "P2028" });
  const outcomes = await outcomesAround(3, async () => {
    const db = await connect();
    return [(task) => db.$transaction(task), () => db.$queryRawUnsafe("select 1")];
  });
  expect(outcomes).toEqual(hangsAt(3));
});

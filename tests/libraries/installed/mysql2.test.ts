import { createServer } from "node:net";
import type { AddressInfo } from "node:net";
import { once } from "node:events";
import { createRequire } from "node:module";
import { createPool } from "mysql2/promise";
import { expect, it, onTestFinished } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs } from "./load.js";

const check = checkerFor(
  'import { createPool } from "mysql2/promise"; const pool = createPool({ connectionLimit: 1 });',
);

it("reports a leak, a second release and the pool inside a hold", () => {
  check(`
    export async function leaky() {
      const connection = await pool.getConnection(); // error: require-unlock
      await connection.query("select 1");
      pool.releaseConnection(connection);
      connection.release(); // error: no-unmatched-unlock
    }
    export async function nested() {
      await using connection = await pool.getConnection();
      await pool.execute("select 1"); // error: no-double-lock
    }
    export async function broken() {
      const connection = await pool.getConnection();
      try {
        await connection.query("select 1");
      } catch {
        connection.destroy();
      } finally {
        connection.release();
      }
    }
  `);
});

it("accepts a connection that is left to the end of a pool which its own function made", () => {
  check(`
    class Database {
      private readonly own = createPool({});
      borrow() { return this.own.getConnection(); }
      async shut() { await this.own.end(); }
    }
    export async function probe() {
      const database = new Database();
      const connection = await database.borrow();
      try { await connection.query("select 1"); } finally { await database.shut(); }
    }
    export async function direct() {
      const own = createPool({});
      const connection = await own.getConnection();
      await connection.query("select 1");
      await own.end();
    }
    export async function neverShut() {
      const database = new Database();
      const connection = await database.borrow(); // error: require-unlock
      await connection.query("select 1");
    }
    export async function runsDry(names: string[]) {
      const own = createPool({});
      for (const name of names) {
        const connection = await own.getConnection(); // error: require-unlock
        await connection.query(name);
      }
      await own.end();
    }
  `);
});

interface ServerSide {
  on(event: string, listener: () => void): void;
  serverHandshake(options: object): void;
}

/** A server that only greets, on the package's own protocol code. */
async function standIn(): Promise<number> {
  const { createConnection } = createRequire(import.meta.url)("mysql2") as {
    createConnection: (options: object) => ServerSide;
  };
  const server = createServer((stream) => {
    const connection = createConnection({ stream, isServer: true });
    connection.on("error", () => undefined);
    connection.serverHandshake({
      protocolVersion: 10,
      serverVersion: "8.0",
      connectionId: 1,
      statusFlags: 2,
      characterSet: 8,
      capabilityFlags: 0xf7df,
    });
    stream.unref();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

it("really waits at its limit, and lets a second release free the next borrower's hold", async () => {
  const pool = createPool({ host: "127.0.0.1", port: await standIn(), connectionLimit: 1 });
  const first = await pool.getConnection();
  const second = pool.getConnection();
  expect(await hangs(second)).toBe(true);
  first.release();
  const { connection } = await second;
  first.release();
  const third = await pool.getConnection();
  expect(third.connection).toBe(connection);
  third.destroy();
});

it("really ends without waiting for a connection that is out", async () => {
  const pool = createPool({ host: "127.0.0.1", port: await standIn() });
  const connection = await pool.getConnection();
  expect(await hangs(pool.end())).toBe(false);
  connection.destroy();
});

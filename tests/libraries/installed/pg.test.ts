// The same facts are checked on a running server in servers/postgres.test.ts.
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";

const check = checkerFor(`import { Client, Pool, type PoolClient } from "pg"; const pool = new Pool({ max: 3 });
  declare function fill(client: PoolClient): Promise<void>;`);

it("reports a client that a rejection keeps, in the library's words", () => {
  const message = check(`
    export async function lent() {
      const client = await pool.connect(); // error: require-unlock
      await fill(client);
      client.release();
    }
    export async function listening() {
      const client = await pool.connect();
      client.on("notification", work);
      await client.query("listen jobs");
    }
    export async function given() {
      await fill(await pool.connect());
    }
  `);
  expect(message).toBe(
    "A connection of `pool` is still held when `fill()` rejects (line 4), so one connection is lost for good.",
  );
});

it("follows the callback form of connect", () => {
  check(`
    export const sound = () => pool.connect((error, client, done) => {
      if (error) return;
      client?.query("select 1", () => done());
    });
    export const leaky = () => pool.connect((error, client, done) => { // error: require-unlock
      if (error || ready()) return;
      done();
    });
  `);
});

it("reports a query that runs after the release", () => {
  check(`
    export async function returned() {
      const client = await pool.connect();
      try {
        return client.query("select 1"); // error: no-escape-from-lock
      } finally {
        client.release();
      }
    }
    export async function late() {
      const client = await pool.connect();
      client.release();
      await client.query("select 1"); // error: no-escape-from-lock
    }
    export async function unrelated() {
      const client = await pool.connect();
      try {
        client.query("begin");
        await client.query("commit");
        return load();
      } finally {
        client.release();
      }
    }
  `);
});

it("reports the pool inside a hold where many tasks can be, and not in a script", () => {
  const body = (report = "") => `{
    const client = await pool.connect();
    try {
      await pool.query("select 1"); ${report}
    } finally {
      client.release();
    }
  }`;
  check(`
    export async function handle() ${body("// error: no-nested-permit")}
    async function main() ${body()}
    await main();
  `);
});

it("follows a session's advisory lock by its key", () => {
  check(`
    export async function leaky(client: PoolClient, id: number) {
      await client.query("select pg_advisory_lock($1)", [id]); // error: require-unlock
      await work();
      await client.query("select pg_advisory_unlock($1)", [id]);
    }
    export async function closed(client: Client) {
      await client.query("select pg_advisory_lock(7)");
      try {
        await work();
      } finally {
        await client.end();
      }
    }
    export async function tried(client: PoolClient) {
      const { rows } = await client.query("select pg_try_advisory_lock(8) as won");
      if (rows[0].won) await client.query("select pg_advisory_unlock(8)");
    }
    export const pooled = () => pool.query({ text: "SELECT pg_try_advisory_lock(9)" }); // error: require-unlock
    export const brief = () => pool.query("select pg_advisory_xact_lock(9)"); // error: no-ineffective-lock
  `);
});

it.each(["pg_advisory_lock", "pg_advisory_xact_lock"])("orders the keys of %s", (name) => {
  const both = (first: number, second: number) => `(client: PoolClient) {
    await client.query("select ${name}(${first})");
    try {
      await client.query("select ${name}(${second})"); // error: consistent-lock-order
      await client.query("select pg_advisory_unlock(${second + (name.includes("xact") ? 10 : 0)})");
    } finally {
      await client.query("select pg_advisory_unlock(${first + (name.includes("xact") ? 10 : 0)})");
    }
  }`;
  check(`export async function forth${both(1, 2)}\nexport async function back${both(2, 1)}`);
});

it("does not take an advisory unlock with an unknown key to give back the client", () => {
  check(`
    export async function tidy(options: { zone?: string }) {
      const client = await pool.connect();
      try {
        await client.query("select pg_advisory_unlock(hashtext($1))", [options.zone ?? "all"]);
      } finally {
        client.release();
      }
    }
  `);
});

it("accepts a client that is given back only if it was not the caller's or the object's", () => {
  checkerFor('import { Pool, type PoolClient } from "pg"; const pool = new Pool();')(`
    export async function either(db: Pool | PoolClient) {
      const client = "release" in db ? db : await db.connect();
      try { await work(); } finally { if (client !== db) client.release(); }
    }
    export class Store {
      shared?: PoolClient;
      isQuiet = false;
      private async get() { return this.shared ?? pool.connect(); }
      private put(client: PoolClient) { if (!this.shared) client.release(); }
      async helped() { const client = await this.get(); try { await work(); } finally { this.put(client); } }
      async noted() {
        const isOwn = !this.shared, client = this.shared ?? (await pool.connect());
        try { await work(); } finally { if (isOwn) client.release(); }
      }
      async wrong() {
        const client = this.shared ?? (await pool.connect()); // error: require-unlock
        try { await work(); } finally { if (client === this.shared) client.release(); }
      }
      async other() {
        const client = await this.get(); // error: require-unlock
        try { await work(); } finally { if (this.isQuiet) client.release(); }
      }
    }
  `);
});

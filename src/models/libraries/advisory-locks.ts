// Postgres's advisory locks, which are functions in SQL text, and so have no type to describe.
import type { Operation, Traits } from "../lock-type.js";

export interface Statement {
  /** The hold lasts until its session unlocks or ends, or else until the end of the transaction. */
  lasts: "session" | "transaction";
  operation: Operation;
}

export const ADVISORY_TRAITS: Traits = {
  external: true,
  reentrant: true,
  sharedReentrant: true,
  unit: "advisory lock",
  releaseUnheld: "ignored",
};

/** The packages whose methods send their argument to a database. */
export const SQL_PACKAGES = new Set(
  "pg pg-pool knex kysely drizzle-orm sequelize typeorm @prisma/client @electric-sql/pglite postgres".split(" "),
);

/** The methods that close a session, and so free its locks. A pg client's `release` does if it is given an argument. */
export const CLOSES_SESSION = new Set(["end", "destroy", "close"]);

const EXCLUSIVE: Record<string, Statement> = {
  pg_advisory_lock: { lasts: "session", operation: { does: "acquire", fails: "rejects" } },
  pg_try_advisory_lock: { lasts: "session", operation: { does: "acquire", waits: "never", fails: "empty" } },
  pg_advisory_unlock: { lasts: "session", operation: { does: "release" } },
  pg_advisory_xact_lock: { lasts: "transaction", operation: { does: "acquire", fails: "rejects" } },
  pg_try_advisory_xact_lock: { lasts: "transaction", operation: { does: "acquire", waits: "never", fails: "empty" } },
};

export const ADVISORY_STATEMENTS = new Map<string, Statement>([
  ...Object.entries(EXCLUSIVE),
  ...Object.entries(EXCLUSIVE).map(([name, { lasts, operation }]): [string, Statement] => [
    `${name}_shared`,
    { lasts, operation: { ...operation, mode: "shared" } },
  ]),
]);

export const UNLOCK_ALL = "pg_advisory_unlock_all";
export const ADVISORY_PREFIXES = ["pg_advisory_", "pg_try_advisory_"];

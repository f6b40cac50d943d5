import type { Bound, LockType, Operation } from "../lock-type.js";
import { each, QUERY, TRANSACTION } from "./shorthands.js";

const builder: Operation = {
  does: "build",
  runs: { await: QUERY, execute: QUERY },
  except: ["as", "toSQL", "getSQL", "prepare"],
};
const STARTS =
  "select selectDistinct selectDistinctOn insert update delete execute with $count query.*.findMany query.*.findFirst";
const database = { package: "drizzle-orm", unit: "connection" } as const;
const methods = { transaction: TRANSACTION, ...each(STARTS, builder) };

/** The driver's client is the argument, or is made from `connection`. A lone client has no queue. */
const bounds = ["0", "0.client", "0.connection"].flatMap((at): Bound[] => [
  { at, is: ["Client", "createConnection", "connect", "getConnection"] },
  { at: `${at}.max` },
  { at: `${at}.connectionLimit` },
]);

// The synchronous SQLite drivers are left out, because nothing waits in them.
export const drizzle: LockType[] = [
  {
    package: "drizzle-orm",
    types: ["PgTransaction", "MySqlTransaction"],
    guard: true,
    methods: { "*": { does: "nothing" } },
  },
  { ...database, types: ["PgliteDatabase"], methods },
  {
    ...database,
    types: ["NodePgDatabase", "PostgresJsDatabase", "NeonDatabase", "MySql2Database"],
    counting: true,
    capacity: 10,
    bounds,
    methods,
  },
  // The driver is not known, but its transaction's handle dies all the same.
  {
    ...database,
    types: ["PgDatabase", "MySqlDatabase", "LibSQLDatabase"],
    counting: true,
    unbounded: true,
    bounds: [],
    methods: { transaction: TRANSACTION },
  },
];

import type { LockType, Operation } from "../lock-type.js";
import { CHECK_OUT, each, NOTHING, QUERY, RELEASE, TRANSACTION } from "./shorthands.js";

// A wait for a connection ends after `acquireConnectionTimeout`.
const waits = "bounded";
const builder: Operation = {
  does: "build",
  runs: { await: { ...QUERY, waits } },
  // `modify` runs a function that may call `transacting`.
  except: "transacting connection modify toSQL toQuery toString as stream pipe".split(" "),
};
const STARTS = `() raw select from table into insert update del delete where whereIn first count distinct with
  withRecursive withSchema queryBuilder batchInsert union unionAll`;
const CHANGES = "createTable alterTable table dropTable dropTableIfExists hasTable hasColumn raw";

export const knex: LockType[] = [
  {
    package: "knex",
    types: ["Transaction"],
    guard: true,
    methods: { ...each("commit rollback", RELEASE), "*": NOTHING },
  },
  {
    package: "knex",
    types: ["Knex"],
    counting: true,
    unit: "connection",
    capacity: 10,
    bounds: [{ at: "0.pool.max" }, { at: "0.client", is: ["sqlite", "sqlite3", "better-sqlite3"], capacity: 1 }],
    methods: {
      transaction: { ...CHECK_OUT, waits, withCallback: { ...TRANSACTION, waits, callback: 0, needsPromise: true } },
      ...each(STARTS, builder),
      ...each(CHANGES, builder, "schema."),
    },
  },
];

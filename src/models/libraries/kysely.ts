import type { LockType, Operation } from "../lock-type.js";
import { CHECK_OUT, each, NOTHING, QUERY, RELEASE, TRANSACTION } from "./shorthands.js";

const query: Operation = { does: "build", runs: each("execute executeTakeFirst executeTakeFirstOrThrow", QUERY) };
const STARTS = "selectFrom selectNoFrom insertInto replaceInto updateTable deleteFrom mergeInto with withRecursive";

const database: Omit<LockType, "types" | "methods"> = {
  package: "kysely",
  counting: true,
  unit: "connection",
  bounds: [
    { at: "0.dialect", is: ["SqliteDialect", "PGliteDialect"], capacity: 1 },
    { at: "0.dialect.pool.max" },
    { at: "0.dialect.pool.connectionLimit" },
    { at: "0.dialect.pool", is: ["Pool", "createPool"], capacity: 10 },
  ],
};

export const kysely: LockType[] = [
  {
    package: "kysely",
    types: ["ControlledTransaction"],
    guard: true,
    releaseAgain: "throws",
    methods: { ...each("commit rollback", RELEASE), "*": NOTHING },
  },
  // `commit()` gives a command. If that fails the transaction is still open, so its failure is no path after a release.
  { package: "kysely", types: ["Command"], methods: { execute: { does: "watch" } } },
  { package: "kysely", types: ["Transaction"], guard: true, methods: { "*": NOTHING } },
  {
    ...database,
    types: ["Kysely"],
    releaseAgain: "throws",
    methods: {
      ...each("transaction connection", { does: "build", runs: { execute: TRANSACTION } }),
      startTransaction: { does: "build", runs: { execute: CHECK_OUT } },
      ...each(STARTS, query),
      withSchema: { ...query, except: ["transaction", "connection", "startTransaction"] },
      executeQuery: QUERY,
    },
  },
  { ...database, types: ["RawBuilder"], methods: { execute: { ...QUERY, lock: 0 } } },
];

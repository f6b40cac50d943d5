import type { LockType, Operation } from "../lock-type.js";
import { each, QUERY, TRANSACTION } from "./shorthands.js";

// A transaction gives up after its `maxWait` or `timeout`.
const waits = "bounded";
/** A query is lazy, so that `$transaction([…])` can take it as a value. */
const query: Operation = { does: "build", runs: { await: { ...QUERY, waits } } };
const QUERIES = `findMany findFirst findFirstOrThrow findUnique findUniqueOrThrow create createMany createManyAndReturn
  update updateMany updateManyAndReturn upsert delete deleteMany count aggregate groupBy`;

export const prisma: LockType[] = [
  {
    package: "@prisma/client",
    generated: true,
    types: ["PrismaClient"],
    counting: true,
    unit: "connection",
    bounds: [
      {
        at: "0.adapter",
        is: ["PrismaBetterSqlite3", "PrismaBetterSQLite3", "PrismaLibSql", "PrismaLibSQL", "PrismaD1"],
      },
      { at: "0.adapter.max" },
      { at: "0.adapter.connectionLimit" },
      { at: "0.adapter", is: ["PrismaPg"], capacity: 10 },
    ],
    methods: {
      $transaction: { ...QUERY, waits, withCallback: { ...TRANSACTION, waits } },
      ...each("$queryRaw $queryRawUnsafe $executeRaw $executeRawUnsafe", query),
      ...each(QUERIES, query, "*."),
    },
  },
];

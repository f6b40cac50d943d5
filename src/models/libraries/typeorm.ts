import type { LockType, Operation } from "../lock-type.js";
import { each, QUERY, RELEASE, TRANSACTION } from "./shorthands.js";

const QUERIES = `query find findBy findOne findOneBy findOneOrFail findOneByOrFail findAndCount findAndCountBy count countBy
  exists existsBy save insert update upsert delete remove softDelete softRemove restore increment decrement`;
const RESULTS = "execute getOne getOneOrFail getMany getManyAndCount getCount getExists getRawOne getRawMany";
const builder: Operation = {
  does: "build",
  runs: each(`${QUERIES} ${RESULTS}`, QUERY),
  except: ["setQueryRunner"],
};
const queryBuilder: Operation = { ...builder, runs: each(RESULTS, QUERY) };

export const typeorm: LockType[] = [
  {
    package: "typeorm",
    types: ["DataSource", "Connection"],
    counting: true,
    unit: "connection",
    capacity: 10,
    bounds: [
      // These drivers give every runner the same connection, and nobody waits for it.
      {
        at: "0.type",
        is: ["sqlite", "better-sqlite3", "sqljs", "capacitor", "cordova", "expo", "react-native", "mongodb"],
      },
      { at: "0.extra.max" },
      { at: "0.poolSize" },
    ],
    ambient: ["initializeTransactionalContext", "addTransactionalDataSource"],
    methods: {
      createQueryRunner: { does: "wrap" },
      ...each("transaction manager.transaction", TRANSACTION),
      query: { ...QUERY, unless: "2" },
      ...each(QUERIES, QUERY, "manager."),
      ...each("getRepository manager.getRepository", builder),
      ...each("createQueryBuilder manager.createQueryBuilder", queryBuilder),
    },
  },
  {
    package: "typeorm",
    types: ["QueryRunner"],
    guard: true,
    methods: {
      // A runner takes its connection at its first use. When the start of a transaction fails, the connection is
      // broken as a rule, and then the driver drops it by itself.
      ...each("connect startTransaction", { does: "acquire", once: true }),
      query: { does: "acquire", once: true, fails: "rejects" },
      release: RELEASE,
    },
  },
];

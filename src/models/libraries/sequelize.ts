import type { LockType, Operation } from "../lock-type.js";
import { CHECK_OUT, each, QUERY, RELEASE, TRANSACTION } from "./shorthands.js";

// A wait for a connection ends after `pool.acquire`.
const waits = "bounded";
/** A query takes a connection of its own unless its options, at this position, name the transaction. */
const query = (options: number): Operation => ({ ...QUERY, waits, unless: `${options}.transaction` });

const database: Omit<LockType, "types" | "methods"> = {
  package: "sequelize",
  counting: true,
  unit: "connection",
  capacity: 5,
  bounds: [{ at: "last.dialect", is: ["sqlite"] }, { at: "0", is: ["sqlite::memory:"] }, { at: "last.pool.max" }],
  mustEnd: true,
  ambient: ["useCLS"],
  releaseAgain: "throws",
};

export const sequelize: LockType[] = [
  {
    ...database,
    // The module is the class too, which its types do not say: `new (require("sequelize"))(url)`.
    types: ["Sequelize", "default"],
    methods: {
      // With a parent's transaction in its options it makes a savepoint, on the parent's connection.
      transaction: {
        ...CHECK_OUT,
        waits,
        unless: "0.transaction",
        withCallback: { ...TRANSACTION, waits, unless: "0.transaction" },
      },
      query: query(1),
    },
  },
  {
    ...database,
    types: ["Model"],
    partOf: { type: "Sequelize", maker: "define", setter: "init", at: "1.sequelize" },
    methods: {
      ...each("findAll findOne findAndCountAll findOrCreate count destroy restore truncate save reload", query(0)),
      ...each("findByPk create bulkCreate upsert update increment decrement min max sum", query(1)),
    },
  },
  { package: "sequelize", types: ["Transaction"], guard: true, methods: each("commit rollback", RELEASE) },
];
